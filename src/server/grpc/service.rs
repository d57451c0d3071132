//! `simeval.v1.Simeval`.

use std::sync::Arc;
use std::time::{Duration, Instant};

use futures_util::stream::{self, BoxStream};
use futures_util::{StreamExt, TryStreamExt};
use tonic::{Code, Request, Response, Status, Streaming};

use super::statuses::explain_size_limit;
use crate::evaluation::{Caller, HostedModel, MAX_REPLICATIONS, Settings};
use crate::input::check_limits;
use crate::model::{Failure, Solution, excerpt};
use crate::protocol::v1::simeval_server::Simeval;
use crate::protocol::{
    MAX_BATCH_RUNS, MAX_BATCH_TRACES, description_message, evaluation_message, status_of, v1,
};
use crate::server::listener::Peer;
use crate::server::state::{SHUTTING_DOWN, ServerState};

/// A stream may have this many open requests, or two per worker if that is more.
const MIN_STREAM_WINDOW: usize = 32;

#[derive(Clone)]
pub(in crate::server) struct Service(pub Arc<ServerState>);

impl Service {
    /// Finds a request's model. Either the name or the fingerprint may be empty.
    pub(super) async fn find(&self, name: &str, fingerprint: &str) -> Result<&HostedModel, Status> {
        if self.0.deployment.expected.is_some() {
            // The future is boxed, so that its timers do not enlarge the future of every call.
            Box::pin(self.0.wait_for_model(name, fingerprint)).await.map_err(status_of)?;
        }
        let models = || self.0.engine.models();
        let names = || models().map(|model| model.name.as_str()).collect::<Vec<_>>().join(", ");
        let name = match &self.0.settings.default_model {
            Some(default) if name.is_empty() && fingerprint.is_empty() => default,
            _ => name,
        };
        if name.is_empty() && fingerprint.is_empty() && models().count() != 1 {
            return Err(Status::invalid_argument(format!("name one of the models: {}", names())));
        }
        let mut named = models().filter(|model| name.is_empty() || model.name == name).peekable();
        if named.peek().is_none() {
            let cause = format!("there is no model {}; the models are {}", excerpt(name), names());
            return Err(Status::not_found(cause));
        }
        let matches = |model: &&Arc<HostedModel>| {
            fingerprint.is_empty()
                || model.evaluator.description().fingerprint.to_string() == fingerprint
        };
        named.find(matches).map(Arc::as_ref).ok_or_else(|| {
            let fingerprint = excerpt(fingerprint);
            Status::failed_precondition(format!(
                "the fingerprint {fingerprint} is of another instance or version"
            ))
        })
    }

    fn describe(&self, model: &HostedModel) -> v1::ModelDescription {
        let (name, description) = (&model.name, model.evaluator.description());
        let mut message = description_message(name, description);
        let penalties = self.0.penalties(name, description).unwrap_or_default();
        for (objective, penalty) in message.objectives.iter_mut().zip(penalties) {
            objective.penalty = penalty;
        }
        message
    }

    async fn evaluate_one(
        &self,
        caller: Caller,
        request: v1::EvaluateRequest,
    ) -> Result<v1::Evaluation, Status> {
        let model = self.find(&request.model, &request.fingerprint).await?;
        let (caller, settings) = accept_settings(model, caller, request.settings, 1)?;
        let solution = bind_to(model, request.solution.unwrap_or_default());
        let result = self.0.score_one(model, &caller, solution, settings).await;
        Ok(evaluation_message(request.id, result))
    }
}

pub(super) fn caller_of<T>(request: &Request<T>) -> Caller {
    request.extensions().get::<Arc<Peer>>().map(|peer| peer.caller.clone()).unwrap_or_default()
}

fn bind_to(model: &HostedModel, solution: v1::Solution) -> Result<Solution, Failure> {
    Ok(model.evaluator.description().bind(solution.into_inputs())?)
}

