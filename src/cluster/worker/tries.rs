//! Jobs that a worker was lost with.
//!
//! All tries but the last are ordinary ones. In the last, each item has a whole worker to itself, so that
//! a solution that kills workers takes no neighbour's result with it.

use std::slice;
use std::time::Duration;

use prost::Message;

use super::attempt::Attempt;
use crate::cluster::job::Results;
use crate::evaluation::{Request, Score};
use crate::model::Failure;
use crate::protocol::v1::Tries;

/// The last try is costly, and machines that are merely unreliable should seldom lead to it.
const MAX_TRIES: u32 = 4;
const DELAY: Duration = Duration::from_secs(1);

impl Attempt {
    /// The results and the number of lost workers, or `None` if the job has gone back to the queue.
    pub(super) async fn try_again(&self, requests: &[Request]) -> Option<(Results, u32)> {
        let tried = self.count_and_run(requests).await;
        if tried.is_none() {
            self.delivery.put_back(Some(DELAY)).await;
        }
        tried
    }

    async fn count_and_run(&self, requests: &[Request]) -> Option<(Results, u32)> {
        let Self { worker, delivery, .. } = self;
        let noted = worker.broker.get(vec![delivery.name.tries()]).await?.pop();
        let noted = noted.and_then(|entry| Tries::decode(entry.value).ok());
        let first = Tries { sequence: delivery.sequence, begun: 1, unfinished: Vec::new() };
        let mut tries = noted.filter(|tries| tries.sequence == first.sequence).unwrap_or(first);
        if tries.begun < MAX_TRIES - 1 {
            tries.begun += 1;
            self.note(&tries).await?;
            self.log_try(tries.begun);
            return Some((self.simulate(requests).await, tries.begun - 1));
        }

        // A second such job goes back, and frees its slot.
        let _only_one = worker.last_try.try_lock().ok()?;
        let (mut results, mut other_slots) = (Results::new(), None);
        let shared = self.look_up(requests).await;
        for (position, (request, shared)) in (0..).zip(requests.iter().zip(shared)) {
            results.push(match shared {
                Some(score) => Ok(score),
                None if tries.unfinished.contains(&position) => Err(self.give_up()),
                None => {
                    if other_slots.is_none() {
                        self.log_try(MAX_TRIES);
                        other_slots = worker.slots.acquire_many(worker.size - 1).await.ok();
                    }
                    self.run_alone(request, position, &mut tries).await?
                }
            });
        }
        Some((results, MAX_TRIES - 1 + tries.unfinished.len() as u32))
    }

    async fn run_alone(
        &self,
        request: &Request,
        position: u32,
        tries: &mut Tries,
    ) -> Option<Result<Score, Failure>> {
        tries.unfinished.push(position);
        self.note(tries).await?;
        let requests = slice::from_ref(request);
        let mut results = self.simulate(requests).await;
        self.worker.broker.share(self.model.description(), requests, &results).await;
        tries.unfinished.pop();
        self.note(tries).await;
        results.pop()
    }

    fn log_try(&self, number: u32) {
        let name = &self.model.offer.name;
        let how = if number == MAX_TRIES { ", alone once the running ones have ended" } else { "" };
        self.worker.log.warn(format_args!(
            "{name}: taking over a lost worker's job, try {number} of {MAX_TRIES}{how}"
        ));
    }

    fn give_up(&self) -> Failure {
        let cause = format!("its worker died or was cut off in each of {MAX_TRIES} tries");
        self.worker
            .log
            .warn(format_args!("{}: gave up a solution, since {cause}", self.model.offer.name));
        Failure::simulator_failed(cause)
    }

    /// A try that cannot be counted must not begin, or a killer would go on for ever.
    async fn note(&self, tries: &Tries) -> Option<()> {
        let Self { worker, model, delivery } = self;
        let noted = worker.broker.put(delivery.name.tries(), tries.encode_to_vec().into()).await;
        let report = |cause| {
            worker.set_trouble(
                model,
                Some(&format!("the broker does not keep a job's tries: {cause}")),
            )
        };
        noted.map_err(report).ok()
    }
}
