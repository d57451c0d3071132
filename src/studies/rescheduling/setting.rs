//! The paper's shift, on any plant. docs/reference/studies/rescheduling-study.md gives the reasons for what is assumed.

use std::sync::Arc;

use crate::input::is_same_name;
use crate::rescheduling::replay::Shift;
use crate::rescheduling::{
    ContinuousSearch, Event, EventKind, PlantState, RemainingProblem, Strategy, Tracking,
};
use crate::simulators::plant::{Goal, Plant, hours, ticks};

const GOAL: Goal = Goal::MaxLateness;
pub(crate) const INITIAL_LATENESS: f64 = -1.34;
/// A thousand generations.
const INITIAL_EVALUATIONS: u64 = 32_000;
/// So the due dates and the initial schedule are the same for every `--seed`.
const INITIAL_SEED: u64 = 0;
const PAPER_UNITS: usize = 17;

/// Table 1: the time in seconds, and the product's number.
const RUSH_ORDERS: [(f64, usize); 3] = [(2400.0, 1), (4200.0, 3), (13_800.0, 5)];
const RUSH_HOURS: f64 = 12.0;
/// Table 1: the time in seconds, the unit's number, and the hours. The paper's M19 is taken for M9.
const MAINTENANCE: [(f64, usize, f64); 5] = [
    (4800.0, 1, 1.0),
    (7200.0, 3, 1.0),
    (12_000.0, 9, 1.0),
    (18_000.0, 13, 1.0),
    (21_600.0, 16, 0.5),
];

pub(crate) struct Setting {
    pub shift: Shift,
    /// How far the due dates were moved, in hours, unless they are the user's own.
    pub due_date_shift: Option<f64>,
}

impl Setting {
    pub fn new(mut plant: Plant, keeps_due_dates: bool) -> Self {
        if !plant.has_due_dates() {
            plant.spread_due_dates();
        }
        let problem =
            RemainingProblem::new(&PlantState::new(Arc::new(plant.clone()), Tracking::Plan), GOAL);
        let initial = ContinuousSearch::once(
            &Strategy::PAPER,
            INITIAL_SEED,
            Arc::new(problem),
            INITIAL_EVALUATIONS,
        );
        // Moving all due dates alike changes no schedule's rank.
        let due_date_shift = (!keeps_due_dates).then(|| {
            let shift = ticks(initial.totals.hours(GOAL) - INITIAL_LATENESS);
            plant.orders.iter_mut().flat_map(|order| &mut order.due).for_each(|due| *due += shift);
            hours(shift)
        });
        let events = events(&plant);
        let shift = Shift::new(Arc::new(plant), GOAL, events, |problem| {
            problem.right_shift(&initial.visits)
        });
        Self { shift, due_date_shift }
    }
}

/// Another plant gets the products at the same positions, and the units as far down its line.
fn events(plant: &Plant) -> Vec<Event> {
    let event = |seconds: f64, kind| Event::new(seconds / 3600.0, kind);
    let mut names: Vec<String> = plant.orders.iter().map(|order| order.name.clone()).collect();
    let rush_orders = RUSH_ORDERS.map(|(seconds, number)| {
        let product = plant.products[(number - 1) % plant.products.len()].name.clone();
        let mut order = format!("{product}_Rush");
        while names.iter().any(|name| is_same_name(name, &order)) {
            order.push('+');
        }
        names.push(order.clone());
        let due = Some(seconds / 3600.0 + RUSH_HOURS);
        event(seconds, EventKind::RushOrder { order, product, release: None, due })
    });
    let maintenance = MAINTENANCE.map(|(seconds, number, duration)| {
        let unit = plant.units[(number - 1) * plant.units.len() / PAPER_UNITS].clone();
        event(seconds, EventKind::Maintenance { unit, start: None, duration })
    });
    let mut events = [&rush_orders[..], &maintenance].concat();
    events.sort_by(|a, b| a.time.total_cmp(&b.time));
    events
}
