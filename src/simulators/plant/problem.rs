//! What is left to schedule, and the state of the units that it starts from.

use std::sync::Arc;

use super::instance::Plant;
use super::time::{NEVER, Ticks};
use crate::simulators::Storage;

/// The largest stage for which [`stagewise`](super::stagewise) has an unrolled loop.
pub(super) const MAX_STAGE_UNITS: usize = 7;

pub(crate) struct Problem {
    pub plant: Arc<Plant>,
    pub jobs: Vec<Job>,
    pub(super) units: Vec<UnitStart>,
    pub(super) no_changeovers: Vec<Ticks>,
    /// Whether the faster code in [`stagewise`](super::stagewise) can schedule the problem.
    pub(super) is_stagewise: bool,
}

/// The operations of an order that have not started.
pub(crate) struct Job {
    pub product: usize,
    pub ready: Ticks,
    pub due: Option<Ticks>,
    /// The time on each unit. The job skips a stage in which all units have [`NEVER`].
    pub times: Arc<[Ticks]>,
    /// The unit in which the batch stays until its next operation starts.
    pub holds: Option<usize>,
}

#[derive(Clone, Default)]
pub(crate) struct UnitStart {
    pub free: Ticks,
    /// The changeover time to each product, or `None` if all are zero.
    pub changeovers: Option<Vec<Ticks>>,
    pub windows: Vec<Window>,
}

/// A time in which a unit does not work.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window {
    pub(super) start: Ticks,
    length: Ticks,
    /// Whether the window is postponed until a running operation ends, keeping its length.
    waits: bool,
    /// The start of the first window from this one on that does not wait.
    pub(super) deadline: Ticks,
}

impl Window {
    pub fn new(start: Ticks, length: Ticks, waits: bool) -> Self {
        Self { start, length, waits, deadline: NEVER }
    }

    /// Returns the window's start and end on a unit that is busy until `free`.
    pub fn span(self, free: Ticks) -> (Ticks, Ticks) {
        let start = if self.waits { self.start.max(free) } else { self.start };
        (start, start + self.length)
    }
}

/// Returns the earliest start from `ready` on a unit that is busy until `free`, and the windows
/// that remain. A changeover may happen before the batch arrives, and pauses during a window.
#[inline]
pub(super) fn earliest(
    mut windows: &[Window],
    mut free: Ticks,
    mut changeover: Ticks,
    ready: Ticks,
    duration: Ticks,
) -> (Ticks, &[Window]) {
    loop {
        let start = ready.max(free + changeover);
        match windows {
            [next, rest @ ..] if start >= next.start || start + duration > next.deadline => {
                changeover -= (next.start - free).clamp(0, changeover);
                free = free.max(next.span(free).1);
                windows = rest;
            }
            _ => return (start, windows),
        }
    }
}

impl Problem {
    pub fn new(plant: Arc<Plant>, jobs: Vec<Job>, mut units: Vec<UnitStart>) -> Self {
        for unit in &mut units {
            unit.windows.sort_by_key(|window| window.start);
            let mut deadline = NEVER;
            for window in unit.windows.iter_mut().rev() {
                deadline = if window.waits { deadline } else { window.start };
                window.deadline = deadline;
            }
        }
        let is_stagewise = plant.storage == Storage::Unlimited
            && plant.stages.iter().all(|stage| stage.units.len() <= MAX_STAGE_UNITS);
        Self { no_changeovers: vec![0; plant.products.len()], is_stagewise, plant, jobs, units }
    }

    /// Builds the problem of all of a plant's orders, before any has started.
    pub fn whole(plant: Arc<Plant>) -> Self {
        let times: Vec<Arc<[Ticks]>> =
            plant.products.iter().map(|product| product.times[..].into()).collect();
        let jobs = plant.orders.iter().map(|order| Job {
            product: order.product,
            ready: order.release,
            due: order.due,
            times: times[order.product].clone(),
            holds: None,
        });
        let mut units = vec![UnitStart::default(); plant.units.len()];
        for down in &plant.downtime {
            units[down.unit].windows.push(Window::new(down.start, down.end - down.start, false));
        }
        Self::new(plant.clone(), jobs.collect(), units)
    }
}
