//! Verifies a plant's schedule against its tables. It builds none, and shares no code with the simulator.

use std::collections::HashMap;

use super::plant::{Order, Tables, position};

const TOLERANCE: f64 = 1e-6;

#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub order: String,
    pub unit: usize,
    pub start: f64,
    pub end: f64,
    pub released: f64,
}

/// From the CSV that `--schedule` writes.
pub fn rows_of(schedule: &str) -> Vec<Row> {
    let row = |line: &str| {
        let cells: Vec<&str> = line.split(',').collect();
        let [start, end, released] = [3, 4, 5].map(|column| cells[column].parse().unwrap());
        Row { order: cells[0].into(), unit: position(cells[2]), start, end, released }
    };
    schedule.lines().skip(1).map(row).collect()
}

/// What a shift's events have changed.
#[derive(Default)]
pub struct Disturbances {
    /// No operation of these may start at that time or later.
    pub cancelled: HashMap<String, f64>,
    /// By order and stage.
    pub delays: HashMap<(String, usize), f64>,
    /// Each as the unit, the start and the end.
    pub breakdowns: Vec<(usize, f64, f64)>,
    pub maintenance: Vec<(usize, f64, f64)>,
    /// An order that had started by then may be forced to wait, even into a unit's downtime.
    pub last_time: f64,
}

pub struct Checker<'a> {
    pub tables: &'a Tables,
    pub storage: &'a str,
    pub disturbances: &'a Disturbances,
}

macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err(format!($($message)*));
        }
    };
}

fn is_near(a: f64, b: f64) -> bool {
    (a - b).abs() < TOLERANCE
}

/// How much of the time from `from` to `to` lies in at least one of a unit's intervals.
pub fn covered(intervals: &[(usize, f64, f64)], unit: usize, from: f64, to: f64) -> f64 {
    let own = || intervals.iter().filter(|interval| interval.0 == unit);
    let mut edges: Vec<f64> =
        own().flat_map(|&(_, a, b)| [a, b]).map(|x| x.max(from).min(to)).collect();
    edges.sort_by(f64::total_cmp);
    let is_inside = |time: f64| own().any(|&(_, a, b)| a < time && time < b);
    edges.windows(2).filter(|e| is_inside((e[0] + e[1]) / 2.0)).map(|e| e[1] - e[0]).sum()
}

/// Returns the makespan, the maximum lateness and the total tardiness.
#[track_caller]
pub fn verify(tables: &Tables, storage: &str, rows: &[Row]) -> [f64; 3] {
    Checker { tables, storage, disturbances: &Disturbances::default() }.verify(rows)
}

