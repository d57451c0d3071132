//! The bakery of Heinzl and Kastner: a production line, its building and its energy system.

mod assembly;
mod components;
mod dues;
mod line;
mod orders;
mod period;
mod plan;
mod plant;
mod review;
mod settings;
mod simulation;
mod surroundings;
#[cfg(test)]
mod tests;
mod trace;

use std::any::Any;
use std::cell::RefCell;
use std::path::Path;
use std::sync::Arc;

use components::Message;
pub(crate) use line::Line;
use period::Period;
pub(crate) use plan::{Lot, Plan};
use plant::Plant;
pub(crate) use review::{Entry, Review};
use settings::Settings;
pub(crate) use simulation::PARTS;
use simulation::Tally;
use surroundings::Surroundings;

use super::{LoadError, Source};
use crate::input::{InputError, read_text};
use crate::kernel::hypdevs::{Simulator, Stall};
use crate::model::{
    Description, Failure, Fingerprint, Model, Objective, OptionError, Options, Outcome, Run,
    Solution, counted,
};

pub(crate) const KIND: &str = "bakery";
pub(crate) const SCENARIO: &str = "scenario";
pub(crate) const WEIGHTS: &str = "weights";
pub(crate) const ORDERS: &str = "orders";
pub(super) const PRICES: &str = "prices";
pub(super) const TEMPERATURES: &str = "temperatures";
pub(crate) const EXAMPLE: &str = include_str!("../../../examples/bakery.toml");
const LOGIC_VERSION: u32 = 1;
/// A thread keeps the simulators of so many bakeries.
const KEPT_SIMULATORS: usize = 4;

/// From the start of the plan.
pub(crate) type Seconds = i64;
pub(crate) const HOUR: Seconds = 3600;

fn hours(time: Seconds) -> f64 {
    time as f64 / HOUR as f64
}

/// The path is a plant's TOML, or else a demand plan for the built-in one.
pub(super) fn load(
    source: Option<Source<'_>>,
    options: &mut Options,
) -> Result<Box<dyn Model>, LoadError> {
    let settings = Settings::take(options)?;
    // A mistyped option explains more than the error that reading without it would give.
    options.finish(KIND)?;
    let instance = Instance::read(source.map(Source::path).as_deref(), &settings)?;
    Ok(Box::new(Bakery::new(instance)?))
}

/// The instance, if the model is of this kind.
pub(crate) fn behind(model: &dyn Model) -> Option<Arc<Instance>> {
    model.instance()?.downcast().ok()
}

pub(crate) struct Instance {
    pub line: Line,
    /// Of [`PARTS`].
    pub weights: [f64; 5],
    /// Whether its orders are one of the paper's scenarios.
    pub has_paper_orders: bool,
    name: String,
    plant: Plant,
    period: Period,
    surroundings: Surroundings,
}

impl Instance {
    fn read(path: Option<&Path>, settings: &Settings) -> Result<Self, LoadError> {
        let is_toml =
            |path: &&Path| path.extension().is_some_and(|it| it.eq_ignore_ascii_case("toml"));
        let (plant_file, table) = (path.filter(is_toml), path.filter(|path| !is_toml(path)));
        let blame = |error: InputError| plant_file.into_iter().fold(error, InputError::in_file);
        let plant =
            Plant::parse(&plant_file.map_or(Ok(EXAMPLE.into()), read_text)?).map_err(blame)?;
        let (period, surroundings) = Surroundings::read(&plant, settings)?;
        let file_name =
            |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let (demand, jobs) = match (table, settings.orders.as_deref(), settings.scenario) {
            (Some(path), None, None) | (None, Some(path), None) => {
                (file_name(path), orders::read(path, &plant, &period, settings)?)
            }
            (None, None, scenario) => {
                let scenario = scenario.unwrap_or(1);
                (
                    format!("scenario {scenario}"),
                    orders::of_scenario(scenario, &plant).map_err(blame)?,
                )
            }
            _ => {
                let cause = "give the orders in one way: as a path, as `orders` or as a `scenario`";
                return Err(OptionError(cause.into()).into());
            }
        };
        let minds_delay = settings.weights[3] * plant.penalties.late_unit_hour > 0.0;
        let ambient = |zone| initial_temperature(&plant, &surroundings, zone);
        let line = Line::new(&plant, jobs, period.length, minds_delay, ambient);
        let line = line.map_err(|cause| blame(InputError::new(cause)))?;
        let name = match plant_file {
            Some(path) if plant.name.is_empty() => format!("{}, {demand}", file_name(path)),
            Some(_) => format!("{}, {demand}", plant.name),
            None => demand,
        };
        let has_paper_orders = table.is_none() && settings.orders.is_none();
        Ok(Self {
            line,
            weights: settings.weights,
            has_paper_orders,
            name,
            plant,
            period,
            surroundings,
        })
    }

