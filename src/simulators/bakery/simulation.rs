//! Simulates a plan, and computes its costs.

use super::assembly::{self, SignalPorts};
use super::components::{Message, TICKS_PER_HOUR, Unit, ticks};
use super::instance::Instance;
use super::plan::{Plan, Release};
use super::time::{Seconds, hours};
use crate::kernel::Ticks;
use crate::kernel::hypdevs::{Port, RunError, Simulator};
use crate::model::Outcome;

/// The names of the total cost (equation 1) and of its five unweighted parts.
pub(crate) const COSTS: [&str; 6] =
    ["cost", "deviation_cost", "energy_cost", "storage_cost", "delay_cost", "separation_cost"];

pub(crate) type Costs = [f64; COSTS.len()];

pub(super) fn weighted(weights: &[f64; 5], parts: [f64; 5]) -> f64 {
    weights.iter().zip(parts).map(|(weight, part)| weight * part).sum()
}

/// The result of simulating a plan.
pub(super) struct RunResult {
    pub releases: Vec<Release>,
    /// For each job, the number of stored units and when the last one arrived.
    pub stock: Vec<(u32, Ticks)>,
    /// The spoiled units, by the station that they waited for.
    pub spoiled: Vec<u32>,
    /// The energy used, by provider.
    pub kwh: Vec<f64>,
    pub energy_cost: f64,
}

pub(super) fn simulator(instance: &Instance, reports_goods: bool) -> Simulator<Message> {
    Simulator::new(assembly::assemble(instance, reports_goods), TICKS_PER_HOUR)
}

/// Lists the heated or cooled stations of a job, each with the time at which it is switched on.
pub(super) fn switch_on_times<'a>(
    instance: &'a Instance,
    plan: &'a Plan,
    release: &'a Release,
) -> impl Iterator<Item = (usize, Seconds)> + 'a {
    let line = &instance.line;
    line.timing(release.job).setups.iter().map(|&(setup, travel_time)| {
        (line.setups[setup].station, (release.time + travel_time - plan.setups[setup]).max(0))
    })
}

/// Lists the messages that the plan sends into the model, sorted by time.
pub(super) fn inputs(
    instance: &Instance,
    plan: &Plan,
    releases: &[Release],
) -> Vec<(Ticks, Port, Message)> {
    let mut inputs = Vec::with_capacity(2 * releases.len());
    for release in releases {
        let job = &instance.line.jobs[release.job];
        for (station, time) in switch_on_times(instance, plan, release) {
            inputs.push((ticks(time), assembly::expect(station), Message::Expect(job.quantity)));
        }
        let unit = Unit { job: release.job as u32, product: job.product as u32 };
        inputs.push((ticks(release.time), assembly::RELEASE, Message::Release(unit, job.quantity)));
    }
    inputs.retain(|input| input.0 < ticks(instance.line.horizon));
    inputs.sort_by_key(|input| input.0);
    inputs
}

pub(super) fn run_once(instance: &Instance, plan: &Plan) -> Result<RunResult, RunError> {
    run(instance, &mut simulator(instance, false), plan, |_, _, _| ())
}

/// `on_goods` gets the time, the station and the job of each unit that the simulator reports.
pub(super) fn run(
    instance: &Instance,
    simulator: &mut Simulator<Message>,
    plan: &Plan,
    mut on_goods: impl FnMut(Ticks, usize, usize),
) -> Result<RunResult, RunError> {
    let (line, plant) = (&instance.line, &instance.plant);
    let (mut stock, mut spoiled) = (vec![(0, 0); line.jobs.len()], vec![0; plant.stations.len()]);
    let observe = &mut |time, station: usize, message| match message {
        Message::Goods(unit) => on_goods(time, station, unit.job as usize),
        Message::Stock { job, units, last } => stock[job as usize] = (units, last),
        _ => spoiled[station] += 1,
    };
    let releases = line.releases(plan);
    simulator.restart();
    for (time, port, message) in inputs(instance, plan, &releases) {
        simulator.advance(time, observe)?;
        simulator.send(port, message);
    }
    simulator.advance(ticks(line.horizon), observe)?;
    simulator.finish_instant(observe)?;
    simulator.send(assembly::STOCKTAKE, Message::Stocktake);
    simulator.finish_instant(observe)?;

    let (signals, ports, providers) =
        (simulator.signals()?, SignalPorts(plant), 0..plant.providers.len());
    Ok(RunResult {
        releases,
        stock,
        spoiled,
        kwh: providers.clone().map(|provider| signals[ports.meter(provider)]).collect(),
        energy_cost: providers.map(|provider| signals[ports.bill(provider)]).sum(),
    })
}

impl RunResult {
    pub fn missing_units(&self, instance: &Instance) -> u32 {
        instance.line.jobs.iter().zip(&self.stock).map(|(job, stock)| job.quantity - stock.0).sum()
    }

    pub fn outcome(&self, instance: &Instance) -> Outcome {
        let units = [self.missing_units(instance), self.spoiled.iter().sum()].map(f64::from);
        Outcome::new(self.costs(instance)).with_indicators(self.kwh.iter().copied().chain(units))
    }

    pub fn costs(&self, instance: &Instance) -> Costs {
        let (line, plant) = (&instance.line, &instance.plant);
        let (mut storage, mut late) = (0.0, 0.0);
        for (job, &(stored, last)) in line.jobs.iter().zip(&self.stock) {
            let early = (ticks(job.due) as f64 - last as f64) / TICKS_PER_HOUR as f64;
            storage +=
                f64::from(stored) * early.max(0.0) * plant.products[job.product].storage_cost;
            // A missing unit is late until the end, so that dropping one never pays.
            late += f64::from(stored) * (-early).max(0.0)
                + f64::from(job.quantity - stored) * hours((line.horizon - job.due).max(0));
        }
        let held_back = hours(self.releases.iter().map(|release| release.held_back).sum());
        let parts @ [deviation, energy, storage, delay, separation] = [
            f64::from(self.missing_units(instance)) * plant.penalties.missing_unit,
            self.energy_cost,
            storage,
            late * plant.penalties.late_unit_hour,
            held_back * plant.penalties.separation_hour,
        ];
        [weighted(&instance.weights, parts), deviation, energy, storage, delay, separation]
    }
}
