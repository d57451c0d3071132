//! What `evaluate` and `optimize` share: the model, where it runs, and the files to write.

use std::path::PathBuf;

use super::access::{ClusterArguments, RemoteArguments};
use super::engine::{EngineArguments, SeedArguments};
use super::models::ModelArguments;
use super::page::PageArguments;
use crate::config::Config;
use crate::external::RemoteUrl;
use crate::model::Error;
use crate::registry::{Access, ModelSpec, RunningModel};
use crate::report::{Outputs, check_outputs};
use crate::search::SearchSpec;

#[derive(clap::Args)]
pub(super) struct SessionArguments {
    #[command(flatten)]
    model: ModelArguments,
    #[command(flatten)]
    pub seeds: SeedArguments,
    /// Simulate on this grpc://, tcp:// or http:// (UM-Bridge) server, or on a nats:// cluster; give
    /// several to spread the load
    #[arg(long, value_name = "URL")]
    remote: Vec<RemoteUrl>,
    /// Write the solution's schedule as CSV
    #[arg(long, value_name = "OUT.csv")]
    schedule: Option<PathBuf>,
    #[command(flatten)]
    page: PageArguments,
    /// For projects: write the priority rule to a file, which --option rule=FILE can load
    #[arg(long, value_name = "OUT.toml")]
    save_rule: Option<PathBuf>,
    #[command(flatten)]
    engine: EngineArguments,
    #[command(flatten)]
    remote_access: RemoteArguments,
    #[command(flatten)]
    cluster_access: ClusterArguments,
}

impl SessionArguments {
    /// Checks the arguments, and `search` if one will follow, and then starts the model.
    pub async fn start(
        self,
        config: &Config,
        search: Option<&SearchSpec>,
    ) -> Result<(RunningModel, Outputs), Error> {
        let (ModelArguments { model: text, given }, engine) =
            (self.model, self.engine.settings(config));
        let may_be_remote =
            self.remote.iter().any(RemoteUrl::is_simeval) && !config.models.contains_key(&text);
        let mut spec = given.apply(match ModelSpec::find(&text, config) {
            Err(_) if may_be_remote => ModelSpec::announced(&text, config),
            spec => spec?,
        });
        spec.remotes = self.remote;
        let paths = [&self.save_rule, &self.schedule, &self.page.report];
        if paths.iter().any(|path| path.is_some()) {
            let kept =
                engine.store.iter().chain(search.and_then(|it| it.checkpoint.as_ref())).cloned();
            check_outputs(paths, &Vec::from_iter(spec.input_files().into_iter().chain(kept)))?;
        }
        let outputs =
            Outputs { page: self.page.page(), rule: self.save_rule, schedule: self.schedule };

        let model = spec
            .load(&Access::of_client(self.cluster_access.over(config), self.remote_access.into()))
            .await?;
        let info = model.info();
        outputs.check(&info)?;
        search.into_iter().try_for_each(|search| search.check_model(&info))?;
        let has_deviations = info.description.objectives.iter().any(|it| it.deviation_of.is_some());
        if has_deviations && self.seeds.settings().replications_of(&info.description) == 1 {
            tracing::warn!("the standard deviation of one replication is 0");
        }
        tracing::info!("{}", info.description.summary);
        // A decomposition will refuse a program, so none is started for it.
        let children = search.map_or(1, |it| if it.decomposes() { 0 } else { engine.workers });
        Ok((RunningModel::start(info, model, &engine, children).await?, outputs))
    }
}
