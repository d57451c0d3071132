//! Generates a tablet plant in the shape of that of Kopanos, Méndez and Puigjaner (2010): 30
//! products, 17 units and 6 stages. The numbers are our own.

use std::sync::Arc;

use super::instance::{Plant, Product, Stage};
use super::problem::Problem;
use super::time::{NEVER, Ticks, hours, ticks};
use crate::kernel::InstanceRng;

const PRODUCTS: usize = 30;
const FAMILIES: u64 = 5;

/// The parameters of a generated stage. Times are in hundredths of an hour.
struct StageParameters {
    name: &'static str,
    /// Each unit's time, as a percentage of the product's.
    relative_times: &'static [u64],
    /// The range of the products' processing times.
    work: [u64; 2],
    /// The changeover time within a product family, and between two families.
    changeovers: [u64; 2],
    /// The percentage of products that skip the stage.
    skipped: u64,
    /// The percentage of products that a unit cannot make.
    ineligible: u64,
}

const fn stage(
    name: &'static str,
    relative_times: &'static [u64],
    [work, changeovers]: [[u64; 2]; 2],
    [skipped, ineligible]: [u64; 2],
) -> StageParameters {
    StageParameters { name, relative_times, work, changeovers, skipped, ineligible }
}

const STAGES: [StageParameters; 6] = [
    stage("Weighing", &[100, 100], [[70, 110], [0, 0]], [0, 0]),
    stage("Mixing", &[100, 100, 140], [[110, 150], [30, 50]], [0, 15]),
    stage("Drying", &[80, 100, 100], [[160, 230], [120, 170]], [55, 15]),
    stage("Pressing", &[100, 100, 35], [[40, 240], [80, 170]], [0, 35]),
    stage("Coating", &[60, 100, 100], [[40, 120], [80, 170]], [0, 0]),
    stage("Packing", &[100, 100, 30], [[30, 260], [70, 160]], [0, 0]),
];

fn from_hundredths(time: u64) -> Ticks {
    ticks(time as f64 / 100.0)
}

pub(super) fn generate(seed: u64) -> Plant {
    let rng = &mut InstanceRng::new(seed);
    let (mut stages, mut units) = (Vec::new(), Vec::new());
    for stage in &STAGES {
        let range = units.len()..units.len() + stage.relative_times.len();
        units.extend(range.clone().map(|unit| format!("M{:02}", unit + 1)));
        let families: Vec<u64> = (0..PRODUCTS).map(|_| rng.below(FAMILIES)).collect();
        let differ = families.iter().flat_map(|from| families.iter().map(move |to| from != to));
        let changeovers = differ.map(|differ| stage.changeovers[usize::from(differ)]);
        let changeovers = changeovers.map(from_hundredths).collect();
        stages.push(Stage { name: stage.name.into(), units: range, changeovers });
    }
    let product = |number| Product {
        name: format!("P{number:02}"),
        times: STAGES.iter().flat_map(|stage| times_in(stage, rng)).collect(),
    };
    let mut plant = Plant::new(stages, units, (1..=PRODUCTS).map(product).collect());
    plant.spread_due_dates();
    plant
}

fn times_in(stage: &StageParameters, rng: &mut InstanceRng) -> Vec<Ticks> {
    let (work, is_skipped) = (rng.between(stage.work), rng.below(100) < stage.skipped);
    let always_eligible = rng.below(stage.relative_times.len() as u64);
    let time = |(unit, percent): (u64, &u64)| {
        let is_ineligible = rng.below(100) < stage.ineligible && unit != always_eligible;
        if is_skipped || is_ineligible { NEVER } else { from_hundredths(work * percent / 100) }
    };
    (0..).zip(stage.relative_times).map(time).collect()
}

impl Plant {
    /// Gives the orders due dates, in a fixed random order. The dates are evenly spaced from 1/3 to
    /// all of the makespan in file order, and are rounded to quarters of an hour.
    pub fn spread_due_dates(&mut self) {
        let mut sequence: Vec<i64> = (0..self.orders.len() as i64).collect();
        let mut makespan = 0;
        Problem::whole(Arc::new(self.clone()))
            .completions(&sequence, |_, end| makespan = makespan.max(end));
        InstanceRng::new(0).shuffle(&mut sequence);
        let steps = (sequence.len() - 1).max(1) as f64;
        for (order, rank) in self.orders.iter_mut().zip(sequence) {
            let due = hours(makespan) * (1.0 + 2.0 * rank as f64 / steps) / 3.0;
            order.due = Some(ticks((4.0 * due).round() / 4.0));
        }
    }
}
