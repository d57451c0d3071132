use std::iter::zip;
use std::sync::Arc;

use futures_util::FutureExt;
use tokio_util::task::TaskTracker;

use super::caller::{Progress, timed_out};
use super::in_flight::{InFlight, SharedBatch, Waiter};
use super::key::Key;
use super::memory::MemoryCache;
use super::store::ModelStore;
use super::{BatchHint, BatchResults, Caller, Counters, Evaluations, Evaluator, Request, Score};
use crate::model::{Description, Failure, Fingerprint, Outcome};

/// Answers single replications from memory, from an equal request in flight or from the store, and
/// only then from the inner evaluator. Failures are never cached.
///
/// This stage enforces the caller's deadline, because it knows which results are ready.
pub(super) struct Cached {
    pub inner: Arc<dyn Evaluator>,
    pub memory: Arc<MemoryCache>,
    pub store: Option<ModelStore>,
    pub in_flight: InFlight,
    pub counters: Arc<Counters>,
    pub tasks: TaskTracker,
}

/// Where one request's answer will come from.
enum Source {
    Memory(Outcome),
    OwnBatch(usize),
    OtherBatch(Waiter, usize),
    TimedOut,
}

impl Cached {
    fn fingerprint(&self) -> &Fingerprint {
        let description = self.inner.description();
        description.cache_fingerprint.as_ref().unwrap_or(&description.fingerprint)
    }

    fn key(&self, request: &Request) -> Key {
        Key::new(self.fingerprint(), request)
    }

    fn key_without_trace(&self, request: &Request) -> Key {
        Key::without_trace(self.fingerprint(), request)
    }

    fn remember(&self, key: Key, request: &Request, result: &Result<Score, Failure>) {
        let Ok(score) = result else { return };
        self.counters.simulations.inc_by(score.simulations.into());
        if score.outcome.is_uncacheable {
            return;
        }
        self.memory.insert(key, score.outcome.clone());
        if request.settings.trace {
            self.memory.insert(self.key_without_trace(request), score.outcome.without_trace());
        }
    }

    /// Answers from memory or by calling `simulate`. Returns `None` if the caller would have to wait.
    pub fn get_or_simulate(
        &self,
        request: &Request,
        simulate: impl FnOnce() -> Option<Result<Score, Failure>>,
    ) -> Option<Result<Score, Failure>> {
        let key = self.key(request);
        // The lock is held while simulating, which is quicker than registering the simulation.
        let in_flight = self.in_flight.lock(&key);
        if let Some(outcome) = self.memory.get(&key) {
            self.counters.cache_hits.inc();
            return Some(Ok(Score::cached(outcome)));
        } else if self.store.is_some() || in_flight.contains_key(&key) {
            return None;
        }
        simulate().inspect(|result| self.remember(key, request, result))
    }

    /// Finds the source of each request's answer, and starts one batch for all cache misses.
    fn dispatch(
        self: &Arc<Self>,
        caller: &Caller,
        batch: &[Request],
    ) -> (Vec<Source>, Option<Waiter>) {
        let may_start = !caller.has_given_up();
        let waiter = Waiter::for_new_batch();
        let (mut miss_keys, mut misses) = (Vec::new(), Vec::new());

        let locate = |request: &Request| {
            let key = self.key(request);
            let mut in_flight = self.in_flight.lock(&key);
            if let Some(outcome) = self.memory.get(&key) {
                return Source::Memory(outcome);
            }
            if let Some((shared, index)) = in_flight.get(&key)
                && let Some(waiter) = Waiter::join(shared)
            {
                return Source::OtherBatch(waiter, *index);
            }
            if !may_start {
                return Source::TimedOut;
            }
            in_flight.insert(key, (waiter.batch().clone(), misses.len()));
            miss_keys.push(key);
            misses.push(request.clone());
            Source::OwnBatch(misses.len() - 1)
        };
        let sources = batch.iter().map(locate).collect();

        if misses.is_empty() {
            return (sources, None);
        }
        let shared = waiter.batch().clone();
        let caller = caller.for_waiters(shared.waiters.clone());
        let task = BatchTask { cache: self.clone(), shared, keys: miss_keys };
        let mut running = Box::pin(task.run(caller, misses));
        // The cheapest simulations finish right here. Others get a task that outlives the caller.
        if (&mut running).now_or_never().is_none() {
            self.tasks.spawn(running);
        }
        (sources, Some(waiter))
    }
}

