//! Turns HeuristicLab's requests into replies, for both TCP and stdio.

use std::sync::Arc;

use super::scoring::evaluate;
use super::settings::ServerError;
use super::state::ServerState;
use crate::evaluation::{Caller, HostedModel, Request, Score, Settings};
use crate::model::{BindError, Failure, Solution};
use crate::protocol::heuristiclab::SolutionMessage;
use crate::protocol::{ReplyForm, quality, solution_message};

/// One model as a HeuristicLab client sees it.
pub(super) struct Scorer {
    pub server: Arc<ServerState>,
    pub model: Arc<HostedModel>,
    penalties: Vec<f64>,
}

/// A request whose variables match the model's. Their values may still be invalid.
pub(super) struct BoundRequest {
    solution_id: i32,
    solution: Result<Solution, Failure>,
}

/// The frames to send and, if the connection has to be closed after them, why.
pub(super) struct Replies {
    pub frames: Vec<u8>,
    pub close: Option<Failure>,
}

impl Scorer {
    pub fn new(server: &Arc<ServerState>, name: &str) -> Result<Self, ServerError> {
        let model = server.model(name)?.clone();
        let penalties = server.penalties(name, model.evaluator.description())?;
        if server.settings.reply_form == ReplyForm::Legacy && penalties.len() > 1 {
            let cause =
                format!("model {name:?} has several objectives, but a legacy reply holds one");
            return Err(ServerError::Invalid(cause));
        }
        Ok(Self { server: server.clone(), model, penalties })
    }

    /// Binds a request to the model. An error means that the client is set up for another problem.
    pub fn bind(&self, message: SolutionMessage) -> Result<BoundRequest, String> {
        let solution_id = message.solution_id;
        match solution_message::bind_message(self.model.evaluator.description(), message) {
            Err(BindError::WrongShape(cause)) => Err(cause),
            bound => Ok(BoundRequest { solution_id, solution: bound.map_err(Failure::from) }),
        }
    }

    pub async fn answer(self: Arc<Self>, caller: Caller, requests: Vec<BoundRequest>) -> Replies {
        let (ids, solutions): (Vec<_>, Vec<_>) =
            requests.into_iter().map(|it| (it.solution_id, it.solution)).unzip();
        let results = evaluate(&self.model, &caller, solutions, Settings::default()).await;

        let mut frames = Vec::with_capacity(32 * ids.len());
        let write = |(id, result)| self.write_reply(id, result, &mut frames);
        let close = std::iter::zip(ids, results).try_for_each(write).err();
        Replies { frames, close }
    }

    /// Appends the reply if it needs no waiting. After an error, the connection must be closed.
    pub fn answer_now(
        &self,
        bound: &BoundRequest,
        frames: &mut Vec<u8>,
    ) -> Option<Result<(), Failure>> {
        let request = Request::new(bound.solution.as_ref().ok()?.clone(), Settings::default());
        let result = self.model.evaluator.fast_path()?.evaluate_now(&request)?;
        Some(self.write_reply(bound.solution_id, result, frames))
    }

    fn write_reply(
        &self,
        solution_id: i32,
        result: Result<Score, Failure>,
        frames: &mut Vec<u8>,
    ) -> Result<(), Failure> {
        let qualities = match &result {
            Ok(score) => score.outcome.objectives(),
            Err(failure) if failure.kind.blames_solution() => {
                let (name, penalties) = (&self.model.name, &self.penalties);
                let log = &self.server.failure_log;
                log.warn(format_args!("{name}: sent the penalty {penalties:?}: {failure}"));
                penalties
            }
            // The protocol has no error message, but a reset makes the client ask again.
            Err(failure) => return Err(failure.clone()),
        };
        quality::write_frame(self.server.settings.reply_form, solution_id, qualities, frames);
        Ok(())
    }
}
