use std::sync::Arc;

use super::loading::StartedModel;
use super::{Access, Evaluators, LoadedModel, ModelInfo, ModelSpec};
use crate::evaluation::{Engine, EngineSettings, Evaluator, Settings};
use crate::external::RunningProgram;
use crate::model::Error;

/// A model that is ready to be evaluated and searched. Dropping it ends the simulator's processes,
/// and closes the store that it has opened.
pub struct RunningModel {
    pub(crate) info: ModelInfo,
    evaluator: Arc<dyn Evaluator>,
    local_copy: Option<Arc<dyn Evaluator>>,
    _program: Option<RunningProgram>,
    _engines: Vec<Engine>,
}

impl ModelSpec {
    /// Loads the model, and starts it with workers and a cache of its own.
    pub async fn start(&self, settings: &EngineSettings) -> Result<RunningModel, Error> {
        let model = self.load(&Access::of_client(self.cluster.clone(), Default::default())).await?;
        RunningModel::start(model.info(), model, settings, settings.workers).await
    }
}

impl RunningModel {
    /// Wraps an evaluator from [`Engine::add`]. Keep that engine for as long as you use the model.
    pub fn new(evaluator: Arc<dyn Evaluator>) -> Self {
        let (description, capabilities) =
            (evaluator.description().clone(), evaluator.capabilities());
        let name = description.kind.clone();
        let info = ModelInfo { name, description, capabilities, objectives_only_scheme: None };
        Self { info, evaluator, local_copy: None, _program: None, _engines: Vec::new() }
    }

    pub(crate) async fn start(
        info: ModelInfo,
        model: LoadedModel,
        settings: &EngineSettings,
        children: usize,
    ) -> Result<Self, Error> {
        let (mut engines, mut local_copy) = (vec![Engine::new(settings)?], None);
        let StartedModel { evaluator, local_model, program } =
            model.start_in(&mut engines[0], children).await?;
        if let Some(model) = local_model {
            // Its own cache keeps its results apart from those of the remotes.
            engines.push(Engine::new(&EngineSettings { store: None, ..settings.clone() })?);
            local_copy = Some(engines[1].add(&info.name, model)?);
        }
        Ok(Self { info, evaluator, local_copy, _program: program, _engines: engines })
    }

    /// The evaluator that scores this model's solutions and describes the model.
    pub fn evaluator(&self) -> &dyn Evaluator {
        &*self.evaluator
    }

    /// Refuses expected values if no evaluator can give them.
    pub(crate) fn evaluators_for(&self, settings: Settings) -> Result<Evaluators<'_>, Error> {
        if !settings.expected_values {
            return Ok(self.evaluators());
        }
        let evaluators = self.evaluators().preferring_local_copy();
        match self.info.description.stochastic && !evaluators.main.description().stochastic {
            true => Err(Error::bad_input("only grpc:// and nats:// carry --expected-values")),
            false => Ok(evaluators),
        }
    }

    pub(crate) fn evaluators(&self) -> Evaluators<'_> {
        Evaluators { main: &*self.evaluator, local_copy: self.local_copy.as_deref() }
    }
}
