mod bakery;
mod benders;
mod mrp_kanban;
mod rescheduling;
mod two_stage;

use std::path::{Path, PathBuf};

use tokio_util::sync::CancellationToken;

use super::config::Span;
use super::models::{OptionArguments, Spec};
use super::output::{check_output, table};
use super::session::{EngineArguments, SeedArguments};
use super::signals::StopSignals;
use super::{CliError, Context};
use crate::model::{Options, excerpt};
use crate::optimizers::benders::NAME as BENDERS;
use crate::simulators::bakery::KIND as BAKERY;
use crate::simulators::{formulation, plant, projects};
use crate::studies::Finding;
use crate::studies::two_stage::NAME as TWO_STAGE;

/// Each with the kind of model that it takes.
const STUDIES: [(&str, &str); 5] = [
    (mrp_kanban::NAME, mrp_kanban::NAME),
    (rescheduling::NAME, plant::KIND),
    (BENDERS, formulation::KIND),
    (TWO_STAGE, projects::KIND),
    (BAKERY, BAKERY),
];

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The study: mrp-kanban, rescheduling, benders, two-stage or bakery
    name: String,
    /// A model of your own: a name from the configuration, or KIND:PATH, which for two-stage may be a
    /// folder [default: the built-in one]
    model: Option<String>,
    #[command(flatten)]
    options: OptionArguments,
    /// A first look, in a small part of the time
    #[arg(long)]
    quick: bool,
    /// Candidates for each run [default: 10000; for rescheduling, 2000000 for our default scheduler;
    /// for two-stage, 6000 for the learned rule]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=1_000_000_000))]
    evaluations: Option<u64>,
    /// Runs of each method [default: for rescheduling 20, or 3 with --quick; for benders 3, or 1; for
    /// bakery 10, or 2]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=1000))]
    runs: Option<u64>,
    /// For benders: the time for each run [default: 60s, or 4s with --quick]
    #[arg(long, value_name = "DURATION")]
    time_limit: Option<Span>,
    /// Write a row for each run, or for benders each change of a bound
    #[arg(long, value_name = "OUT.csv")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    seeds: SeedArguments,
    #[command(flatten)]
    engine: EngineArguments,
}

pub(super) async fn run(context: &Context, arguments: Arguments) -> Result<(), CliError> {
    let (name, model) = (&arguments.name, arguments.model.as_deref());
    // `mrp-kanban:PATH` may stand for both, and so may `plant:PATH`.
    let implied = name.split_once(':').filter(|_| model.is_none()).map(|(kind, _)| kind);
    let is_meant = |&(study, kind): &(&str, &str)| study == name || Some(kind) == implied;
    let Some((study, kind)) = STUDIES.into_iter().find(is_meant) else {
        let (name, known) = (excerpt(name), STUDIES.map(|(study, _)| study).join(", "));
        return Err(CliError::bad_input(format!("there is no study {name}; choose from {known}")));
    };
    let text = model.or(implied.map(|_| &**name)).unwrap_or(kind);
    let as_path = format!("{kind}:{text}");
    let spec = match Spec::find(text, &context.config) {
        Err(_) if Path::new(text).exists() => Spec::find(&as_path, &context.config)?,
        spec => spec?,
    };
    if spec.kind != kind {
        return Err(CliError::bad_input(format!("this study needs a model of the kind {kind}")));
    }
    let given = Options::new(arguments.options.pairs.clone());
    if let Some(key) = ["allocation", "objectives"].into_iter().find(|key| given.has(key)) {
        return Err(CliError::bad_input(format!("the study sets `{key}` itself")));
    }
    if let Some(path) = &arguments.csv {
        let store = arguments.engine.settings(&context.config).store;
        let inputs = [spec.files(), spec.option_files(&arguments.options)].concat();
        check_output(path, inputs.iter().chain(&store))?;
    }
    match study {
        BENDERS => benders::run(context, &spec, &arguments).await,
        _ if arguments.time_limit.is_some() => {
            Err(CliError::bad_input("this study counts evaluations, and has no --time-limit"))
        }
        mrp_kanban::NAME => mrp_kanban::run(context, &spec, &arguments).await,
        BAKERY => bakery::run(context, &spec, &arguments).await,
        TWO_STAGE => two_stage::run(context, &spec, &arguments).await,
        _ => rescheduling::run(context, &spec, &arguments),
    }
}

/// Cancelled by Ctrl-C.
fn stop_token() -> Result<CancellationToken, CliError> {
    let (mut signals, stop) =
        (StopSignals::catch().map_err(CliError::failed)?, CancellationToken::new());
    let on_signal = stop.clone();
    tokio::spawn(async move {
        signals.next().await;
        on_signal.cancel();
    });
    Ok(stop)
}

fn findings_table(titles: [&str; 2], findings: Vec<Finding>) -> String {
    let mut rows = vec![[titles[0], titles[1], "here", ""].map(String::from)];
    rows.extend(
        findings.into_iter().map(|f| [f.subject, f.paper.into(), f.ours, f.verdict.into()]),
    );
    table(&rows)
}
