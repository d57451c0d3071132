//! The bakery of Heinzl and Kastner: a production line, its building and its energy system.

mod assembly;
mod components;
mod curves;
mod due_times;
mod environment;
mod instance;
mod line;
mod moves;
mod neighbourhoods;
mod orders;
mod period;
mod plan;
mod plant;
mod settings;
mod simulation;
mod summary;
mod tables;
mod template;
#[cfg(test)]
mod tests;
mod time;
mod trace;

use std::cell::RefCell;
use std::sync::Arc;

use components::Message;
use instance::Instance;
use plan::Plan;
use settings::{ORDERS, PRICES, Settings, TEMPERATURES};
pub(crate) use settings::{SCENARIO, WEIGHTS, has_paper_orders, weights_in};
pub(crate) use simulation::{COSTS, Costs};
use simulation::{RunResult, weighted};
pub(crate) use tables::costs_json;
use time::HOUR;

use super::{BuiltIn, Kind, LoadError, Source};
use crate::input::InputError;
use crate::kernel::hypdevs::{RunError, Simulator};
use crate::model::{
    Capabilities, Description, Failure, Fingerprint, Model, Objective, Options, Outcome, Run,
    Solution, counted,
};

const KIND: &str = "bakery";
const LOGIC_VERSION: u32 = 1;
/// Each thread caches the simulators of this many bakeries.
const CACHED_SIMULATORS: usize = 4;

pub(super) const CATALOG_ENTRY: Kind = Kind {
    file_options: &[ORDERS, PRICES, TEMPERATURES],
    recommended_algorithm: Some("gvns"),
    template: Some(template::TEMPLATE),
    ..Kind::new(KIND, load)
};

/// The path names a plant's TOML file, or a table of orders for the built-in plant.
fn load(source: Option<Source<'_>>, options: &mut Options) -> Result<BuiltIn, LoadError> {
    let settings = Settings::take(options)?;
    // Check for mistyped options first, since they can cause confusing read errors.
    options.finish(KIND)?;
    let instance = Instance::read(source.map(Source::path).as_deref(), &settings)?;
    Ok(BuiltIn::new(Bakery::new(instance)?))
}

struct Bakery {
    instance: Arc<Instance>,
    description: Description,
}

impl Bakery {
    fn new(instance: Instance) -> Result<Self, InputError> {
        let Instance { line, plant, period, environment, weights, name, .. } = &instance;
        let content =
            serde_json::to_vec(&(plant, &line.jobs, environment, weights)).unwrap_or_default();
        let fingerprint = Fingerprint::builder(KIND, LOGIC_VERSION).with(content).finish();
        let mut description =
            Description::new(KIND, fingerprint, line.variables(plant), Vec::new());

        let plan = line.decode(&description.default_solution());
        let default = simulation::run_once(&instance, &plan);
        let default =
            default.map_err(|error| InputError::new(simulation_failure(error).message))?;
        instance.warn_of_losses(&default);
        let units: u32 = line.jobs.iter().map(|job| job.quantity).sum();
        // The penalty is the cost of producing nothing plus twice the cost of the default plan.
        let [_, parts @ ..] = default.costs(&instance);
        let worst = 2.0 * weighted(weights, parts.map(f64::abs))
            + weights[0] * f64::from(units) * plant.penalties.missing_unit;
        description.objectives =
            COSTS.map(|name| Objective::minimize(name, worst.floor() + 1.0)).into();
        let meters = plant.providers.iter().map(|provider| format!("{}_kwh", provider.name));
        description.indicators =
            meters.chain(["missing_units", "spoiled_units"].map(String::from)).collect();
        description.steady_cost = true;
        description.has_trace = true;

        let prices = &environment.prices[plant::ELECTRICITY];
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

    fn run_plan(&self, plan: &Plan) -> Result<RunResult, RunError> {
        thread_local! {
            static CACHE: RefCell<Vec<(Fingerprint, Simulator<Message>)>> = RefCell::default();
        }
        CACHE.with_borrow_mut(|cache| {
            let own = self.description.fingerprint;
            let position = cache.iter().position(|it| it.0 == own).unwrap_or_else(|| {
                cache.truncate(CACHED_SIMULATORS - 1);
                cache.insert(0, (own, simulation::simulator(&self.instance, false)));
                0
            });
            simulation::run(&self.instance, &mut cache[position].1, plan, |_, _, _| ())
        })
    }
}

fn simulation_failure(error: RunError) -> Failure {
    Failure::simulator_failed(format!("the bakery cannot be simulated: {error}"))
}

impl Model for Bakery {
    fn description(&self) -> &Description {
        &self.description
    }

    fn simulate(&self, solution: &Solution, run: &Run) -> Result<Outcome, Failure> {
        let (instance, plan) = (&self.instance, self.instance.line.decode(solution));
        if run.trace {
            let (result, trace) = trace::record(instance, &plan).map_err(simulation_failure)?;
            return Ok(result.outcome(instance).with_trace(trace));
        }
        Ok(self.run_plan(&plan).map_err(simulation_failure)?.outcome(instance))
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities {
            neighbourhoods: Some(self.instance.clone()),
            result_tables: Some(self.instance.clone()),
            ..Capabilities::default()
        }
    }
}
