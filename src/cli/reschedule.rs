use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use serde_json::{Value as Json, json};

use super::config::Span;
use super::evaluate::solution_from;
use super::models::{OptionArguments, Spec, key_and_value};
use super::output::{check_outputs, number, write_file};
use super::page::PageArguments;
use super::session::EngineArguments;
use super::{CliError, Context};
use crate::input::DecimalMark;
use crate::model::{DEFAULT_SEED, Description, Mark};
use crate::report::{
    Document, Figure, Gantt, Line, Plot, Section, percent, readable, short, write_schedule,
};
use crate::rescheduling::replay::{
    Course, DEFAULT_EVALUATIONS, Pacing, SHIFT_HOURS, Shift, share_recovered,
};
use crate::rescheduling::{CarryOver, Event, Happening, Outlook, Search, Strategy, read_events};
use crate::simulators::plant::{self, Goal, Plant, Ticks, Totals, checked_ticks, hours, ticks};

const MAX_UPDATES: Ticks = 100_000;
const CLAIRVOYANT_TRIES: u32 = 4;
const COURSES: [&str; 3] = ["no replanning", "rescheduled", "clairvoyant"];

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A plant: a name from the configuration, plant for the built-in one, or plant:PATH
    model: String,
    #[command(flatten)]
    options: OptionArguments,
    /// A table of rush orders, breakdowns and so on, as `simeval init --template plant` writes one
    #[arg(long, value_name = "FILE")]
    events: PathBuf,
    /// The schedule that the shift starts on, such as sequence=2,0,1 [default: the best that a search finds]
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = key_and_value)]
    assignments: Vec<(String, String)>,
    /// auto, or ga for the algorithm of Pasieka and Engell
    #[arg(long, value_name = "NAME", default_value = "auto")]
    algorithm: String,
    /// A change to ga, such as population=64
    #[arg(long = "param", value_name = "KEY=VALUE", value_parser = key_and_value)]
    parameters: Vec<(String, String)>,
    /// What a population starts from after an update: full, best, random, or a mixture such as full:0.8,random:0.2
    #[arg(long, value_name = "MODE", default_value = "full")]
    carry_over: CarryOver,
    /// How long the plant is followed [default: 8h, or a tenth beyond the last event]
    #[arg(long, value_name = "DURATION")]
    shift: Option<Span>,
    /// Between periodic updates [default: 5m for a shift of 8h]
    #[arg(long, value_name = "DURATION")]
    update_interval: Option<Span>,
    /// From an event to its new schedule [default: 3s for a shift of 8h]
    #[arg(long, value_name = "DURATION")]
    response_time: Option<Span>,
    /// The candidates that the search scores during the shift [default: 2000000, or fewer beyond 200 operations]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=1_000_000_000))]
    evaluations: Option<u64>,
    /// The same seed gives the same result
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SEED)]
    seed: u64,
    /// Write the schedule that results, from the start of the shift to the last order
    #[arg(long, value_name = "OUT.csv")]
    schedule: Option<PathBuf>,
    #[command(flatten)]
    page: PageArguments,
    #[command(flatten)]
    engine: EngineArguments,
}

pub(super) struct ScheduledPlant {
    pub plant: Arc<Plant>,
    goal: Goal,
    pub description: Description,
}

impl ScheduledPlant {
    pub fn load(spec: &Spec<'_>, flags: &OptionArguments) -> Result<Self, CliError> {
        let wrong_kind = || CliError::bad_input("rescheduling needs a model of the kind plant");
        if spec.kind != plant::KIND {
            return Err(wrong_kind());
        }
        let model = spec.load_built_in(spec.options(flags))?;
        let (plant, goal) = plant::behind(&*model).ok_or_else(wrong_kind)?;
        tracing::info!("{}", model.description().summary);
        Ok(Self { plant, goal, description: model.description().clone() })
    }
}

/// Rescheduling has no engine, since its model changes with every update and is cheaper than a cache.
pub(super) fn threads(context: &Context, arguments: &EngineArguments) -> Result<usize, CliError> {
    let flags =
        [("--store", arguments.store.is_some()), ("--cache-size", arguments.cache_size.is_some())];
    for (flag, _) in flags.into_iter().filter(|&(_, is_given)| is_given) {
        tracing::warn!("{flag} has no effect here, since the model changes with every update");
    }
    Ok(arguments.settings(&context.config).check_workers()?)
}

