//! The formulation plant: lots are formulated, may wait in a tank, and are filled.

mod alarms;
mod building;
mod draft;
mod example;
mod instance;
mod moves;
mod reading;
mod simulation;
mod tables;
mod team;
mod template;
mod trace;

use std::sync::Arc;

use building::Rules;
use draft::Draft;
use instance::{FILLING, FORMULATION, Plant};
use moves::Moves;

use super::{BuiltIn, Kind, LoadError, Source};
use crate::input::{DecimalMark, InputError, week};
use crate::model::shop::{Decisions, MAX_LOTS, Parts, WHOLE, WORK_CENTRE};
use crate::model::{
    Capabilities, Description, Failure, Fingerprint, Model, Objective, OptionError, Options,
    Outcome, Run, Solution, counted, excerpt,
};

pub(crate) const KIND: &str = "formulation";
const LOGIC_VERSION: u32 = 1;

pub(super) const CATALOG_ENTRY: Kind = Kind {
    files_beside: reading::tables_at,
    recommended_algorithm: Some("benders"),
    template: Some(template::TEMPLATE),
    ..Kind::new(KIND, load)
};

fn load(source: Option<Source<'_>>, options: &mut Options) -> Result<BuiltIn, LoadError> {
    let rules = take_rules(options)?;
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

fn take_rules(options: &mut Options) -> Result<Rules, OptionError> {
    const LIFTS: [&str; 3] = ["staff", "tanks", "changeovers"];
    let lots = options.number("lots", 1, MAX_LOTS)?.unwrap_or(2);
    let smallest_share = options.number("min-share", 0.001, 0.5)?.unwrap_or(0.1);
    let start = options.text("start").map_or(Ok(0), |text| {
        week::time_of_week(&text).ok_or_else(|| {
            OptionError(format!("`start` must be like Wed or Wed 06:00, but is {}", excerpt(&text)))
        })
    })?;
    let lifted: Vec<String> = options.list("lift").iter().map(|it| it.to_lowercase()).collect();
    if let Some(other) = lifted.iter().find(|name| !LIFTS.contains(&name.as_str())) {
        let (other, known) = (excerpt(other), LIFTS.join(", "));
        return Err(OptionError(format!("`lift` may name {known}, but names {other}")));
    }
    let [lifts_staff, lifts_tanks, lifts_changeovers] =
        LIFTS.map(|name| lifted.iter().any(|lifted| lifted == name));
    let smallest_lot = (smallest_share * f64::from(WHOLE)).round() as Parts;
    Ok(Rules { lots, smallest_lot, start, lifts_staff, lifts_tanks, lifts_changeovers })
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
        Ok(if run.trace {
            outcome.with_trace(trace::trace(&self.plant, decisions, self.rules.start))
        } else {
            outcome
        })
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities {
            random_moves: Some(Arc::new(Moves(self.plant.shop.clone()))),
            relaxation: Some(self.plant.shop.clone()),
            ..Capabilities::default()
        }
    }
}