    fn initial_temperature(&self, zone: usize) -> f64 {
        initial_temperature(&self.plant, &self.surroundings, zone)
    }

    /// Equation 1.
    pub fn cost(&self, parts: &[f64]) -> f64 {
        self.weights.iter().zip(parts).map(|(weight, part)| weight * part).sum()
    }

    fn outcome(&self, tally: &Tally) -> Outcome {
        let parts = tally.parts(self);
        let units = [tally.missing_units(self), tally.spoiled.iter().sum()].map(f64::from);
        Outcome::new([self.cost(&parts)].into_iter().chain(parts))
            .with_indicators(tally.kwh.iter().copied().chain(units))
    }
}

/// Unless the plant says, that outside as far as the zone's conditioning allows.
fn initial_temperature(plant: &Plant, surroundings: &Surroundings, zone: usize) -> f64 {
    let (zone, outside) = (&plant.zones[zone], surroundings.outside[0].1);
    let [heated, cooled] = zone.thermal.controls.map(|control| control.map(|it| it.target));
    zone.initial.unwrap_or(outside.max(heated.unwrap_or(f64::MIN)).min(cooled.unwrap_or(f64::MAX)))
}

struct Bakery {
    instance: Arc<Instance>,
    description: Description,
}

impl Bakery {
    fn new(instance: Instance) -> Result<Self, InputError> {
        let Instance { line, plant, period, surroundings, weights, name, .. } = &instance;
        let content =
            serde_json::to_vec(&(plant, &line.jobs, surroundings, weights)).unwrap_or_default();
        let fingerprint = Fingerprint::builder(KIND, LOGIC_VERSION).with(content).finish();
        let mut description =
            Description::new(KIND, fingerprint, line.variables(plant), Vec::new());

        let plan = line.decode(&description.default_solution());
        let default = simulation::run_once(&instance, &plan);
        let default = default.map_err(|stall| InputError::new(stalled(stall).message))?;
        instance.warn(&default);
        let units: u32 = line.jobs.iter().map(|job| job.quantity).sum();
        // Making nothing, on top of twice the default plan.
        let worst = instance.cost(&default.parts(&instance).map(|part| 2.0 * part.abs()))
            + weights[0] * f64::from(units) * plant.penalties.missing_unit;
        let names = ["cost"].into_iter().chain(PARTS);
        description.objectives =
            names.map(|name| Objective::minimize(name, worst.floor() + 1.0)).collect();
        let meters = plant.providers.iter().map(|provider| format!("{}_kwh", provider.name));
        description.indicators =
            meters.chain(["missing_units", "spoiled_units"].map(String::from)).collect();
        description.steady_cost = true;

        let prices = &surroundings.prices[plant::ELECTRICITY];
        let [low, high] = [f64::min, f64::max]
            .map(|pick| 1000.0 * prices.iter().map(|it| it.1).fold(prices[0].1, pick));
        description.summary = format!(
            "{name}: {} of {units} units in {} hours from {}, electricity at {low:.2} to {high:.2} EUR/MWh",
            counted(line.jobs.len(), "order"),
            period.length / HOUR,
            period.label(0),
        );
        Ok(Self { instance: Arc::new(instance), description })
    }

    fn tally(&self, plan: &Plan) -> Result<Tally, Stall> {
        thread_local! {
            static KEPT: RefCell<Vec<(Fingerprint, Simulator<Message>)>> = RefCell::default();
        }
        KEPT.with_borrow_mut(|kept| {
            let own = self.description.fingerprint;
            let position = kept.iter().position(|it| it.0 == own).unwrap_or_else(|| {
                kept.truncate(KEPT_SIMULATORS - 1);
                kept.insert(0, (own, simulation::simulator(&self.instance, false)));
                0
            });
            simulation::run(&self.instance, &mut kept[position].1, plan, |_, _, _| ())
        })
    }
}

fn stalled(stall: Stall) -> Failure {
    Failure::simulator_failed(format!("the bakery cannot be simulated: {stall}"))
}

impl Model for Bakery {
    fn description(&self) -> &Description {
        &self.description
    }

    fn simulate(&self, solution: &Solution, run: &Run) -> Result<Outcome, Failure> {
        let (instance, plan) = (&self.instance, self.instance.line.decode(solution));
        if run.trace {
            let (tally, trace) = trace::record(instance, &plan).map_err(stalled)?;
            return Ok(instance.outcome(&tally).with_trace(trace));
        }
        Ok(instance.outcome(&self.tally(&plan).map_err(stalled)?))
    }

    fn instance(&self) -> Option<Arc<dyn Any + Send + Sync>> {
        Some(self.instance.clone())
    }
}
