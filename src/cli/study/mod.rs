mod bakery;
mod benders;
mod frame;
mod mrp_kanban;
mod rescheduling;
mod two_stage;

use std::path::{Path, PathBuf};
use std::time::Instant;

use frame::Frame;

use super::config::Span;
use super::models::{OptionArguments, Spec};
use super::output::check_outputs;
use super::page::PageArguments;
use super::session::{EngineArguments, SeedArguments};
use super::{CliError, Context};
use crate::model::{Options, excerpt};
use crate::optimizers::benders::NAME as BENDERS;
use crate::simulators::bakery::KIND as BAKERY;
use crate::simulators::{formulation, plant, projects};
use crate::studies::two_stage::NAME as TWO_STAGE;

/// Each with the kind of model that it takes, and the flags that mean nothing to it.
const STUDIES: [(&str, &str, &[&str]); 5] = [
    (mrp_kanban::NAME, mrp_kanban::NAME, &["--runs", "--time-limit"]),
    (rescheduling::NAME, plant::KIND, &["--time-limit", "--replications"]),
    (BENDERS, formulation::KIND, &["--evaluations", "--replications"]),
    (TWO_STAGE, projects::KIND, &["--runs", "--time-limit"]),
    (BAKERY, BAKERY, &["--time-limit", "--replications"]),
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
    page: PageArguments,
    #[command(flatten)]
    seeds: SeedArguments,
    #[command(flatten)]
    engine: EngineArguments,
}

pub(super) async fn run(context: &Context, arguments: Arguments) -> Result<(), CliError> {
    let (name, model) = (&arguments.name, arguments.model.as_deref());
    // `mrp-kanban:PATH` may stand for both, and so may `plant:PATH`.
    let implied = name.split_once(':').filter(|_| model.is_none()).map(|(kind, _)| kind);
    let is_meant = |&(study, kind, _): &(&str, &str, _)| study == name || Some(kind) == implied;
    let Some((study, kind, lacking)) = STUDIES.into_iter().find(is_meant) else {
        let (name, known) = (excerpt(name), STUDIES.map(|(study, ..)| study).join(", "));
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
    let flags = [
        ("--runs", arguments.runs.is_some()),
        ("--evaluations", arguments.evaluations.is_some()),
        ("--replications", arguments.seeds.settings().replications.is_some()),
        ("--time-limit", arguments.time_limit.is_some()),
    ];
    if let Some((flag, _)) =
        flags.into_iter().find(|(flag, is_given)| *is_given && lacking.contains(flag))
    {
        let budget =
            if lacking.contains(&"--evaluations") { "--time-limit" } else { "--evaluations" };
        return Err(CliError::bad_input(format!(
            "the {study} study has no {flag}; {budget} sets its effort"
        )));
    }
    let (frame, start) = (Frame { context, spec: &spec, arguments: &arguments }, Instant::now());
    let inputs = [spec.files(&arguments.options), Vec::from_iter(frame.engine_settings().store)];
    check_outputs(arguments.outputs(), &inputs.concat())?;
    let results = match study {
        mrp_kanban::NAME => mrp_kanban::run(&frame).await,
        BENDERS => benders::run(&frame).await,
        TWO_STAGE => two_stage::run(&frame).await,
        BAKERY => bakery::run(&frame).await,
        _ => rescheduling::run(&frame),
    };
    frame.deliver(study, start, results?)
}

impl Arguments {
    fn outputs(&self) -> [&Option<PathBuf>; 2] {
        [&self.csv, &self.page.report]
    }
}
