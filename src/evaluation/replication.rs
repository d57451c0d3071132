use std::iter::zip;
use std::sync::Arc;

use super::{Caller, Counters, Evaluations, Evaluator, Pace, Request, Score, Settings};
use crate::model::{Description, Failure, Numbers};

pub(crate) const MAX_REPLICATIONS: u32 = 10_000;

/// Checks each request, asks the inner evaluator for its replications singly, and averages them.
pub(super) struct Replicated<E> {
    pub inner: E,
    pub counters: Arc<Counters>,
}

impl<E: Evaluator> Replicated<E> {
    /// Appends the request's single replications, and returns how many there are.
    fn expand(&self, request: &Request, singles: &mut Vec<Request>) -> Result<usize, Failure> {
        let description = self.inner.description();
        let Request { solution, settings } = request;
        description.check_solution(solution)?;
        let count = settings.replications.unwrap_or(description.default_replications);
        if !(1..=MAX_REPLICATIONS).contains(&count) {
            let cause = format!(
                "{count} replications were asked for; the limit is 1 to {MAX_REPLICATIONS}"
            );
            return Err(Failure::invalid_request(cause));
        }

        let single =
            Settings { replications: Some(1), trace: settings.trace, ..Settings::default() };
        if !description.stochastic || settings.expected_values {
            // The seed makes no difference, so it must not split the cache either.
            let expected_values = description.stochastic;
            singles.push(Request::new(solution.clone(), Settings { expected_values, ..single }));
            return Ok(1);
        }
        singles.extend((0..count).map(|index| {
            let first_replication = settings.first_replication.wrapping_add(index);
            let trace = settings.trace && index == 0;
            let settings = Settings { seed: settings.seed, first_replication, trace, ..single };
            Request::new(solution.clone(), settings)
        }));
        Ok(count as usize)
    }
}

impl<E: Evaluator> Evaluator for Replicated<E> {
    fn description(&self) -> &Description {
        self.inner.description()
    }

    fn evaluate<'a>(&'a self, caller: &'a Caller, batch: &'a [Request]) -> Evaluations<'a> {
        Box::pin(async move {
            let mut singles = Vec::with_capacity(batch.len());
            let counts: Vec<_> =
                batch.iter().map(|request| self.expand(request, &mut singles)).collect();
            let mut results = self.inner.evaluate(caller, &singles).await.into_iter();
            let scores: Vec<_> =
                counts.into_iter().map(|count| average(&mut results, count?)).collect();

            let mut scored = scores.len() as u64;
            for failure in scores.iter().filter_map(|score| score.as_ref().err()) {
                self.counters.failures(failure.kind).inc();
                scored -= 1;
            }
            self.counters.evaluations.inc_by(scored);
            scores
        })
    }

    fn pace(&self, batch_size: usize) -> Pace {
        self.inner.pace(batch_size)
    }
}

/// Averages the next `count` results in their order, so that rounding is the same on every run.
/// The first failure stands for them all.
fn average(
    results: &mut impl Iterator<Item = Result<Score, Failure>>,
    count: usize,
) -> Result<Score, Failure> {
    let mut results = results.take(count);
    let first =
        results.next().unwrap_or_else(|| Err(Failure::simulator_failed("a result is missing")));
    if count == 1 {
        return first;
    }
    let others: Vec<_> = results.collect();
    let mut total = first?;
    let mut sums: Numbers = total.outcome.figures().into();
    for score in others {
        let score = score?;
        zip(&mut sums, score.outcome.figures()).for_each(|(sum, figure)| *sum += figure);
        total.replications += score.replications;
        total.simulations += score.simulations;
        total.elapsed += score.elapsed;
    }
    let means = sums.iter().map(|sum| sum / count as f64).collect();
    total.outcome = total.outcome.with_figures(means, total.outcome.objectives().len());
    Ok(total)
}
