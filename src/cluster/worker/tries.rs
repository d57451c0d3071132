//! Jobs that a worker was lost with.
//!
//! The second try is an ordinary one. In the third and last, each item runs by itself on an emptied
//! worker, so that a solution that kills workers takes no neighbour's result with it.

use std::convert::Infallible;
use std::future::pending;
use std::slice;
use std::time::Duration;

use prost::Message;
use tokio::sync::Notify;
use tokio::time::timeout;

use super::attempt::Attempt;
use crate::cluster::job::Results;
use crate::evaluation::{Request, Score};
use crate::model::Failure;
use crate::protocol::v1::Tries;

const MAX_TRIES: u32 = 3;
/// How long a last try waits for the worker's other jobs to end, and how long it keeps new ones out.
const EMPTYING: Duration = Duration::from_secs(2);
const SOLITUDE: Duration = Duration::from_secs(60);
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
        let Self { worker, model, delivery } = self;
        let (name, sequence) = (&model.offer.name, delivery.sequence);
        let noted = worker.broker.get(vec![delivery.name.tries()]).await?.pop();
        let noted = noted.and_then(|entry| Tries::decode(entry.value).ok());
        let Some(mut tries) = noted.filter(|tries| tries.sequence == sequence) else {
            worker.log.warn(format_args!(
                "{name}: taking over a lost worker's job, try 2 of {MAX_TRIES}"
            ));
            self.note(&Tries { sequence, unfinished: Vec::new() }).await;
            return Some((self.simulate(requests).await, 1));
        };

        let _only_one = worker.last_try.try_lock().ok()?;
        let emptied = Notify::new();
        let one_by_one = async {
            _ = timeout(EMPTYING, emptied.notified()).await;
            let mut results = Results::new();
            for (position, (request, shared)) in
                (0..).zip(requests.iter().zip(self.look_up(requests).await))
            {
                results.push(match shared {
                    Some(score) => Ok(score),
                    None => self.last_try(request, position, &mut tries).await,
                });
            }
            results
        };
        let results = tokio::select! {
            results = one_by_one => results,
            never = self.keep_others_out(&emptied) => match never {},
        };
        Some((results, MAX_TRIES - 1 + tries.unfinished.len() as u32))
    }

    async fn last_try(
        &self,
        request: &Request,
        position: u32,
        tries: &mut Tries,
    ) -> Result<Score, Failure> {
        let Self { worker, model, .. } = self;
        let name = &model.offer.name;
        if tries.unfinished.contains(&position) {
            let cause = format!("its worker died or was cut off in each of {MAX_TRIES} tries");
            worker.log.warn(format_args!("{name}: gave up a solution, since {cause}"));
            return Err(Failure::simulator_failed(cause));
        }
        worker.log.warn(format_args!(
            "{name}: taking over a lost worker's job, try {MAX_TRIES} of {MAX_TRIES}"
        ));
        tries.unfinished.push(position);
        self.note(tries).await;
        let requests = slice::from_ref(request);
        let mut results = self.simulate(requests).await;
        worker.broker.share(model.description(), requests, &results).await;
        tries.unfinished.pop();
        self.note(tries).await;
        results.remove(0)
    }

    async fn note(&self, tries: &Tries) {
        let worker = &self.worker;
        if let Err(cause) =
            worker.broker.put(self.delivery.name.tries(), tries.encode_to_vec().into()).await
        {
            worker.log.warn(format_args!("cannot count a job's tries: {cause}"));
        }
    }

    /// Takes each other slot as it becomes free.
    async fn keep_others_out(&self, emptied: &Notify) -> Infallible {
        let take_all = async {
            let _slots = self.worker.slots.acquire_many(self.worker.size - 1).await;
            emptied.notify_one();
            pending::<()>().await;
        };
        _ = timeout(SOLITUDE, take_all).await;
        pending().await
    }
}
