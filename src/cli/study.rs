use std::io::Write;
use std::path::PathBuf;
use std::time::Instant;

use super::context::Context;
use super::engine::{EngineArguments, SeedArguments};
use super::models::OptionArguments;
use super::page::PageArguments;
use super::signals::stop_token;
use crate::config::Span;
use crate::model::Error;
use crate::report::write_file;
use crate::studies::{Study, StudySpec, study_names};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[arg(help = format!("The study: one of {}", study_names()))]
    name: String,
    /// Your own model: a name from the configuration, or KIND:PATH; for two-stage, PATH may be a
    /// folder [default: the built-in example]
    model: Option<String>,
    #[command(flatten)]
    options: OptionArguments,
    /// Run a much shorter version of the study
    #[arg(long)]
    quick: bool,
    /// The evaluations in each run [default: 10000 in mrp-kanban; 3000 in bakery; in rescheduling,
    /// 2000000 for the default scheduler; in two-stage, 6000 for the learned rule]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=1_000_000_000))]
    evaluations: Option<u64>,
    /// The runs of each method [default: 20 for rescheduling, 3 for benders and 10 for bakery; with
    /// --quick, 3, 1 and 2]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=1000))]
    runs: Option<u64>,
    /// For benders: the time for each run [default: 60s, or 4s with --quick]
    #[arg(long, value_name = "DURATION")]
    time_limit: Option<Span>,
    /// Write a CSV file with a row for each run; for benders, a row for each change of a bound
    #[arg(long, value_name = "OUT.csv")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    page: PageArguments,
    #[command(flatten)]
    seeds: SeedArguments,
    #[command(flatten)]
    engine: EngineArguments,
}

pub(super) async fn run(context: &Context, arguments: Arguments) -> Result<(), Error> {
    let (study, mut model) =
        Study::find(&arguments.name, arguments.model.as_deref(), &context.config)?;
    model.options = arguments.options.pairs;
    if study.name == "rescheduling" {
        arguments.engine.warn_of_unused_cache();
    }
    let spec = StudySpec {
        model,
        quick: arguments.quick,
        evaluations: arguments.evaluations,
        runs: arguments.runs,
        time_limit: arguments.time_limit.map(|span| span.0),
        settings: arguments.seeds.settings(),
        engine: arguments.engine.settings(&context.config),
        outputs: [&arguments.csv, &arguments.page.report],
        catch_stop: &stop_token,
    };
    let start = Instant::now();
    let mut result = study.run(&spec).await?;

    let document = result.take_document(study.name);
    context
        .print(&result.json(study.name, spec.settings.seed, start.elapsed()), &document.text())?;
    if let Some(path) = &arguments.csv {
        write_file(path, |mut file| file.write_all(&result.csv?))?;
    }
    arguments.page.page().map_or(Ok(()), |page| page.write(document))?;
    result.end
}