impl Checker<'_> {
    #[track_caller]
    pub fn verify(&self, rows: &[Row]) -> [f64; 3] {
        match self.check(rows) {
            Ok(figures) => figures,
            Err(fault) => {
                panic!("{fault}, with storage {}, in {rows:?} of {:?}", self.storage, self.tables)
            }
        }
    }

    pub fn check(&self, rows: &[Row]) -> Result<[f64; 3], String> {
        let mut rows: Vec<&Row> = rows.iter().collect();
        rows.sort_by(|a, b| a.start.total_cmp(&b.start));
        let (mut makespan, mut lateness, mut counted) = (0.0_f64, Vec::new(), 0);
        for order in &self.tables.orders {
            let route: Vec<&Row> =
                rows.iter().copied().filter(|row| row.order == order.name).collect();
            self.check_route(order, &route)?;
            counted += route.len();
            if !self.disturbances.cancelled.contains_key(&order.name) {
                let completion = route[route.len() - 1].end;
                makespan = makespan.max(completion);
                lateness.extend(order.due.map(|due| completion - due));
            }
        }
        require!(counted == rows.len(), "there is an unknown order");
        for unit in 0..self.tables.stage_of_unit.len() {
            self.check_unit(
                unit,
                &rows.iter().copied().filter(|row| row.unit == unit).collect::<Vec<_>>(),
            )?;
        }
        let worst = lateness.iter().copied().reduce(f64::max).unwrap_or(0.0);
        Ok([makespan, worst, lateness.iter().map(|late| late.max(0.0)).sum()])
    }

    fn check_route(&self, order: &Order, route: &[&Row]) -> Result<(), String> {
        let (Tables { stage_of_unit, times, downtime, .. }, events) =
            (self.tables, self.disturbances);
        let (times, cancelled) = (&times[order.product], events.cancelled.get(&order.name));
        let mut stages: Vec<usize> = (0..times.len())
            .filter(|&unit| times[unit] > 0.0)
            .map(|unit| stage_of_unit[unit])
            .collect();
        stages.dedup();
        stages.truncate(if cancelled.is_some() { route.len() } else { usize::MAX });
        require!(
            route.iter().map(|row| stage_of_unit[row.unit]).eq(stages),
            "{} has a wrong route",
            order.name
        );
        let mut ready = order.release;
        for (step, row) in route.iter().enumerate() {
            let Row { unit, start, end, released, .. } = **row;
            let delay =
                events.delays.get(&(order.name.clone(), stage_of_unit[unit])).unwrap_or(&0.0);
            let has_begun = start < events.last_time;
            let pauses = [&events.breakdowns[..], downtime].concat();
            let paused = if has_begun { covered(&pauses, unit, start, end) } else { 0.0 };
            require!(times[unit] > 0.0, "{row:?} is on a unit that cannot make it");
            require!(
                is_near(end - start - paused, times[unit] + delay),
                "{row:?} has a wrong duration"
            );
            require!(start > ready - TOLERANCE, "{row:?} starts before it is ready");
            require!(
                cancelled.is_none_or(|&time| start < time),
                "{row:?} starts though it is cancelled"
            );
            ready = end;

            let was_caught = route[0].start < events.last_time;
            let leaves = route
                .get(step + 1)
                .filter(|_| self.storage != "unlimited")
                .map_or(end, |next| next.start);
            let waited_for_cancellation = cancelled.is_some_and(|&time| is_near(released, time));
            require!(
                is_near(released, leaves) || waited_for_cancellation,
                "{row:?} leaves at a wrong time"
            );
            require!(
                self.storage != "no-wait" || was_caught || is_near(released, end),
                "{row:?} waits"
            );
            require!(
                covered(&events.maintenance, unit, start, released) < TOLERANCE,
                "{row:?} is in maintenance"
            );
            let clear_until = if has_begun { start + 2.0 * TOLERANCE } else { released };
            require!(
                covered(&pauses, unit, start, clear_until) < TOLERANCE,
                "{row:?} is in downtime"
            );
        }
        Ok(())
    }

    fn check_unit(&self, unit: usize, rows: &[&Row]) -> Result<(), String> {
        for pair in rows.windows(2) {
            let (before, after) = (pair[0], pair[1]);
            require!(after.start > before.released - TOLERANCE, "{before:?} and {after:?} overlap");
            let uptime = self.uptime(unit, before.released, after.start);
            require!(
                uptime > self.changeover(before, after) - TOLERANCE,
                "no changeover fits before {after:?}"
            );
        }
        Ok(())
    }

    pub fn uptime(&self, unit: usize, from: f64, to: f64) -> f64 {
        let Disturbances { breakdowns, maintenance, .. } = self.disturbances;
        to - from
            - covered(
                &[&self.tables.downtime[..], breakdowns, maintenance].concat(),
                unit,
                from,
                to,
            )
    }

    pub fn product(&self, row: &Row) -> usize {
        self.tables.orders.iter().find(|order| order.name == row.order).unwrap().product
    }

    pub fn changeover(&self, before: &Row, after: &Row) -> f64 {
        self.tables.changeovers[self.tables.stage_of_unit[after.unit]][self.product(before)]
            [self.product(after)]
    }
}
