use std::path::PathBuf;

use super::context::Context;
use super::models::key_and_value;
use super::page::evaluate_command;
use super::session::SessionArguments;
use super::signals::StopSignals;
use crate::config::Span;
use crate::model::Error;
use crate::optimizers::algorithm_names;
use crate::report::check_output;
use crate::report::progress::Progress;
use crate::report::search::SearchView;
use crate::search::{Search, SearchEvent, SearchSpec};
use crate::simulators;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[arg(long, value_name = "NAME", default_value = "auto", help = format!("The algorithm: one of {}", algorithm_names()))]
    algorithm: String,
    /// Set a parameter of the algorithm, such as population=64
    #[arg(long = "param", value_name = "KEY=VALUE", value_parser = key_and_value)]
    parameters: Vec<(String, String)>,
    /// Stop after evaluating this many solutions [default: 20000, or 2000000 for benders; with
    /// --time-limit there is no default]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    evaluations: Option<u64>,
    /// Stop after this time, such as 30s or 5m
    #[arg(long, value_name = "DURATION")]
    time_limit: Option<Span>,
    /// Save the search to this file every few seconds, and resume from the file if it exists
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    #[command(flatten)]
    session: SessionArguments,
}

pub(super) async fn run(context: &Context, arguments: Arguments) -> Result<(), Error> {
    let Arguments { algorithm, parameters, evaluations, time_limit, checkpoint, session } =
        arguments;
    let (seed, replications, time_limit) =
        (session.seeds.seed, session.seeds.replications, time_limit.map(|span| span.0));
    let spec = SearchSpec {
        algorithm,
        parameters,
        evaluations,
        time_limit,
        seed,
        replications,
        checkpoint,
    };
    spec.check()?;
    spec.checkpoint.iter().try_for_each(|path| check_output(path, []))?;
    let (model, outputs) = session.start(&context.config, Some(&spec)).await?;
    let description = &model.info.description;
    let mut search = Search::new(&spec, &model)?.without_trial_events();
    search.wants_traces = outputs.wants_trace(&model.info);

    let mut signals = StopSignals::catch().map_err(Error::failed)?;
    tracing::info!("searching with {search}; Ctrl-C prints the best so far");
    let better = simulators::find(&description.kind).and_then(|kind| kind.recommended_algorithm);
    if let Some(better) = better.filter(|_| spec.algorithm == "auto") {
        tracing::info!("--algorithm {better} knows this kind of model, and usually does better");
    }
    let (mut progress, mut has_warned) = (Progress::new(&spec, &description.objectives[0]), false);
    let on_event = move |event: SearchEvent<'_>| {
        if let SearchEvent::Progress(report) = event
            && let Some(failure) = &report.last_failure
            && !std::mem::replace(&mut has_warned, true)
        {
            tracing::warn!("a candidate failed, and counts as the worst: {failure}");
        }
        progress.update(event);
    };
    let result = search.run(on_event, async move { signals.next().await }).await;

    let view = SearchView::new(&model, &result)?;
    let mut document = view.document();
    context.print(&view.json(), &document.text())?;
    result.check()?;
    if outputs.page.is_some() {
        let command =
            evaluate_command(context, description, &result.best()?.solution, result.settings);
        document.commands.push(("To score this solution again, with no search", command));
        document.sections.extend(view.front_sections());
    }
    let chart = outputs.page.is_some().then(|| view.progress_chart());
    outputs.write(&view.best, document, chart).await
}
