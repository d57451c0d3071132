mod bakery;
mod benders;
mod frame;
mod mrp_kanban;
mod rescheduling;
mod two_stage;

use std::path::{Path, PathBuf};
use std::time::Instant;

use frame::{Frame, Results};
use futures_util::future::LocalBoxFuture;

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

type Running<'a> = LocalBoxFuture<'a, Result<Results, CliError>>;

struct Study {
    name: &'static str,
    /// Of the model that it takes.
    kind: &'static str,
    /// The flags that mean nothing to it.
    lacking: &'static [&'static str],
    run: for<'a> fn(&'a Frame<'a>) -> Running<'a>,
}

const STUDIES: &[Study] = &[
    Study {
        name: mrp_kanban::NAME,
        kind: mrp_kanban::NAME,
        lacking: &["--runs", "--time-limit"],
        run: |frame| Box::pin(mrp_kanban::run(frame)),
    },
    Study {
        name: rescheduling::NAME,
        kind: plant::KIND,
        lacking: &["--time-limit", "--replications"],
        run: |frame| Box::pin(async { rescheduling::run(frame) }),
    },
    Study {
        name: BENDERS,
        kind: formulation::KIND,
        lacking: &["--evaluations", "--replications"],
        run: |frame| Box::pin(benders::run(frame)),
    },
    Study {
        name: TWO_STAGE,
        kind: projects::KIND,
        lacking: &["--runs", "--time-limit"],
        run: |frame| Box::pin(two_stage::run(frame)),
    },
    Study {
        name: BAKERY,
        kind: BAKERY,
        lacking: &["--time-limit", "--replications"],
        run: |frame| Box::pin(bakery::run(frame)),
    },
];

fn names() -> String {
    STUDIES.iter().map(|study| study.name).collect::<Vec<_>>().join(", ")
}

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[arg(help = format!("The study: one of {}", names()))]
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
    let is_meant = |study: &&Study| study.name == name || Some(study.kind) == implied;
    let Some(&Study { name: study, kind, lacking, run }) = STUDIES.iter().find(is_meant) else {
        let (name, known) = (excerpt(name), names());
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
    frame.deliver(study, start, run(&frame).await?)
}

impl Arguments {
    fn outputs(&self) -> [&Option<PathBuf>; 2] {
        [&self.csv, &self.page.report]
    }
}
