use std::sync::Arc;

use super::caller::{Progress, timed_out};
use super::statistics::Statistics;
use super::{BatchHint, Caller, Counters, Evaluations, Evaluator, Request, Score};
use crate::model::{Description, Failure};

/// A batch is expanded in parts of about this many replications, which bounds its memory.
const PART_SIZE: usize = 16_384;

/// Checks each request, asks the inner evaluator for its replications singly, and combines them.
pub(super) struct Replicated<E> {
    pub inner: E,
    pub statistics: Statistics,
    pub counters: Arc<Counters>,
}

impl<E: Evaluator> Replicated<E> {
    /// Checks the request, and returns its single replications.
    pub fn expand(
        &self,
        request: &Request,
        checks_bounds: bool,
    ) -> Result<impl ExactSizeIterator<Item = Request>, Failure> {
        let description = self.inner.description();
        let Request { solution, settings } = request;
        if checks_bounds {
            description.check_solution(solution)?;
        }
        Ok(settings.singles(description)?.map(|single| Request::new(solution.clone(), single)))
    }

    /// Appends the scores of as many leading requests as fit in one part, and of at least one.
    async fn evaluate_part(
        &self,
        caller: &Caller,
        requests: &[Request],
        scores: &mut Vec<Result<Score, Failure>>,
    ) {
        let room = requests.len().min(PART_SIZE);
        let (mut singles, mut counts) = (Vec::with_capacity(room), Vec::with_capacity(room));
        for request in requests {
            counts.push(self.expand(request, !caller.has_own_bounds).map(|replications| {
                let count = replications.len();
                singles.extend(replications);
                count
            }));
            if singles.len() >= PART_SIZE {
                break;
            }
        }
        let mut results = self.inner.evaluate(caller, &singles).await.into_iter();
        scores
            .extend(counts.into_iter().map(|count| self.statistics.combine(&mut results, count?)));
    }

    pub fn count(&self, request: &Request, result: &Result<Score, Failure>) {
        match result {
            Ok(score) => {
                let number = self.counters.evaluations.inc() + 1;
                self.counters.activity.note_score(self.inner.description(), number, request, score);
            }
            Err(failure) => self.counters.note_failure(failure),
        }
    }
}

impl<E: Evaluator> Evaluator for Replicated<E> {
    fn description(&self) -> &Description {
        self.inner.description()
    }

    fn evaluate<'a>(&'a self, caller: &'a Caller, batch: &'a [Request]) -> Evaluations<'a> {
        Box::pin(async move {
            let caller = &caller.asking_now();
            let mut scores = Vec::with_capacity(batch.len());
            while scores.len() < batch.len() {
                if scores.is_empty() || !caller.has_given_up() {
                    self.evaluate_part(caller, &batch[scores.len()..], &mut scores).await;
                } else {
                    scores.resize(batch.len(), Err(timed_out(Progress::NotStarted)));
                }
            }
            batch.iter().zip(&scores).for_each(|(request, score)| self.count(request, score));
            if let Some(asked) = caller.asked {
                self.counters.latency.0.observe(asked.elapsed().as_secs_f64());
            }
            scores
        })
    }

    fn batch_hint(&self, batch_size: usize) -> BatchHint {
        self.inner.batch_hint(batch_size)
    }
}
