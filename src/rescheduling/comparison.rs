//! Replays a shift with rescheduling, without it, and with every event known in advance.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::replay::{DEFAULT_EVALUATIONS, Replay, SHIFT_HOURS, Shift, Timing};
use super::{ContinuousSearch, Event, EventKind, RemainingProblem, Strategy, read_events};
use crate::input::DecimalMark;
use crate::model::{Description, Error, solution_from};
use crate::registry::ModelSpec;
use crate::simulators::plant::{self, Goal, Plant, Ticks, checked_ticks, hours, ticks};

const MAX_UPDATES: Ticks = 100_000;
const CLAIRVOYANT_TRIES: u32 = 4;

/// The fields are the flags of `simeval reschedule`.
pub(crate) struct ComparisonSpec {
    pub events: PathBuf,
    pub assignments: Vec<(String, String)>,
    pub strategy: Strategy,
    pub shift: Option<Duration>,
    pub update_interval: Option<Duration>,
    pub response_time: Option<Duration>,
    pub evaluations: Option<u64>,
    pub seed: u64,
}

pub(crate) struct Comparison {
    pub spec: ComparisonSpec,
    pub summary: String,
    pub shift: Shift,
    pub hours: f64,
    pub events: Vec<Event>,
    /// Where each event stands in its file.
    pub places: Vec<String>,
    /// With no replanning, with rescheduling, and with every event known in advance.
    pub replays: [Replay; 3],
    pub elapsed: Duration,
}

/// Loads a plant, its objective and its description.
pub(crate) fn load_plant(model: &ModelSpec) -> Result<(Arc<Plant>, Goal, Description), Error> {
    let loaded = (model.kind == plant::KIND).then(|| model.load_built_in(&[])).transpose()?;
    let plant = loaded.and_then(|it| Some((it.plant()?, it.model.description().clone())));
    let ((plant, goal), description) =
        plant.ok_or_else(|| Error::bad_input("rescheduling needs a model of the kind plant"))?;
    tracing::info!("{}", description.summary);
    Ok((plant, goal, description))
}

impl ComparisonSpec {
    pub fn run(self, model: &ModelSpec, workers: usize) -> Result<Comparison, Error> {
        let ((plant, goal, description), seed) = (load_plant(model)?, self.seed);
        let mut options = model.all_options();
        let decimal = options.choice("decimal", &DecimalMark::CHOICES)?;
        let (events, places) = read_events(
            &self.events,
            &plant,
            options.text(crate::simulators::plant::EVENTS_SHEET),
            decimal,
        )?;
        let is_due =
            |event: &Event| matches!(event.kind, EventKind::RushOrder { due: Some(_), .. });
        if goal == Goal::Makespan && events.iter().any(is_due) {
            tracing::warn!(
                "the objective is the makespan, so a rush order's due date does not count"
            );
        }
        let operations = (plant.orders.len() * plant.stages.len()) as u64;
        let evaluations =
            self.evaluations.unwrap_or(DEFAULT_EVALUATIONS * 200 / operations.max(200));
        let timing = self.timing(&events, evaluations)?;
        let given = solution_from(&description, &self.assignments)?;
        description.check_solution(&given)?;
        if given.values().len() > 1 {
            return Err(Error::bad_input(
                "rescheduling chooses the units itself, and has no allocation genes",
            ));
        }

        let start = Instant::now();
        let first_plan = |problem: Arc<RemainingProblem>| match self.assignments.is_empty() {
            true => ContinuousSearch::once(&Strategy::BEST, seed, problem, evaluations.div_ceil(4)),
            false => problem.in_sequence(given[0].integers().iter().map(|&order| order as usize)),
        };
        tracing::info!("replaying {} h", hours(timing.length) as f32);
        let shift = Shift::new(plant, goal, events.clone(), first_plan);
        let rescheduled = shift.with_rescheduling(&self.strategy, timing, seed);
        for (event, refusal) in &rescheduled.refusals {
            tracing::warn!(
                "{}: the event is refused, and changes nothing: {refusal}",
                places[*event]
            );
        }
        tracing::info!("searching with every event known in advance");
        let clairvoyant =
            shift.with_foresight(&rescheduled, timing, CLAIRVOYANT_TRIES, seed, workers);
        let unplanned = shift.without_replanning(Some(&rescheduled));
        let (replays, hours, elapsed) =
            ([unplanned, rescheduled, clairvoyant], hours(timing.length), start.elapsed());
        Ok(Comparison {
            spec: self,
            summary: description.summary,
            shift,
            hours,
            events,
            places,
            replays,
            elapsed,
        })
    }

    fn timing(&self, events: &[Event], evaluations: u64) -> Result<Timing, Error> {
        let given = |flag: &str, span: Option<Duration>, default: Ticks| {
            let ticks = span.map_or(Ok(default), |span| checked_ticks(span.as_secs_f64() / 3600.0));
            ticks.map_err(|cause| Error::bad_input(format!("{flag}: {cause}")))
        };
        let last_event = events.last().map_or(0.0, |event| event.time);
        let covering =
            if last_event < SHIFT_HOURS { SHIFT_HOURS } else { (1.1 * last_event).ceil() };
        let length = given("--shift", self.shift, ticks(covering))?;
        if length <= ticks(last_event) {
            let cause =
                format!("--shift must be longer than {} h, to hold all events", last_event as f32);
            return Err(Error::bad_input(cause));
        }
        let usual = Timing::usual(length, evaluations);
        let interval = given("--update-interval", self.update_interval, usual.interval)?;
        let response = given("--response-time", self.response_time, usual.response)?;
        if interval * MAX_UPDATES < length {
            let cause =
                format!("--update-interval makes more than the limit of {MAX_UPDATES} updates");
            return Err(Error::bad_input(cause));
        }
        Ok(Timing { interval, response, ..usual })
    }
}
