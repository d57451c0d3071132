//! The multiproduct batch plant: stages of unrelated units, with changeovers between products.

mod dispatch;
mod example;
mod instance;
mod problem;
mod reading;
mod stagewise;
mod template;
mod time;
mod totals;
mod trace;

use std::sync::Arc;

pub(crate) use dispatch::Visit;
pub(crate) use instance::{MAX_OUTAGES, Order, Plant, check_size};
pub(crate) use problem::{Job, Problem, UnitStart, Window};
pub(crate) use reading::columns;
pub(crate) use time::{NEVER, Ticks, checked_ticks, hours, signed_ticks, ticks};
pub(crate) use totals::{Goal, Totals, Workload};
pub(crate) use trace::Outage;

use super::{BuiltIn, Kind, LoadError, Source, Storage};
use crate::input::{DecimalMark, table_set};
use crate::model::{
    Description, Domain, Failure, Fingerprint, Model, Objective, Options, Outcome, Run, Solution,
    Trace, Variable,
};

pub(crate) const KIND: &str = "plant";
/// The option that names the sheet of a workbook of events.
pub(crate) const EVENTS_SHEET: &str = "table.events";
const LOGIC_VERSION: u32 = 1;

pub(super) const CATALOG_ENTRY: Kind = Kind {
    files_beside: table_set::tables_at::<reading::Role>,
    template: Some(template::TEMPLATE),
    ..Kind::new(KIND, load)
};

fn load(source: Option<Source<'_>>, options: &mut Options) -> Result<BuiltIn, LoadError> {
    let storage = Storage::take(options)?;
    let has_genes = options.choice("allocation", &[("rule", false), ("genes", true)])?;
    // `reschedule` reads this option.
    options.text(EVENTS_SHEET);
    let (name, plant) = match source {
        None => {
            let number = options.number("instance", 1, u32::MAX)?.unwrap_or(1);
            (format!("generated plant {number}"), example::generate(number.into()))
        }
        Some(source) => {
            let decimal = options.choice("decimal", &DecimalMark::CHOICES)?;
            let layout = options.choice("layout", &reading::Layout::CHOICES)?;
            let names = table_set::TableNames::take(options)?;
            // Check for mistyped options first, since they can cause confusing read errors.
            options.finish(KIND)?;
            reading::read(&source.path(), names, layout, decimal)?
        }
    };
    let model = PlantModel::new(&name, Plant { storage, ..plant }, has_genes == Some(true));
    Ok(BuiltIn { plant: Some(model.problem.plant.clone()), model: Box::new(model) })
}

struct PlantModel {
    problem: Problem,
    goals: &'static [Goal],
    description: Description,
}

impl PlantModel {
    fn new(name: &str, plant: Plant, has_genes: bool) -> Self {
        let goals: &[Goal] = match plant.has_due_dates() {
            true => &[Goal::MaxLateness, Goal::Makespan, Goal::TotalTardiness],
            false => &[Goal::Makespan],
        };
        let orders = plant.orders.len();
        let mut variables = vec![Variable::new("sequence", Domain::Permutation { size: orders })];
        if has_genes {
            let max = plant.stages.iter().map(|stage| stage.units.len() as i64).max().unwrap_or(0);
            let genes = Domain::Integer { min: 0, max, step: 1 };
            variables.push(Variable::array("allocation", genes, orders * plant.stages.len()));
        }
        let worst = worst_totals(&plant);
        let objective = |&goal: &Goal| {
            Objective::minimize(goal.name(), (worst.hours(goal).max(0.0) * 1.1).floor() + 1.0)
        };
        let fingerprint = Fingerprint::builder(KIND, LOGIC_VERSION).with([u8::from(has_genes)]);
        let fingerprint = plant.add_to_fingerprint(fingerprint).finish();
        let mut description =
            Description::new(KIND, fingerprint, variables, goals.iter().map(objective).collect());
        description.indicators = vec!["utilization".into(), "changeover_time".into()];
        description.indicators.extend(plant.has_due_dates().then(|| "late_orders".into()));
        description.summary = format!("{name}: {}", plant.size());
        description.steady_cost = true;
        description.has_trace = true;
        Self { problem: Problem::whole(Arc::new(plant)), goals, description }
    }

    fn trace(&self, visits: &[Visit]) -> Trace {
        let plant = &self.problem.plant;
        let outages = plant.downtime.iter();
        let outages =
            outages.map(|it| Outage { unit: it.unit, span: it.start..it.end, cause: "downtime" });
        plant.trace(&Vec::from_iter(&plant.orders), visits, &Vec::from_iter(outages))
    }

    /// Gene 0 leaves the choice to the rule. Gene n picks the nth eligible unit, wrapping around.
    fn unit_of_gene(&self, genes: &[i64], job: usize, stage: usize) -> Option<usize> {
        let Problem { plant, jobs, .. } = &self.problem;
        let position = (*genes.get(job * plant.stages.len() + stage)? as usize).checked_sub(1)?;
        let units = plant.stages[stage].units.clone();
        units.filter(|&unit| jobs[job].times[unit] != NEVER).cycle().nth(position)
    }
}

impl Model for PlantModel {
    fn description(&self) -> &Description {
        &self.description
    }

    fn simulate(&self, solution: &Solution, run: &Run) -> Result<Outcome, Failure> {
        let (plant, sequence) = (&self.problem.plant, solution[0].integers());
        let genes = solution.values().get(1).map_or(&[][..], |genes| genes.integers());
        let (mut totals, mut visits) = (Totals::EMPTY, Vec::new());
        let workload = if genes.is_empty() && !run.trace {
            self.problem.completions(sequence, |job, end| totals.add(job.due, end))
        } else {
            let pinned = |job, stage| self.unit_of_gene(genes, job, stage);
            self.problem.schedule(sequence, pinned, |job, route| {
                totals.add(job.due, route[route.len() - 1].end);
                visits.extend(route.iter().filter(|_| run.trace));
            })
        };
        let capacity = totals.hours(Goal::Makespan) * plant.units.len() as f64;
        let utilization = hours(workload.processing + workload.changeovers) / capacity;
        let indicators = [utilization, hours(workload.changeovers), totals.late_orders.into()];
        let outcome = Outcome::new(self.goals.iter().map(|&goal| totals.hours(goal)))
            .with_indicators(indicators.into_iter().take(self.description.indicators.len()));
        Ok(if run.trace { outcome.with_trace(self.trace(&visits)) } else { outcome })
    }
}

/// Computes upper bounds: after all releases and downtime, one operation runs at a time on its
/// slowest unit.
fn worst_totals(plant: &Plant) -> Totals {
    let releases = plant.orders.iter().map(|order| order.release);
    let mut end = releases.chain(plant.downtime.iter().map(|down| down.end)).max().unwrap_or(0);
    for stage in &plant.stages {
        let changeover = stage.changeovers.iter().max().unwrap_or(&0);
        for order in &plant.orders {
            let times = &plant.products[order.product].times[stage.units.clone()];
            end += times.iter().filter(|&&time| time != NEVER).max().map_or(0, |t| t + changeover);
        }
    }
    let mut totals = Totals::EMPTY;
    plant.orders.iter().for_each(|order| totals.add(order.due, end));
    totals
}
