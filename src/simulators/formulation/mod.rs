//! The formulation plant: lots are formulated, may wait in a tank, and are filled.

mod alarms;
mod building;
mod draft;
mod example;
mod instance;
mod moves;
mod reading;
mod settings;
mod simulation;
mod tables;
mod team;
mod template;
mod trace;

use std::sync::Arc;

use draft::Draft;
use instance::{FILLING, FORMULATION, Plant};
use moves::Moves;
use settings::Rules;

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
    let rules = Rules::take(options)?;
    let Some(source) = source else {
        let number = options.number("instance", 1, u32::MAX)?.unwrap_or(1);
        let (name, draft) = (format!("generated plant {number}"), example::generate(number.into()));
        return Ok(BuiltIn::new(Formulation::new(&name, &draft, rules)?));
    };
    let decimal = options.choice("decimal", &DecimalMark::CHOICES)?;
    // A mistyped option explains more than the error that reading without it would give.
    options.finish(KIND)?;
    let (name, draft) = reading::read(&source.path(), decimal)?;
    let model = Formulation::new(&name, &draft, rules);
    Ok(BuiltIn::new(model.map_err(|error| error.in_file(&source.path()))?))
}

struct Formulation {
    plant: Plant,
    rules: Rules,
    description: Description,
}

impl Formulation {
    fn new(name: &str, draft: &Draft, rules: Rules) -> Result<Self, InputError> {
        let plant = building::build(draft, rules).map_err(InputError::new)?;
        let content = serde_json::to_vec(&(draft, rules)).unwrap_or_default();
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
            counted(draft.orders.len(), "order"),
            counted(rules.lots, "lot"),
            lines(FORMULATION),
            lines(FILLING),
            plant.tanks.as_ref().map_or("any room".into(), |tanks| counted(tanks.len(), "tank")),
            counted(plant.supplies.len(), "raw material"),
        );
        description.steady_cost = true;
        description.has_trace = true;
        Ok(Self { plant, rules, description })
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
        let trace = || trace::trace(&self.plant, decisions, self.rules.start);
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
