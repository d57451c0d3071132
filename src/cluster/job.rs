//! Jobs and their answers, to and from their messages.

use std::iter::zip;

use prost::Message;

use crate::evaluation::{Key, Request, Score, Settings};
use crate::model::{
    Description, Failure, FailureKind, Solution, Value, decode_solution, encode_solution,
};
use crate::protocol::v1::{Job, JobAnswer, job::Item};
use crate::protocol::{evaluation_message, result_from};

pub(super) const MAX_ITEMS: usize = 1000;

pub(super) type Results = Vec<Result<Score, Failure>>;

pub(super) fn keys(model: &Description, requests: &[Request]) -> Vec<Key> {
    requests.iter().map(|request| Key::new(&model.fingerprint, request)).collect()
}

pub(super) fn item(request: &Request) -> Item {
    let mut solution = Vec::with_capacity(64);
    encode_solution(&request.solution, &mut solution);
    Item { solution, settings: Some(request.settings.into()) }
}

/// Decodes a job into its requests, and whether it was resent.
pub(super) fn read(model: &Description, message: &[u8]) -> Result<(Vec<Request>, bool), String> {
    let job = Job::decode(message).map_err(|error| error.to_string())?;
    if !(1..=MAX_ITEMS).contains(&job.items.len()) {
        return Err(format!("it has {} items, and the limit is 1 to {MAX_ITEMS}", job.items.len()));
    }
    let request = |item: Item| {
        let solution = with_scalars(model, decode_solution(&item.solution)?);
        Some(Request::new(solution, Settings { replications: Some(1), ..item.settings?.into() }))
    };
    let requests = job.items.into_iter().map(request).collect::<Option<_>>();
    Ok((requests.ok_or("an item is damaged")?, job.is_resent))
}

/// Restores the scalars, since the encoding does not distinguish them from arrays of one entry.
fn with_scalars(model: &Description, solution: Solution) -> Solution {
    let is_scalar =
        |index: usize| model.variables.get(index).is_some_and(|v| v.default.is_scalar());
    if !(0..model.variables.len()).any(is_scalar) {
        return solution;
    }
    let restore = |(index, value): (usize, &Value)| match is_scalar(index) {
        true => value.clone().into_scalar(),
        false => value.clone(),
    };
    Solution::new(solution.values().iter().enumerate().map(restore))
}

pub(super) fn answer(
    results: impl IntoIterator<Item = Result<Score, Failure>>,
    lost_workers: u32,
) -> JobAnswer {
    let mut answer = JobAnswer { lost_workers, ..JobAnswer::default() };
    for (position, result) in zip(0.., results) {
        if result.as_ref().is_ok_and(|score| score.outcome.is_uncacheable) {
            answer.doubtful.push(position);
        }
        answer.evaluations.push(evaluation_message(0, result));
    }
    answer
}

/// Whether the worker could not simulate this item, so that it has to be sent again.
pub(super) fn is_handed_back(answer: &Result<Score, Failure>) -> bool {
    answer.as_ref().is_err_and(|failure| failure.kind == FailureKind::Unavailable)
}

pub(super) fn results(model: &Description, answer: JobAnswer) -> Results {
    let checked = |evaluation| {
        result_from(evaluation)
            .and_then(|score| model.check_outcome(&score.outcome).map(|()| score))
    };
    let mut results: Results = answer.evaluations.into_iter().map(checked).collect();
    for position in answer.doubtful {
        if let Some(Ok(score)) = results.get_mut(position as usize) {
            score.outcome.is_uncacheable = true;
        }
    }
    results
}
