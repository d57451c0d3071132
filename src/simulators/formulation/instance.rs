use std::sync::Arc;

use crate::input::week::WEEK;
use crate::kernel::Ticks;
use crate::model::shop::Shop;

pub(super) const FORMULATION: usize = 0;
pub(super) const FILLING: usize = 1;

/// A checked plant, in which every solution leads to a complete schedule.
pub(super) struct Plant {
    pub shop: Arc<Shop>,
    /// Each job's quantity and materials.
    pub demands: Vec<Demand>,
    /// The tanks, smallest first, or `None` if storage is unlimited.
    pub tanks: Option<Vec<Tank>>,
    /// Each material's deliveries.
    pub supplies: Vec<Supply>,
}

pub(super) struct Demand {
    pub quantity: f64,
    /// Each material, with the amount for the whole job.
    pub materials: Vec<(usize, f64)>,
}

pub(super) struct Tank {
    pub name: String,
    pub capacity: f64,
}

/// A material's arrival times, each with the cumulative amount.
#[derive(Default)]
pub(super) struct Supply(pub Vec<(Ticks, f64)>);

/// Compares with a tolerance, so that rounding does not make an exact amount fall short.
pub(super) fn covers(available: f64, needed: f64) -> bool {
    available >= needed * (1.0 - 1e-9)
}

impl Supply {
    /// Returns when the cumulative amount is reached, or else the time of the last arrival.
    pub fn time_of(&self, amount: f64) -> Ticks {
        let enough = self.0.partition_point(|&(_, total)| !covers(total, amount));
        self.0.get(enough).or(self.0.last()).map_or(0, |&(time, _)| time)
    }
}

impl Plant {
    pub fn stage_of(&self, line: usize) -> usize {
        usize::from(line >= self.shop.stages[FILLING].lines.start)
    }

    /// An upper bound in hours: after the last delivery, one lot runs at a time on its slowest
    /// line, with two changeovers and the longest waits for a shift.
    pub fn longest_makespan(&self) -> f64 {
        let shop = &self.shop;
        let open_share = |line| shop.opening_hours(line).total(WEEK) / WEEK as f64;
        let open_shares: Vec<f64> = (0..shop.lines.len()).map(open_share).collect();
        let deliveries = self.supplies.iter().map(|supply| supply.time_of(f64::INFINITY));
        let mut end = deliveries.max().unwrap_or(0) as f64;
        for (index, stage) in shop.stages.iter().enumerate() {
            let changeover = *stage.changeovers.iter().flatten().max().unwrap_or(&0) as f64;
            for (number, job) in shop.jobs.iter().enumerate() {
                let on_line = |line: usize| {
                    let (lots, open) = (shop.lots_per_job as f64, open_shares[line]);
                    let work = job.fits[line].time as f64 + lots * (2.0 * changeover + 1.0);
                    work / open + 3.0 * lots * (1.0 - open) * WEEK as f64
                };
                end += shop.eligible(index, number).map(on_line).fold(0.0, f64::max);
            }
        }
        end / shop.ticks_per_unit
    }
}
