//! The formulation plant: lots are formulated, may wait in a tank, and are filled.

mod building;
mod example;
mod instance;
mod moves;
mod next_events;
mod reading;
mod settings;
mod simulation;
mod spec;
mod tables;
mod team;
mod template;
mod trace;

use std::sync::Arc;

use instance::{FILLING, FORMULATION, Plant};
use moves::Moves;
use settings::Settings;
use spec::PlantSpec;

use super::{BuiltIn, Kind, LoadError, Source};
use crate::input::{DecimalMark, InputError, table_set};
use crate::model::shop::{Decisions, WORK_CENTRE};
use crate::model::{
    Capabilities, Description, Failure, Fingerprint, Model, Objective, Options, Outcome, Run,
    Solution, counted,
};

const KIND: &str = "formulation";
const LOGIC_VERSION: u32 = 1;

pub(super) const CATALOG_ENTRY: Kind = Kind {
    files_beside: table_set::tables_at::<reading::Role>,
    recommended_algorithm: Some("benders"),
    template: Some(template::TEMPLATE),
    ..Kind::new(KIND, load)
};

fn load(source: Option<Source<'_>>, options: &mut Options) -> Result<BuiltIn, LoadError> {
    let settings = Settings::take(options)?;
    let Some(source) = source else {
        let number = options.number("instance", 1, u32::MAX)?.unwrap_or(1);
        let (name, spec) = (format!("generated plant {number}"), example::generate(number.into()));
        return Ok(BuiltIn::new(Formulation::new(&name, &spec, settings)?));
    };
    let decimal = options.choice("decimal", &DecimalMark::CHOICES)?;
    let names = table_set::TableNames::take(options)?;
    // Check for mistyped options first, since they can cause confusing read errors.
    options.finish(KIND)?;
    let (name, spec) = reading::read(&source.path(), names, decimal)?;
    let model = Formulation::new(&name, &spec, settings);
    Ok(BuiltIn::new(model.map_err(|error| error.in_file(&source.path()))?))
}

struct Formulation {
    plant: Plant,
    settings: Settings,
    description: Description,
}

impl Formulation {
    fn new(name: &str, spec: &PlantSpec, settings: Settings) -> Result<Self, InputError> {
        let plant = building::build(spec, settings).map_err(InputError::new)?;
        let content = serde_json::to_vec(&(spec, settings)).unwrap_or_default();
        let mut description = Description::new(
            KIND,
            Fingerprint::builder(KIND, LOGIC_VERSION).with(content).finish(),
            plant.shop.variables(),
            vec![Objective::minimize("makespan", plant.longest_makespan().floor() + 1.0)],
        );
        description.indicators =
            ["utilization", "changeover_time", "blocked_time", WORK_CENTRE, "lots", "repairs"]
                .map(String::from)
                .into();
        let lines = |stage: usize| plant.shop.stages[stage].lines.len();
        description.summary = format!(
            "{name}: {} in up to {} each, {} + {} lines, {}, {}",
            counted(spec.orders.len(), "order"),
            counted(settings.lots, "lot"),
            lines(FORMULATION),
            lines(FILLING),
            plant.tanks.as_ref().map_or("any room".into(), |tanks| counted(tanks.len(), "tank")),
            counted(plant.supplies.len(), "raw material"),
        );
        description.steady_cost = true;
        description.has_trace = true;
        Ok(Self { plant, settings, description })
    }
}

impl Model for Formulation {
    fn description(&self) -> &Description {
        &self.description
    }

    fn simulate(&self, solution: &Solution, run: &Run) -> Result<Outcome, Failure> {
        let shop = &*self.plant.shop;
        let decisions = Decisions { shop, values: solution.values() };
        let totals = simulation::simulate(&self.plant, decisions, |_, _, _, _| ());
        let (makespan, lines) = (shop.time(totals.makespan), shop.lines.len() as f64);
        let busy = totals.processing + totals.changeovers;
        let outcome = Outcome::new([makespan]).with_indicators([
            shop.time(busy) / (makespan * lines),
            shop.time(totals.changeovers),
            shop.time(totals.blocked),
            totals.moment / busy as f64 / shop.ticks_per_unit,
            totals.lots.into(),
            totals.repairs.into(),
        ]);
        let trace = || trace::trace(&self.plant, decisions, self.settings.start);
        Ok(if run.trace { outcome.with_trace(trace()) } else { outcome })
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities {
            random_moves: Some(Arc::new(Moves(self.plant.shop.clone()))),
            relaxation: Some(self.plant.shop.clone()),
            ..Capabilities::default()
        }
    }
}
