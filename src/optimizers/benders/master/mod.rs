//! The master problem: a relaxation of the shop, which the cuts tighten.
//!
//! Every schedule whose makespan is between the two bounds is a solution of it, with that makespan. So
//! its optimum, or any bound on that, is a lower bound. The best known schedule is its warm start.

mod assignment;
mod at_a_glance;
mod changeovers;
mod clock;
mod cuts;
mod lines;
mod loads;
mod places;
mod precedence;
mod writer;

use std::sync::Arc;

pub(super) use at_a_glance::at_a_glance;
pub(super) use lines::LineMaster;

use super::executed::Executed;
use super::solver::{Linear, Program};
use crate::kernel::Ticks;
use crate::model::shop::{Plan, Shop};

/// The best makespan in a program's unit of time. It keeps the coefficients near those of the binaries.
const SCALE: f64 = 1000.0;
/// Ten times the solvers' tolerances, as a share of the makespan. It is taken off every bound.
pub(super) const MARGIN: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cuts {
    Strong,
    /// One big-M cut from each critical path, and no other bound.
    Paper,
    /// Only the bounds on loads.
    Off,
}

pub(super) trait Master: Send + Sync {
    /// Takes the cuts that matter above this bound, and returns how many of them are new.
    fn learn(&mut self, executed: &Executed, lower: Ticks) -> usize;

    /// Whether its cuts are so few that any schedule is worth learning from.
    fn has_few_cuts(&self) -> bool {
        false
    }

    /// A much smaller program that is good only for a bound.
    fn sketch(&self, _lower: Ticks, _best: &Executed) -> Option<Frame> {
        None
    }

    fn pose(&self, lower: Ticks, best: &Executed) -> (Frame, Decoder);
}

/// Reads the decisions from a program's solution.
pub(super) type Decoder = Box<dyn FnOnce(&[f64]) -> Plan + Send>;

pub(super) fn new(shop: Arc<Shop>, cuts: Cuts) -> Box<dyn Master> {
    match cuts != Cuts::Paper && places::suits(&shop) {
        true => Box::new(places::PlaceMaster::new(shop, cuts)),
        false => Box::new(LineMaster::new(shop, cuts)),
    }
}

/// A program that minimizes the makespan between the two bounds.
pub(super) struct Frame {
    pub program: Program,
    lower: Ticks,
    upper: Ticks,
    makespan: Linear,
}

impl Frame {
    fn new(lower: Ticks, upper: Ticks) -> Self {
        let mut frame =
            Self { program: Program::default(), lower, upper, makespan: Linear::default() };
        let span = frame.time(upper - lower);
        frame.makespan = frame.program.real(span, span) + frame.time(lower);
        frame
    }

    fn time(&self, ticks: Ticks) -> f64 {
        self.scaled(ticks as f64)
    }

    fn scaled(&self, ticks: f64) -> f64 {
        ticks * SCALE / self.upper.max(1) as f64
    }

    /// What a bound on the program's objective proves. Makespans are whole ticks.
    pub fn proven(&self, bound: f64) -> Ticks {
        let above_lower = ((bound / SCALE - MARGIN) * self.upper as f64).ceil();
        self.lower.saturating_add(above_lower as Ticks).min(self.upper)
    }
}
