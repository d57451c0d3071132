//! The permutation flow shop: every job visits every machine in turn, in one common order.

mod benchmark;
mod columns;
mod instance;
mod options;
mod reading;
pub(super) mod setups;
mod simulation;
mod table;
mod taillard;
#[cfg(test)]
mod tests;
mod times;
mod titles;
mod trace;

use std::sync::Arc;

use instance::Instance;
use options::ReadOptions;

use super::{BuiltIn, Kind, LoadError, Source, Storage};
use crate::model::{
    Capabilities, Description, Domain, Failure, Fingerprint, Model, Objective, Options, Outcome,
    Run, Solution, Variable, counted,
};

const KIND: &str = "flowshop";
const LOGIC_VERSION: u32 = 1;

pub(super) const CATALOG_ENTRY: Kind = Kind::new(KIND, load);

fn load(source: Option<Source<'_>>, options: &mut Options) -> Result<BuiltIn, LoadError> {
    let storage = Storage::take(options)?;
    let read_options = ReadOptions::take(options)?;
    // Check for mistyped options first, since they can cause confusing read errors.
    options.finish(KIND)?;
    Ok(BuiltIn::new(FlowShop::new(reading::read(source, &read_options)?, storage)))
}

struct FlowShop {
    instance: Instance,
    storage: Storage,
    description: Description,
}

impl FlowShop {
    fn new(instance: Instance, storage: Storage) -> Self {
        let (jobs, machines) = (instance.jobs.len(), instance.machines.len());
        let fingerprint = Fingerprint::builder(KIND, LOGIC_VERSION).with(storage.name());
        // No schedule is longer than doing one operation at a time.
        let penalty = (instance.time(instance.total_ticks) * 1.1).floor() + 1.0;
        let mut description = Description::new(
            KIND,
            instance.add_to_fingerprint(fingerprint).finish(),
            vec![Variable::new("sequence", Domain::Permutation { size: jobs })],
            vec![
                Objective::minimize("makespan", penalty),
                Objective::minimize("total_flow_time", penalty * jobs as f64),
            ],
        );
        description.indicators = vec!["utilization".into()];
        let size = format!("{}, {}", counted(jobs, "job"), counted(machines, "machine"));
        description.summary = format!("{}: {size}, storage {}", instance.name, storage.name());
        description.steady_cost = true;
        description.has_trace = true;
        Self { instance, storage, description }
    }
}

impl Model for FlowShop {
    fn description(&self) -> &Description {
        &self.description
    }

    fn simulate(&self, solution: &Solution, run: &Run) -> Result<Outcome, Failure> {
        let instance = &self.instance;
        let sequence = solution[0].integers();
        let totals = simulation::totals(instance, self.storage, sequence);
        let capacity = totals.makespan.max(1) as f64 * instance.machines.len() as f64;
        let outcome = Outcome::new([
            instance.time(totals.makespan),
            totals.flow_time as f64 / instance.ticks_per_unit,
        ])
        .with_indicators([instance.total_ticks as f64 / capacity]);
        let trace = || trace::trace(instance, self.storage, sequence);
        Ok(if run.trace { outcome.with_trace(trace()) } else { outcome })
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { relaxation: Some(Arc::new(self.instance.shop())), ..Capabilities::default() }
    }
}
