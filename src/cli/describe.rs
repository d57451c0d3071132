use super::context::Context;
use super::models::ModelArguments;
use crate::model::Error;
use crate::registry::{Access, ModelSpec};
use crate::report::{description, heuristiclab};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// Print the encoding, the bounds and the Maximization to set in HeuristicLab
    #[arg(long)]
    heuristiclab: bool,
}

pub(super) async fn run(context: &Context, arguments: &Arguments) -> Result<(), Error> {
    let ModelArguments { model, given } = &arguments.model;
    let spec = given.apply(ModelSpec::find(model, &context.config)?);
    let access = Access::of_client(context.config.cluster.clone(), Default::default());
    let model = spec.load(&access).await?.description;
    if arguments.heuristiclab {
        let settings = heuristiclab::Settings::of(&spec.name, &model)?;
        return context.print(&settings, &settings.text());
    }
    context.print(&description::json(&spec.name, &model), &description::text(&model))
}
