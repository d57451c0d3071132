use super::context::Context;
use super::models::ModelArguments;
use crate::model::Error;
use crate::registry::{Access, ModelSpec};
use crate::report::description;

pub(super) async fn run(context: &Context, arguments: &ModelArguments) -> Result<(), Error> {
    let spec = arguments.given.apply(ModelSpec::find(&arguments.model, &context.config)?);
    let access = Access::of_client(context.config.cluster.clone(), Default::default());
    let model = spec.load(&access).await?.description;
    context.print(&description::json(&spec.name, &model), &description::text(&model))
}