/// Checks the limits for a call of `solutions` solutions, and starts its timeout.
fn accept_settings(
    model: &HostedModel,
    mut caller: Caller,
    message: Option<v1::Settings>,
    solutions: usize,
) -> Result<(Caller, Settings), Status> {
    let message = message.unwrap_or_default();
    let (settings, description) = (Settings::from(message), model.evaluator.description());
    let replications = settings.replications_of(description);
    let is_sampled = settings.samples(description);
    let runs = solutions.saturating_mul(if is_sampled { replications as usize } else { 1 });
    check_limits(&[
        (replications as usize, MAX_REPLICATIONS as usize, "replications"),
        (runs, MAX_BATCH_RUNS, "replications in one batch, over all its solutions"),
        (if settings.trace { solutions } else { 0 }, MAX_BATCH_TRACES, "traces in one batch"),
    ])
    .map_err(Status::invalid_argument)?;

    let seconds = message.timeout_seconds;
    if seconds.is_nan() || seconds < 0.0 {
        return Err(Status::invalid_argument(format!("timeout_seconds is {seconds}")));
    }
    let timeout = Duration::try_from_secs_f64(seconds).ok().filter(|timeout| !timeout.is_zero());
    if let Some(deadline) = timeout.and_then(|timeout| Instant::now().checked_add(timeout)) {
        caller = caller.with_deadline(deadline);
    }
    Ok((caller, settings))
}

#[tonic::async_trait]
impl Simeval for Service {
    async fn list_models(
        &self,
        _: Request<v1::ListModelsRequest>,
    ) -> Result<Response<v1::ListModelsResponse>, Status> {
        Ok(Response::new(v1::ListModelsResponse {
            models: self.0.engine.models().map(|model| self.describe(model)).collect(),
            workers: self.0.load().0 as u32,
            max_message_bytes: self.0.settings.max_message_size as u64,
        }))
    }

    async fn describe_model(
        &self,
        request: Request<v1::DescribeModelRequest>,
    ) -> Result<Response<v1::ModelDescription>, Status> {
        Ok(Response::new(self.describe(self.find(&request.get_ref().model, "").await?)))
    }

    async fn evaluate(
        &self,
        request: Request<v1::EvaluateRequest>,
    ) -> Result<Response<v1::Evaluation>, Status> {
        self.evaluate_one(caller_of(&request), request.into_inner()).await.map(Response::new)
    }

    async fn evaluate_batch(
        &self,
        request: Request<v1::EvaluateBatchRequest>,
    ) -> Result<Response<v1::EvaluateBatchResponse>, Status> {
        let (caller, batch) = (caller_of(&request), request.into_inner());
        let model = self.find(&batch.model, &batch.fingerprint).await?;
        let (caller, settings) =
            accept_settings(model, caller, batch.settings, batch.solutions.len())?;
        let solutions = batch.solutions.into_iter().map(|solution| bind_to(model, solution));
        let results = self.0.score(model, &caller, solutions.collect(), settings).await;
        let evaluations =
            (0..).zip(results).map(|(id, result)| evaluation_message(id, result)).collect();
        Ok(Response::new(v1::EvaluateBatchResponse { evaluations }))
    }

    type EvaluateStreamStream = BoxStream<'static, Result<v1::Evaluation, Status>>;

    async fn evaluate_stream(
        &self,
        request: Request<Streaming<v1::EvaluateRequest>>,
    ) -> Result<Response<Self::EvaluateStreamStream>, Status> {
        let (service, caller) = (self.clone(), caller_of(&request));
        let window = MIN_STREAM_WINDOW.max(2 * self.0.load().0);
        let answer = move |request: v1::EvaluateRequest| {
            let (service, caller, id) = (service.clone(), caller.clone(), request.id);
            async move {
                // A bad request fails alone, and does not end the stream.
                let refusal = |status: Status| {
                    let failure = match status.code() {
                        Code::Unavailable => Failure::unavailable(status.message()),
                        _ => Failure::invalid_request(status.message()),
                    };
                    evaluation_message(id, Err(failure))
                };
                Ok(service.evaluate_one(caller, request).await.unwrap_or_else(refusal))
            }
        };
        let draining = self.0.draining.clone();
        let requests = request.into_inner().take_until(draining.clone().cancelled_owned());
        let answers =
            requests.map_err(explain_size_limit).map_ok(answer).try_buffer_unordered(window);
        // A shutdown ends the stream with an error, so that the client knows it is incomplete.
        let shutdown_error = stream::once(async move { draining.is_cancelled() })
            .filter_map(async |draining| draining.then(|| Err(Status::unavailable(SHUTTING_DOWN))));
        Ok(Response::new(answers.chain(shutdown_error).boxed()))
    }
}
