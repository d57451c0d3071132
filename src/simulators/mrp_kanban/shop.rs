//! A shop that has been checked, with indices in place of names.

use std::ops::Range;

use super::file::Arrivals;
use crate::kernel::{Lognormal, SourceId, Ticks};
use crate::model::FingerprintBuilder;

/// A tick is a microsecond of working time.
pub(super) const TICKS_PER_MINUTE: f64 = 60e6;

pub(super) struct Shop {
    pub name: String,
    pub days: u64,
    pub warm_up_days: u64,
    pub ticks_per_day: Ticks,
    pub tardiness_ratio: f64,
    /// The items that are made here. Purchased items are always available, and cost nothing to
    /// hold.
    pub items: Vec<Item>,
    /// The item indices, each before those of its components.
    pub top_down: Vec<usize>,
    /// The routings of all items, concatenated.
    pub steps: Vec<Step>,
    /// The pools, each a range of machines that share a queue.
    pub pools: Vec<Range<usize>>,
    pub machines: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Control {
    Mrp,
    Kanban,
}

pub(super) struct Item {
    pub name: String,
    pub control: Control,
    /// The cost per part and day.
    pub holding_cost: f64,
    pub components: Vec<Component>,
    pub steps: Range<usize>,
    pub demand: Option<Demand>,
}

#[derive(Clone, Copy)]
pub(super) struct Component {
    pub item: usize,
    pub per_part: i64,
}

pub(super) struct Step {
    pub pool: usize,
    pub part_minutes: Lognormal,
    pub setup_minutes: Lognormal,
    pub processing_source: SourceId,
    pub setup_source: SourceId,
}

pub(super) struct Demand {
    pub orders_per_day: f64,
    pub arrivals: Arrivals,
    pub size: Lognormal,
    pub lead_days: Lognormal,
    pub arrival_source: SourceId,
    pub size_source: SourceId,
    pub lead_source: SourceId,
}

impl Demand {
    pub fn parts_per_day(&self) -> f64 {
        self.orders_per_day * self.size.mean
    }
}

impl Shop {
    pub fn end(&self) -> Ticks {
        (self.warm_up_days + self.days) * self.ticks_per_day
    }

    /// Explodes a figure through the bill of material. For each item, `join` combines its `own`
    /// figure with each parent's figure times the quantity per parent.
    pub fn explode(&self, own: impl Fn(&Demand) -> f64, join: fn(f64, f64) -> f64) -> Vec<f64> {
        let mut totals: Vec<f64> =
            self.items.iter().map(|item| item.demand.as_ref().map_or(0.0, &own)).collect();
        for &parent in &self.top_down {
            for &Component { item, per_part } in &self.items[parent].components {
                totals[item] = join(totals[item], totals[parent] * per_part as f64);
            }
        }
        totals
    }

    /// The mean daily demand for each item, from customers and from parent items.
    pub fn parts_per_day(&self) -> Vec<f64> {
        self.explode(Demand::parts_per_day, |a, b| a + b)
    }

    /// The utilization of the busiest pool that the mean demand implies, without set-ups.
    pub fn bottleneck_load(&self) -> f64 {
        let mut minutes = vec![0.0; self.pools.len()];
        for (item, parts) in self.items.iter().zip(self.parts_per_day()) {
            for step in &self.steps[item.steps.clone()] {
                minutes[step.pool] += parts * step.part_minutes.mean;
            }
        }
        let day = self.ticks_per_day as f64 / TICKS_PER_MINUTE;
        let load = |(pool, minutes): (&Range<usize>, f64)| minutes / (pool.len() as f64 * day);
        self.pools.iter().zip(minutes).map(load).fold(0.0, f64::max)
    }

    /// Adds all that results and traces depend on.
    pub fn add_to_fingerprint(&self, mut all: FingerprintBuilder) -> FingerprintBuilder {
        fn numbers(numbers: impl IntoIterator<Item = f64>) -> Vec<u8> {
            numbers.into_iter().flat_map(f64::to_le_bytes).collect()
        }
        let pair = |a: &Lognormal, b: &Lognormal| [a.mean, a.deviation, b.mean, b.deviation];
        let sizes = [self.days, self.warm_up_days, self.ticks_per_day, self.items.len() as u64];
        all = all.with(numbers(sizes.map(|x| x as f64).into_iter().chain([self.tardiness_ratio])));
        for item in &self.items {
            let components =
                item.components.iter().flat_map(|c| [c.item as f64, c.per_part as f64]);
            let steps = self.steps[item.steps.clone()].iter().flat_map(|step| {
                let machines = &self.pools[step.pool];
                let times = pair(&step.part_minutes, &step.setup_minutes);
                times.into_iter().chain([machines.start as f64, machines.end as f64])
            });
            let demand = item.demand.iter().flat_map(|demand| {
                let arrivals = [demand.orders_per_day, f64::from(demand.arrivals as u8)];
                arrivals.into_iter().chain(pair(&demand.size, &demand.lead_days))
            });
            all = all
                .with(&item.name)
                .with(numbers([f64::from(item.control as u8), item.holding_cost]))
                .with(numbers(components))
                .with(numbers(steps))
                .with(numbers(demand));
        }
        self.machines.iter().fold(all, FingerprintBuilder::with)
    }
}