pub(super) fn run(context: &Context, arguments: &Arguments) -> Result<(), CliError> {
    let spec = Spec::find(&arguments.model, &context.config)?;
    let inputs = [spec.files(&arguments.options), vec![arguments.events.clone()]].concat();
    check_outputs([&arguments.schedule, &arguments.page.report], &inputs)?;
    let (seed, workers) = (arguments.seed, threads(context, &arguments.engine)?);
    let ScheduledPlant { plant, goal, description } =
        ScheduledPlant::load(&spec, &arguments.options)?;
    let strategy =
        Strategy::new(&arguments.algorithm, arguments.parameters.clone(), arguments.carry_over)?;
    let decimal = spec.options(&arguments.options).choice("decimal", &DecimalMark::CHOICES)?;
    let (events, places) = read_events(&arguments.events, &plant, decimal)?;
    let is_due =
        |event: &Event| matches!(event.happening, Happening::RushOrder { due: Some(_), .. });
    if goal == Goal::Makespan && events.iter().any(is_due) {
        tracing::warn!("the objective is the makespan, so a rush order's due date does not count");
    }
    let operations = (plant.orders.len() * plant.stages.len()) as u64;
    let evaluations =
        arguments.evaluations.unwrap_or(DEFAULT_EVALUATIONS * 200 / operations.max(200));
    let pacing = pacing(arguments, &events, evaluations)?;
    let given = solution_from(&description, &arguments.assignments)?;
    description.check_solution(&given)?;
    if given.values().len() > 1 {
        return Err(CliError::bad_input(
            "rescheduling chooses the units itself, and has no allocation genes",
        ));
    }

    let start = Instant::now();
    let first_plan = |outlook: Arc<Outlook>| match arguments.assignments.is_empty() {
        true => Search::once(&Strategy::BEST, seed, outlook, evaluations.div_ceil(4)),
        false => outlook.in_sequence(given[0].integers().iter().map(|&order| order as usize)),
    };
    tracing::info!("replaying {} h", short(hours(pacing.length)));
    let shift = Shift::new(plant, goal, events.clone(), first_plan);
    let rescheduled = shift.with_rescheduling(&strategy, pacing, seed);
    for (event, refusal) in &rescheduled.refusals {
        tracing::warn!("{}: the event is refused, and changes nothing: {refusal}", places[*event]);
    }
    tracing::info!("searching with every event known in advance");
    let clairvoyant = shift.with_foresight(&rescheduled, pacing, CLAIRVOYANT_TRIES, seed, workers);
    let unplanned = shift.without_replanning(Some(&rescheduled));

    let courses = [&unplanned, &rescheduled, &clairvoyant];
    let [without, with, best] = courses.map(|course| shift.objective(&course.plan));
    let share = share_recovered(without, best, with);
    let refusal = |(event, refusal): &(usize, _)| json!({"place": places[*event], "cause": format!("{refusal}")});
    let json = json!({
        "objective": goal.name(),
        "initial": {"objectives": figures(&shift.initial.totals)},
        "no_replanning": course_json(&unplanned, goal),
        "rescheduled": course_json(&rescheduled, goal),
        "clairvoyant": course_json(&clairvoyant, goal),
        "share_recovered": share,
        "events": places.len() - rescheduled.refusals.len(),
        "refused": rescheduled.refusals.iter().map(refusal).collect::<Json>(),
        "algorithm": strategy.name(),
        "carry_over": strategy.carry_over.to_string(),
        "shift_hours": number(hours(pacing.length)),
        "seed": seed,
        "seconds": start.elapsed().as_secs_f64(),
    });
    let mut document = Document {
        title: "A shift with rescheduling".into(),
        subject: description.summary,
        headline: headline(&shift, courses, share),
        sections: vec![comparison(&shift, courses, share)],
        commands: Vec::new(),
    };
    context.print(&json, &document.text())?;
    if let Some(path) = &arguments.schedule {
        write_file(path, |file| write_schedule(&rescheduled.trace(), file))?;
    }
    if arguments.page.is_wanted() {
        document.sections.extend(charts(&shift, courses, &events, hours(pacing.length)));
        document.sections.push(events_table(&events, &rescheduled));
    }
    arguments.page.write(document)
}

