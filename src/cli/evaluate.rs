use super::context::Context;
use super::models::key_and_value;
use super::session::SessionArguments;
use crate::evaluation::{Caller, Settings, score_one};
use crate::model::{Error, solution_from};
use crate::report::SolutionView;
use crate::search::Found;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Set a variable, such as sequence=2,0,1; other variables keep their defaults
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = key_and_value)]
    assignments: Vec<(String, String)>,
    /// The number of the first replication; use it to repeat the final score of a search
    #[arg(long, value_name = "N", default_value_t = 0)]
    first_replication: u32,
    /// Simulate a stochastic model once, with every random quantity at its mean
    #[arg(long, conflicts_with_all = ["replications", "first_replication"])]
    expected_values: bool,
    #[command(flatten)]
    session: SessionArguments,
}

pub(super) async fn run(context: &Context, arguments: Arguments) -> Result<(), Error> {
    let Arguments { assignments, first_replication, expected_values, session } = arguments;
    let settings = Settings { first_replication, expected_values, ..session.seeds.settings() };
    let (model, outputs) = session.start(&context.config, None).await?;
    let evaluators = model.evaluators_for(settings)?;
    let solution = solution_from(&model.info.description, &assignments)?;
    let traced = Settings { trace: outputs.schedule.is_some(), ..settings };
    let mut score = score_one(evaluators.main, &Caller::new(), &solution, traced).await?;
    evaluators.complete(&solution, &mut score, outputs.wants_trace(&model.info)).await;

    let found = Found { solution, score };
    let view = SolutionView::new(&model.info, evaluators, &found, settings);
    let (json, document) = view.evaluation();
    context.print(&json, &document.text())?;
    outputs.write(&view, document, None).await
}
