//! Scores solutions for the listeners, and logs the failures of gRPC and UM-Bridge requests.

use super::state::ServerState;
use crate::evaluation::{Caller, HostedModel, Request, Score, Settings};
use crate::model::{Failure, FailureKind, Solution};

impl ServerState {
    pub(super) async fn score_one(
        &self,
        model: &HostedModel,
        caller: &Caller,
        solution: Result<Solution, Failure>,
        settings: Settings,
    ) -> Result<Score, Failure> {
        let request =
            solution.as_ref().ok().map(|solution| Request::new(solution.clone(), settings));
        match request.and_then(|request| model.evaluator.fast_path()?.evaluate_now(&request)) {
            Some(result) => {
                caller.count(1);
                result.inspect_err(|failure| self.log(model, failure))
            }
            None => self.score(model, caller, vec![solution], settings).await.remove(0),
        }
    }

    pub(super) async fn score(
        &self,
        model: &HostedModel,
        caller: &Caller,
        solutions: Vec<Result<Solution, Failure>>,
        settings: Settings,
    ) -> Vec<Result<Score, Failure>> {
        caller.count(solutions.len());
        let _in_progress = self.engine.tasks().token();
        let results = evaluate(model, caller, solutions, settings).await;
        // A client's own deadline is not a problem of the server, so it is not logged.
        for failure in results.iter().filter_map(|result| result.as_ref().err()) {
            if failure.kind != FailureKind::TimedOut || !caller.has_given_up() {
                self.log(model, failure);
            }
        }
        results
    }

    fn log(&self, model: &HostedModel, failure: &Failure) {
        if !matches!(failure.kind, FailureKind::InvalidSolution | FailureKind::InvalidRequest) {
            self.failure_log.warn(format_args!("{}: {failure}", model.name));
        }
    }
}

/// Evaluates the solutions that were bound. The others keep their failures, in the same order.
pub(super) async fn evaluate(
    model: &HostedModel,
    caller: &Caller,
    solutions: Vec<Result<Solution, Failure>>,
    settings: Settings,
) -> Vec<Result<Score, Failure>> {
    let request = |solution: &Solution| Request::new(solution.clone(), settings);
    let batch: Vec<Request> = solutions.iter().flatten().map(request).collect();
    let results = model.evaluator.evaluate(caller, &batch).await;
    if results.len() == solutions.len() {
        return results;
    }
    let mut results = results.into_iter();
    let merge = |solution: Result<Solution, Failure>| match solution {
        Ok(_) => results.next(),
        Err(failure) => {
            model.counters.note_failure(&failure);
            Some(Err(failure))
        }
    };
    solutions.into_iter().filter_map(merge).collect()
}