fn pacing(arguments: &Arguments, events: &[Event], evaluations: u64) -> Result<Pacing, CliError> {
    let given = |flag: &str, span: Option<Span>, default: Ticks| {
        let ticks = span.map_or(Ok(default), |span| checked_ticks(span.0.as_secs_f64() / 3600.0));
        ticks.map_err(|cause| CliError::bad_input(format!("{flag}: {cause}")))
    };
    let last_event = events.last().map_or(0.0, |event| event.time);
    let covering = if last_event < SHIFT_HOURS { SHIFT_HOURS } else { (1.1 * last_event).ceil() };
    let length = given("--shift", arguments.shift, ticks(covering))?;
    if length <= ticks(last_event) {
        let cause =
            format!("--shift must be longer than {} h, to hold all events", short(last_event));
        return Err(CliError::bad_input(cause));
    }
    let usual = Pacing::usual(length, evaluations);
    let interval = given("--update-interval", arguments.update_interval, usual.interval)?;
    let response = given("--response-time", arguments.response_time, usual.response)?;
    if interval * MAX_UPDATES < length {
        let cause = format!("--update-interval makes more than the limit of {MAX_UPDATES} updates");
        return Err(CliError::bad_input(cause));
    }
    Ok(Pacing { interval, response, ..usual })
}

fn figures(totals: &Totals) -> Json {
    let figure = |goal: Goal| Some((goal.name(), number(totals.figure(goal)?)));
    Goal::ALL.into_iter().filter_map(figure).collect()
}

fn course_json(course: &Course, goal: Goal) -> Json {
    json!({
        "objectives": figures(&course.plan.totals),
        "evaluations": course.evaluations,
        "history": course.history.iter().map(|(time, x)| json!({"hours": time, goal.name(): x})).collect::<Json>(),
    })
}

fn headline(shift: &Shift, courses: [&Course; 3], share: Option<f64>) -> Vec<Figure> {
    let figure = |name: &str, plan| {
        Figure::new(name, readable(shift.objective(plan)))
            .noting(format!("{} in hours", shift.goal.name()))
    };
    let share = share.map(|share| {
        Figure::new("recovered", percent(share)).noting("of the gap to the clairvoyant")
    });
    let [unplanned, rescheduled, _] = courses.map(|course| &course.plan);
    [
        figure(COURSES[1], rescheduled),
        figure(COURSES[0], unplanned),
        figure("initial schedule", &shift.initial),
    ]
    .into_iter()
    .chain(share)
    .collect()
}

fn charts(shift: &Shift, courses: [&Course; 3], events: &[Event], length: f64) -> [Section; 4] {
    let traces = [shift.initial_trace(), courses[1].trace(), courses[0].trace()];
    let [before, mut after, mut unplanned] = Gantt::alike(traces.map(Arc::new));
    let disturbances = events.iter().filter(|event| event.happening.is_disturbance());
    after.moments =
        disturbances.map(|it| Mark::new(format!("event: {}", it.happening), it.time)).collect();
    unplanned.moments.clone_from(&after.moments);
    let line =
        |(name, course): (&str, &Course)| Line::steps(name, course.history.clone()).until(length);
    let lines = COURSES.into_iter().zip(courses).map(line).collect();
    [
        Section::chart("Before: the initial schedule", before),
        Section::chart("After: with rescheduling", after),
        Section::chart("After: with no replanning", unplanned),
        Section::chart(
            "The outlook during the shift",
            Plot::new("hours", shift.goal.name(), lines),
        ),
    ]
}

fn events_table(events: &[Event], course: &Course) -> Section {
    let row = |(position, event): (usize, &Event)| {
        let refusal = course.refusals.iter().find(|refusal| refusal.0 == position);
        let refusal = refusal.map(|(_, cause)| format!("refused: {cause}"));
        [readable(event.time), event.happening.to_string(), refusal.unwrap_or_default()]
    };
    Section::table("Events", ["hour", "event", ""], events.iter().enumerate().map(row))
}

fn comparison(shift: &Shift, courses: [&Course; 3], share: Option<f64>) -> Section {
    let titles = ["", "initial schedule"].into_iter().chain(COURSES);
    let plans = [&shift.initial, &courses[0].plan, &courses[1].plan, &courses[2].plan];
    let mut goals = Goal::ALL;
    goals.sort_by_key(|&goal| goal != shift.goal);
    let mut rows = Vec::new();
    for goal in goals {
        let cells = plans.map(|plan| plan.totals.figure(goal).map(|x| format!("{x:.2}")));
        if cells.iter().any(Option::is_some) {
            let [a, b, c, d] = cells.map(|cell| cell.unwrap_or("-".into()));
            rows.push([goal.name().into(), a, b, c, d]);
        }
    }
    let (goal, gap) = (shift.goal.name(), "between no replanning and clairvoyance");
    let verdict = match share {
        None => format!("In {goal}, there is no gap {gap}."),
        Some(share @ ..=1.0) => {
            format!("In {goal}, rescheduling recovers {} of the gap {gap}.", percent(share))
        }
        Some(_) => format!(
            "In {goal}, rescheduling beats the clairvoyant, whose result is a search's and no bound."
        ),
    };
    Section::table("Comparison", titles, rows).noting(verdict)
}