impl Evaluator for Arc<Cached> {
    fn description(&self) -> &Description {
        self.inner.description()
    }

    fn evaluate<'a>(&'a self, caller: &'a Caller, batch: &'a [Request]) -> Evaluations<'a> {
        Box::pin(async move {
            let (sources, own_waiter) = self.dispatch(caller, batch);
            let others = sources.iter().filter_map(|source| match source {
                Source::OtherBatch(waiter, _) => Some(waiter),
                _ => None,
            });
            let all_complete = async {
                for waiter in others.chain(&own_waiter) {
                    waiter.completed().await;
                }
            };
            tokio::select! {
                biased;
                () = all_complete => {}
                () = caller.gives_up() => {}
            }

            let late = |waiter: &Waiter| Err(caller.timed_out_in(&waiter.batch().waiters));
            let result = |source| match (source, &own_waiter) {
                (Source::Memory(outcome), _) => Ok(Score::cached(outcome)),
                (Source::OwnBatch(index), Some(own)) => {
                    own.result(index).unwrap_or_else(|| late(own))
                }
                (Source::OtherBatch(waiter, index), _) => {
                    let result = waiter.result(index).unwrap_or_else(|| late(&waiter));
                    result.map(|score| Score::cached(score.outcome))
                }
                _ => Err(timed_out(Progress::NotStarted)),
            };
            let results: Vec<_> = sources.into_iter().map(result).collect();
            let hits = results.iter().flatten().filter(|score| score.simulations == 0).count();
            self.counters.cache_hits.inc_by(hits as u64);
            results
        })
    }

    fn batch_hint(&self, batch_size: usize) -> BatchHint {
        self.inner.batch_hint(batch_size)
    }
}

/// Evaluates a shared batch. It frees the keys and answers the waiters even if it is dropped.
struct BatchTask {
    cache: Arc<Cached>,
    shared: Arc<SharedBatch>,
    keys: Vec<Key>,
}

impl BatchTask {
    async fn run(self, caller: Caller, requests: Vec<Request>) {
        let results = match &self.cache.store {
            None => self.cache.inner.evaluate(&caller, &requests).await,
            Some(store) => self.through_store(store, &caller, &requests).await,
        };
        for ((&key, request), result) in zip(zip(&self.keys, &requests), &results) {
            self.cache.remember(key, request, result);
        }
        self.complete(results);
    }

    async fn through_store(
        &self,
        store: &ModelStore,
        caller: &Caller,
        requests: &[Request],
    ) -> BatchResults {
        // The store holds no traces, so it never has the key of a request for one.
        let stored = store.look_up(&self.keys);
        let (mut keys, mut misses) = (Vec::new(), Vec::new());
        for ((&key, request), found) in zip(zip(&self.keys, requests), &stored) {
            if found.is_none() {
                let is_traced = request.settings.trace;
                keys.push(if is_traced { self.cache.key_without_trace(request) } else { key });
                misses.push(request.clone());
            }
        }
        let mut fresh = Vec::new();
        if !misses.is_empty() {
            fresh = self.cache.inner.evaluate(caller, &misses).await;
            let scored = zip(zip(keys, &misses), &fresh)
                .filter_map(|((key, request), result)| Some((key, request, result.as_ref().ok()?)))
                .filter(|(.., score)| !score.outcome.is_uncacheable);
            store.save(scored.collect()).await;
        }
        let mut fresh = fresh.into_iter();
        let merge =
            |stored: Option<Outcome>| stored.map(Score::cached).map(Ok).or_else(|| fresh.next());
        stored.into_iter().map_while(merge).collect()
    }

    /// Frees the keys first, so that a caller who retries a failure starts a new batch.
    fn complete(&self, results: BatchResults) {
        for key in &self.keys {
            let mut in_flight = self.cache.in_flight.lock(key);
            // If this batch was dropped for lack of waiters, another batch may own the key by now.
            if in_flight.get(key).is_some_and(|(shared, _)| Arc::ptr_eq(shared, &self.shared)) {
                in_flight.remove(key);
            }
        }
        self.shared.complete(results);
    }
}

impl Drop for BatchTask {
    fn drop(&mut self) {
        if !self.shared.is_complete() {
            self.complete(Vec::new());
        }
    }
}
