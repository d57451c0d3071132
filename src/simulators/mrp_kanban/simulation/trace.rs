//! A replication's schedule, and its stocks over time. Times are in minutes.

use crate::kernel::Ticks;
use crate::model::{Curve, Mark, Operation, Trace};
use crate::simulators::mrp_kanban::machines::Start;
use crate::simulators::mrp_kanban::materials::Stock;
use crate::simulators::mrp_kanban::shop::{Shop, TICKS_PER_MINUTE};

const MAX_PERIODS: u64 = 720;
/// The limit for the curves of all items together.
const MAX_POINTS: u64 = 100_000;

pub(super) struct Recorder<'a> {
    shop: &'a Shop,
    pub operations: Vec<Operation>,
    /// Each period's end, with every item's parts held and late, integrated from the warm-up until then.
    periods: Vec<(Ticks, Vec<[f64; 2]>)>,
}

fn minutes(time: Ticks) -> f64 {
    time as f64 / TICKS_PER_MINUTE
}

/// Returns the ends of the periods after the warm-up. A period is a day, or longer in a long run.
pub(super) fn period_ends(shop: &Shop) -> impl Iterator<Item = Ticks> {
    let periods = (MAX_POINTS / shop.items.len().max(1) as u64).clamp(1, MAX_PERIODS);
    let length = shop.days.div_ceil(periods);
    (1..=shop.days.div_ceil(length))
        .map(move |it| (shop.warm_up_days + shop.days.min(it * length)) * shop.ticks_per_day)
}

impl<'a> Recorder<'a> {
    pub fn new(shop: &'a Shop) -> Self {
        let warm = (shop.warm_up_days * shop.ticks_per_day, vec![[0.0; 2]; shop.items.len()]);
        Self { shop, operations: Vec::new(), periods: vec![warm] }
    }

    /// A set-up gets a row of its own.
    #[cold]
    pub fn started(&mut self, start: Start<'_>, now: Ticks) {
        let (shop, Start { lot, machine, setup_end, end }) = (self.shop, start);
        let item = &shop.items[lot.item as usize];
        let job = format!("{} #{} ({})", item.name, lot.number, lot.parts);
        let row = |step: String, from: Ticks, to: Ticks| Operation {
            family: item.name.clone(),
            ..Operation::new(&job, step, &shop.machines[machine], minutes(from), minutes(to))
        };
        if setup_end > now {
            let mut setup = row("set-up".into(), now, setup_end);
            setup.changeovers.push(setup.start..setup.end);
            self.operations.push(setup);
        }
        let step = lot.step as usize - item.steps.start;
        self.operations.push(row(step.to_string(), setup_end, end));
    }

    pub fn end_period(&mut self, end: Ticks, stocks: &[Stock<'_>]) {
        let areas = |stock: &Stock<'_>| [stock.held, stock.late].map(|level| level.area_until(end));
        self.periods.push((end, stocks.iter().map(areas).collect()));
    }

    /// Builds the curve of a level's mean in each period.
    fn curve(&self, name: &str, item: usize, level: usize) -> Curve {
        let mut points = Vec::with_capacity(self.periods.len());
        for [(start, before), (end, after)] in self.periods.array_windows() {
            let mean = (after[item][level] - before[item][level]) / (end - start) as f64;
            points.push((minutes(*start), mean));
        }
        points.extend(points.last().map(|last| (minutes(self.shop.end()), last.1)));
        Curve::stepped(format!("Item {} (parts)", self.shop.items[item].name), name, points)
    }

    pub fn finish(self) -> Trace {
        let (shop, mut curves) = (self.shop, Vec::new());
        // End items come first, since a report shows only the first charts.
        let mut items: Vec<usize> = (0..shop.items.len()).collect();
        items.sort_by_key(|&item| shop.items[item].demand.is_none());
        for item in items {
            curves.push(self.curve("stock, with work in progress", item, 0));
            curves
                .extend(shop.items[item].demand.is_some().then(|| self.curve("backlog", item, 1)));
        }
        let days = Mark::days(shop.warm_up_days + shop.days, |day| {
            Mark::new(format!("day {day}"), minutes(day * shop.ticks_per_day))
        });
        Trace {
            time_unit: "minutes".into(),
            days,
            resources: shop.machines.clone(),
            curves,
            ..Trace::new(self.operations)
        }
    }
}
