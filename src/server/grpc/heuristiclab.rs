//! HeuristicLab's `EvaluationService`.

use tonic::{Request, Response, Status};

use super::service::{Service, caller_of};
use crate::evaluation::{HostedModel, Settings};
use crate::protocol::heuristiclab::evaluation_service_server::EvaluationService;
use crate::protocol::heuristiclab::{
    MultiObjectiveQualityMessage, SingleObjectiveQualityMessage, SolutionMessage,
};
use crate::protocol::solution_message::bind_message;
use crate::protocol::status_of;

/// This metadata entry names the model, since HeuristicLab's messages have no field for it.
const MODEL_METADATA: &str = "simeval-model";

impl Service {
    async fn model_of(&self, request: &Request<SolutionMessage>) -> Result<&HostedModel, Status> {
        let name = request.metadata().get(MODEL_METADATA);
        let name = name.map(|name| String::from_utf8_lossy(name.as_bytes()));
        self.find(&name.unwrap_or_default(), "").await.map_err(|status| {
            let message = format!("{} (in the metadata entry {MODEL_METADATA})", status.message());
            Status::new(status.code(), message)
        })
    }

    async fn qualities(
        &self,
        model: &HostedModel,
        request: Request<SolutionMessage>,
    ) -> Result<Vec<f64>, Status> {
        let (caller, description) = (caller_of(&request), model.evaluator.description());
        let solution = bind_message(description, request.into_inner()).map_err(Into::into);
        let result = self.0.score_one(model, &caller, solution, Settings::default()).await;
        Ok(result.map_err(status_of)?.outcome.objectives().to_vec())
    }
}

#[tonic::async_trait]
impl EvaluationService for Service {
    async fn evaluate_single_objective(
        &self,
        request: Request<SolutionMessage>,
    ) -> Result<Response<SingleObjectiveQualityMessage>, Status> {
        let model = self.model_of(&request).await?;
        if model.evaluator.description().objectives.len() > 1 {
            return Err(Status::failed_precondition(
                "the model has several objectives; call EvaluateMultiObjectives",
            ));
        }
        let quality = self.qualities(model, request).await?[0];
        Ok(Response::new(SingleObjectiveQualityMessage { quality }))
    }

    async fn evaluate_multi_objectives(
        &self,
        request: Request<SolutionMessage>,
    ) -> Result<Response<MultiObjectiveQualityMessage>, Status> {
        let qualities = self.qualities(self.model_of(&request).await?, request).await?;
        Ok(Response::new(MultiObjectiveQualityMessage { qualities }))
    }
}
