//! The threads that simulate, shared by all models.

use std::cell::Cell;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::{Condvar, Mutex, MutexGuard};
use tokio::sync::oneshot;

use super::queue::FairQueue;
use super::runner::Runner;
use super::{BatchHint, BatchResults, Caller, Evaluations, Evaluator, Request, fail_all};
use crate::model::{Description, Failure, Model};

/// Long enough to hide a hand-off between threads, and short enough to stay fair.
const CHUNK_TIME: Duration = Duration::from_millis(4);
const MAX_CHUNK: usize = 512;
pub(crate) const WORKER_STACK_BYTES: usize = 8 << 20;

thread_local! {
    static MAY_BLOCK: Cell<bool> = const { Cell::new(false) };
}

/// Lets short simulations that `work` starts run on this thread instead of a worker, which saves the
/// hand-off. Use it only on a thread that may block, since a simulation can turn out long.
pub(crate) fn with_blocking_allowed<T>(work: impl FnOnce() -> T) -> T {
    MAY_BLOCK.set(true);
    let result = work();
    MAY_BLOCK.set(false);
    result
}

/// The worker threads, which end when the pool is dropped.
pub(super) struct Pool {
    shared: Arc<Shared>,
    pub workers: usize,
}

struct Shared {
    state: Mutex<State>,
    job_queued: Condvar,
}

struct State {
    queue: FairQueue<Job>,
    busy: usize,
    closed: bool,
}

struct Job {
    runner: Arc<Runner>,
    caller: Caller,
    requests: Vec<Request>,
    reply: oneshot::Sender<BatchResults>,
}

impl Job {
    fn is_wanted(&self) -> bool {
        !self.reply.is_closed() && self.caller.is_still_wanted()
    }
}

impl Pool {
    pub fn start(workers: usize, queue_capacity: usize) -> io::Result<Self> {
        let state = State { queue: FairQueue::new(queue_capacity), busy: 0, closed: false };
        let shared = Arc::new(Shared { state: Mutex::new(state), job_queued: Condvar::new() });
        let pool = Self { shared, workers };
        for index in 0..workers {
            let shared = pool.shared.clone();
            std::thread::Builder::new()
                .name(format!("worker-{index}"))
                .stack_size(WORKER_STACK_BYTES)
                .spawn(move || work(&shared, workers))?;
        }
        Ok(pool)
    }

    /// Returns the numbers of queued jobs and of busy workers.
    pub fn load(&self) -> (usize, usize) {
        let state = self.shared.state.lock();
        (state.queue.len(), state.busy)
    }

    /// Runs `job` here and counts it as a busy worker, unless that would jump the queue.
    fn run_here<T>(&self, job: impl FnOnce() -> T) -> Option<T> {
        let mut state = self.shared.state.lock();
        if state.busy == self.workers || state.queue.len() > 0 {
            return None;
        }
        state.busy += 1;
        let result = MutexGuard::unlocked(&mut state, job);
        state.busy -= 1;
        if state.queue.len() > 0 {
            self.shared.job_queued.notify_one();
        }
        Some(result)
    }

    fn submit(&self, job: Job) {
        job.caller.set_running(false);
        let refused = self.shared.state.lock().queue.push(job.caller.client.0, job, Job::is_wanted);
        self.shared.job_queued.notify_one();
        if let Some(job) = refused {
            _ = job.reply.send(fail_all(job.requests.len(), Failure::queue_full()));
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.shared.state.lock().closed = true;
        self.shared.job_queued.notify_all();
    }
}

fn work(shared: &Shared, workers: usize) {
    let mut state = shared.state.lock();
    while !state.closed {
        let Some(job) = (state.busy < workers).then(|| state.queue.pop()).flatten() else {
            shared.job_queued.wait(&mut state);
            continue;
        };
        state.busy += 1;
        MutexGuard::unlocked(&mut state, || {
            if job.is_wanted() {
                job.caller.set_running(true);
                _ = job.reply.send(job.runner.run(&job.requests));
            }
        });
        state.busy -= 1;
    }
}

/// One model on the pool. Each call is one job for one worker.
pub(super) struct Pooled {
    pub pool: Arc<Pool>,
    pub runner: Arc<Runner>,
}

impl Pooled {
    pub fn new(pool: Arc<Pool>, model: Box<dyn Model>) -> Self {
        Self { pool, runner: Arc::new(Runner::new(model)) }
    }

    /// Completes `results`, which holds the results of the first requests, by queueing the rest.
    pub async fn finish(
        &self,
        caller: &Caller,
        batch: &[Request],
        mut results: BatchResults,
    ) -> BatchResults {
        while results.len() < batch.len() {
            results.extend(self.on_worker(caller, &batch[results.len()..]).await);
        }
        results
    }

    async fn on_worker(&self, caller: &Caller, requests: &[Request]) -> BatchResults {
        let (reply, results) = oneshot::channel();
        let (runner, caller) = (self.runner.clone(), caller.clone());
        self.pool.submit(Job { runner, caller, requests: requests.to_vec(), reply });
        let dropped = |_| fail_all(requests.len(), Failure::abandoned());
        results.await.unwrap_or_else(dropped)
    }
}

impl Evaluator for Pooled {
    fn description(&self) -> &Description {
        self.runner.model.description()
    }

    fn evaluate<'a>(&'a self, caller: &'a Caller, batch: &'a [Request]) -> Evaluations<'a> {
        Box::pin(async move {
            let results = if self.runner.runs_inline(batch.len()) {
                self.runner.run(batch)
            } else if MAY_BLOCK.get()
                && self.runner.is_short(batch.len())
                && let Some(results) = self.pool.run_here(|| self.runner.run(batch))
            {
                results
            } else {
                self.on_worker(caller, batch).await
            };
            self.finish(caller, batch, results).await
        })
    }

    fn batch_hint(&self, batch_size: usize) -> BatchHint {
        let workers = self.pool.workers;
        let share = if self.runner.runs_inline(batch_size) {
            batch_size
        } else {
            batch_size.div_ceil(workers)
        };
        let max =
            if self.description().steady_cost { MAX_CHUNK } else { BatchHint::MAX_UNSTEADY_CHUNK };
        // A second job per worker waits in the queue, so that no worker idles between two.
        BatchHint::new(share.min(self.runner.cost.count_within(CHUNK_TIME)).min(max), 2 * workers)
    }
}
