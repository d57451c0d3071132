//! The jobs and their timing without any delay, which are known without simulating.

use super::orders::Job;
use super::plant::{Plant, Process, SIGNS};
use super::time::{HOUR, Seconds};
use crate::model::excerpt;

/// The default set-up time is this multiple of a cold start, rounded up to half an hour.
const SETUP_RESERVE: f64 = 1.25;
const MAX_COLD_START_HOURS: f64 = 24.0;

pub(super) struct Line {
    pub jobs: Vec<Job>,
    pub setups: Vec<Setup>,
    pub products: Vec<Timing>,
    pub gap: Seconds,
    pub horizon: Seconds,
    /// Whether being late costs anything.
    pub penalizes_delay: bool,
}

/// How long before a job's first unit a station is switched on.
pub(super) struct Setup {
    pub station: usize,
    pub cold_start: Seconds,
    pub default: Seconds,
    pub max: Seconds,
}

pub(super) struct Timing {
    /// The time between two units, which the slowest station of the route sets.
    pub cycle_time: Seconds,
    /// The time that a unit takes from the start of the line to the storage.
    pub transit_time: Seconds,
    /// The set-ups on the route, each with a unit's travel time to that station.
    pub setups: Vec<(usize, Seconds)>,
}

impl Line {
    /// `ambient` gives a zone's initial temperature. Fails if a station that a job needs cannot
    /// reach its temperature.
    pub fn new(
        plant: &Plant,
        jobs: Vec<Job>,
        horizon: Seconds,
        penalizes_delay: bool,
        ambient: impl Fn(usize) -> f64,
    ) -> Result<Self, String> {
        let mut setups = Vec::new();
        for (index, station) in plant.stations.iter().enumerate() {
            let Some(process) = station.process.as_ref().filter(|_| station.has_body()) else {
                continue;
            };
            let is_needed =
                jobs.iter().any(|job| plant.products[job.product].route.contains(&index));
            let cold_start = match cold_start(process, ambient(process.zone)) {
                Err(cause) if is_needed => {
                    let name = excerpt(&station.name);
                    return Err(format!("the station {name} is too weak: {cause}"));
                }
                time => time.unwrap_or(0.0),
            };
            let safe = (2.0 * SETUP_RESERVE * cold_start).ceil() as Seconds * HOUR / 2;
            let default = process.setup.unwrap_or(safe);
            let cold_start = (cold_start * HOUR as f64).ceil() as Seconds;
            let max = (2 * default.max(safe)).max(HOUR);
            setups.push(Setup { station: index, cold_start, default, max });
        }
        let timing = |product| {
            let mut timing = Timing { cycle_time: 0, transit_time: 0, setups: Vec::new() };
            for (station, process) in plant.processes(product) {
                let setup = setups.iter().position(|setup| setup.station == station);
                timing.setups.extend(setup.map(|setup| (setup, timing.transit_time)));
                timing.cycle_time = timing.cycle_time.max(process.interval);
                timing.transit_time += process.duration;
            }
            timing
        };
        let products = (0..plant.products.len()).map(timing).collect();
        Ok(Self { jobs, setups, products, gap: plant.gap, horizon, penalizes_delay })
    }

    pub fn timing(&self, job: usize) -> &Timing {
        &self.products[self.jobs[job].product]
    }

    /// How long the job occupies the start of the line.
    pub fn duration(&self, job: usize) -> Seconds {
        Seconds::from(self.jobs[job].quantity) * self.timing(job).cycle_time
    }

    /// The time from the job's start until its last unit is stored.
    pub fn lead_time(&self, job: usize) -> Seconds {
        self.duration(job) - self.timing(job).cycle_time + self.timing(job).transit_time
    }
}

/// The hours that a station needs at full power to get from `ambient` to its set point.
fn cold_start(process: &Process, ambient: f64) -> Result<f64, String> {
    let Some((thermal, conductance)) = process.body else { return Ok(0.0) };
    let side = usize::from(thermal.controls[0].is_none());
    let control = thermal.controls[side].unwrap_or_default();
    let (target, power) = (control.target, control.power);
    let loss = conductance * SIGNS[side] * (target - ambient);
    if loss <= 0.0 {
        return Ok(0.0);
    } else if loss >= power {
        let limit = ambient + SIGNS[side] * power / conductance;
        return Err(format!(
            "it cannot reach its temperature of {target} °C. With {power} kW it gets to {limit:.0} °C, \
             in a zone at {ambient:.0} °C, and it needs over {loss:.1} kW"
        ));
    }
    match thermal.capacity / conductance * libm::log(power / (power - loss)) {
        time if time <= MAX_COLD_START_HOURS => Ok(time),
        time => Err(format!(
            "with {power} kW it takes {time:.1} hours to reach its temperature of {target} °C, \
             and the limit is {MAX_COLD_START_HOURS}"
        )),
    }
}
