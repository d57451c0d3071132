use std::path::PathBuf;

use super::context::Context;
use super::engine::EngineArguments;
use super::models::{OptionArguments, key_and_value};
use super::page::PageArguments;
use crate::config::Span;
use crate::model::{DEFAULT_SEED, Error};
use crate::registry::ModelSpec;
use crate::report::{check_outputs, write_file, write_schedule};
use crate::rescheduling::{CarryOver, ComparisonSpec, Strategy};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The plant: a name from the configuration, plant:PATH, or plant for the built-in example
    model: String,
    #[command(flatten)]
    options: OptionArguments,
    /// A table of events, such as rush orders and breakdowns; `simeval init --template plant` writes
    /// an example
    #[arg(long, value_name = "FILE")]
    events: PathBuf,
    /// The initial schedule, such as sequence=2,0,1 [default: the best that a search finds]
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = key_and_value)]
    assignments: Vec<(String, String)>,
    /// The algorithm: auto, or ga for the genetic algorithm of Pasieka and Engell
    #[arg(long, value_name = "NAME", default_value = "auto")]
    algorithm: String,
    /// Set a parameter of ga, such as population=64
    #[arg(long = "param", value_name = "KEY=VALUE", value_parser = key_and_value)]
    parameters: Vec<(String, String)>,
    /// What the search keeps after an update: full (its whole population), best (its best schedule),
    /// random (nothing), or a mixture such as full:0.8,random:0.2
    #[arg(long, value_name = "MODE", default_value = "full")]
    carry_over: CarryOver,
    /// The length of the shift [default: 8h, or 1.1 times the time of the last event if that is later]
    #[arg(long, value_name = "DURATION")]
    shift: Option<Span>,
    /// The time between periodic updates of the schedule [default: 5m for a shift of 8h]
    #[arg(long, value_name = "DURATION")]
    update_interval: Option<Span>,
    /// The time from an event until the plant gets a new schedule [default: 3s for a shift of 8h]
    #[arg(long, value_name = "DURATION")]
    response_time: Option<Span>,
    /// How many schedules the search evaluates during the shift [default: 2000000, or fewer for a
    /// plant with over 200 operations]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=1_000_000_000))]
    evaluations: Option<u64>,
    /// The seed of all random numbers; the same seed gives the same result
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SEED)]
    seed: u64,
    /// Write the final schedule as CSV, from the start of the shift to the last order
    #[arg(long, value_name = "OUT.csv")]
    schedule: Option<PathBuf>,
    #[command(flatten)]
    page: PageArguments,
    #[command(flatten)]
    engine: EngineArguments,
}

pub(super) fn run(context: &Context, arguments: Arguments) -> Result<(), Error> {
    let mut model = ModelSpec::find(&arguments.model, &context.config)?;
    model.options = arguments.options.pairs;
    let inputs = [model.input_files(), vec![arguments.events.clone()]].concat();
    check_outputs([&arguments.schedule, &arguments.page.report], &inputs)?;
    arguments.engine.warn_of_unused_cache();
    let spec = ComparisonSpec {
        events: arguments.events,
        assignments: arguments.assignments,
        strategy: Strategy::new(&arguments.algorithm, arguments.parameters, arguments.carry_over)?,
        shift: arguments.shift.map(|span| span.0),
        update_interval: arguments.update_interval.map(|span| span.0),
        response_time: arguments.response_time.map(|span| span.0),
        evaluations: arguments.evaluations,
        seed: arguments.seed,
    };
    let comparison =
        spec.run(&model, arguments.engine.settings(&context.config).check_workers()?)?;

    let mut document = comparison.document();
    context.print(&comparison.json(), &document.text())?;
    if let Some(path) = &arguments.schedule {
        write_file(path, |file| write_schedule(&comparison.replays[1].trace(), file))?;
    }
    let Some(page) = arguments.page.page() else { return Ok(()) };
    document.sections.extend(comparison.page_sections());
    page.write(document)
}
