//! What a planner knows without simulating: the jobs, and how long they take if nothing holds them up.

use super::orders::Job;
use super::plant::{Plant, Process, SIGNS};
use super::time::{HOUR, Seconds};
use crate::model::excerpt;

/// The default set-up is a cold start's and a quarter more, up to the next half hour.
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
    /// Between two units: that of the route's slowest station.
    pub cycle_time: Seconds,
    /// From the line's start to the storage.
    pub transit_time: Seconds,
    /// The route's set-ups, each with the time that a unit takes to get there.
    pub setups: Vec<(usize, Seconds)>,
}

impl Line {
    /// `ambient` is a zone's temperature at the start. Fails if a station that a job needs is too weak.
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

    /// How long a job takes up the start of the line.
    pub fn duration(&self, job: usize) -> Seconds {
        Seconds::from(self.jobs[job].quantity) * self.timing(job).cycle_time
    }

    /// From its start until its last unit is stored.
    pub fn lead_time(&self, job: usize) -> Seconds {
        self.duration(job) - self.timing(job).cycle_time + self.timing(job).transit_time
    }
}

/// The hours at full power from the zone's temperature to its own.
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
