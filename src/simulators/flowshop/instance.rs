use crate::input::InputError;
use crate::model::FingerprintBuilder;
use crate::model::shop::{Fit, Job, Line, Roster, Shop, Stage, WHOLE};

const MAX_OPERATIONS: usize = 1_000_000;
const MAX_DECIMALS: i32 = 6;
/// Up to this total, an `f64` holds every number of ticks exactly.
const MAX_TOTAL_TICKS: f64 = (1_u64 << 53) as f64;

/// Processing times in whole ticks, so that sums and ties are exact.
#[derive(Debug)]
pub(super) struct Instance {
    /// The instance's source, as the summary shows it.
    pub name: String,
    pub jobs: Vec<String>,
    pub machines: Vec<String>,
    /// The processing times, with a row for each job and a column for each machine.
    ticks: Vec<u64>,
    pub ticks_per_unit: f64,
    pub total_ticks: u64,
}

impl Instance {
    /// `times` holds a row of machines for each job, and none is negative. Times that were
    /// converted from other units may be sixtieths.
    pub fn new(
        jobs: Vec<String>,
        machines: Vec<String>,
        times: &[f64],
        is_converted: bool,
    ) -> Result<Self, InputError> {
        check_size(jobs.len(), machines.len()).map_err(InputError::new)?;
        let scale = |decimals| 10_u32.pow(decimals as u32).into();
        let in_ticks = |ticks_per_unit: f64| times.iter().map(move |time| time * ticks_per_unit);
        let is_exact = |&scale: &f64| in_ticks(scale).all(|x| (x - x.round()).abs() <= 1e-12 * x);
        let sixtieths = [60.0, 3600.0, 86_400.0].into_iter().filter(|_| is_converted);
        let ticks_per_unit =
            (0..=MAX_DECIMALS).map(scale).chain(sixtieths).find(is_exact).unwrap_or_else(|| {
                tracing::warn!("processing times are rounded to {MAX_DECIMALS} decimals");
                scale(MAX_DECIMALS)
            });
        if in_ticks(ticks_per_unit).sum::<f64>() >= MAX_TOTAL_TICKS {
            let limit = MAX_TOTAL_TICKS / ticks_per_unit;
            let cause = format!("the times add up to over the limit of {limit:.0}");
            return Err(InputError::new(cause));
        }
        let ticks: Vec<u64> = in_ticks(ticks_per_unit).map(|x| x.round() as u64).collect();
        let total_ticks = ticks.iter().sum();
        Ok(Self { name: String::new(), jobs, machines, ticks, ticks_per_unit, total_ticks })
    }

    /// An instance whose jobs and machines are numbered from 0, as in `sequence`.
    pub fn numbered(
        jobs: usize,
        machines: usize,
        time: impl Fn(usize, usize) -> f64,
    ) -> Result<Self, InputError> {
        let numbers = |count| (0..count).map(|number: usize| number.to_string()).collect();
        let times: Vec<f64> =
            (0..jobs * machines).map(|i| time(i / machines, i % machines)).collect();
        Self::new(numbers(jobs), numbers(machines), &times, false)
    }

    pub fn named(self, name: String) -> Self {
        Self { name, ..self }
    }

    #[inline]
    pub fn ticks_of(&self, job: usize) -> &[u64] {
        let machines = self.machines.len();
        &self.ticks[job * machines..][..machines]
    }

    pub fn time(&self, ticks: u64) -> f64 {
        ticks as f64 / self.ticks_per_unit
    }

    pub fn shop(&self) -> Shop {
        let job = |(product, name): (usize, &String)| Job {
            name: name.clone(),
            product,
            release: 0,
            fits: self.ticks_of(product).iter().map(|&time| Fit { time, largest: WHOLE }).collect(),
            smallest: WHOLE,
            largest: WHOLE,
        };
        let stage = |machine: usize| Stage {
            name: machine.to_string(),
            lines: machine..machine + 1,
            families: Vec::new(),
            changeovers: Vec::new(),
        };
        let line = |name: &String| Line { name: name.clone(), team: 0, crew: 0 };
        Shop {
            jobs: self.jobs.iter().enumerate().map(job).collect(),
            stages: (0..self.machines.len()).map(stage).collect(),
            lines: self.machines.iter().map(line).collect(),
            teams: vec![Roster::constant(0)],
            lots_per_job: 1,
            has_one_order: true,
            ticks_per_unit: self.ticks_per_unit,
        }
    }

    /// Adds the content, but not the file's name or layout.
    pub fn add_to_fingerprint(&self, fingerprint: FingerprintBuilder) -> FingerprintBuilder {
        let ticks: Vec<u8> = self.ticks.iter().flat_map(|ticks| ticks.to_le_bytes()).collect();
        let fingerprint = fingerprint
            .with((self.jobs.len() as u64).to_le_bytes())
            .with(self.ticks_per_unit.to_le_bytes())
            .with(ticks);
        self.jobs.iter().chain(&self.machines).fold(fingerprint, FingerprintBuilder::with)
    }
}

pub(super) fn check_size(jobs: usize, machines: usize) -> Result<(), String> {
    let problem = match jobs.saturating_mul(machines) {
        0 => "a flow shop needs at least one of each".into(),
        1..=MAX_OPERATIONS => return Ok(()),
        _ => format!("that is over the limit of {MAX_OPERATIONS} operations"),
    };
    Err(format!("found {jobs} jobs and {machines} machines; {problem}"))
}

pub(super) fn check_time(time: f64) -> Result<f64, String> {
    if time >= 0.0 { Ok(time) } else { Err(format!("the processing time {time} is negative")) }
}
