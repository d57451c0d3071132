use crate::kernel::Ticks;
use crate::optimizers::benders::solver::{Linear, Program};

/// Times are scaled so that the best makespan is this, which keeps coefficients near 1.
const SCALE: f64 = 1000.0;
/// Ten times the solvers' tolerances, as a share of the makespan. It is taken off every bound.
pub(crate) const MARGIN: f64 = 1e-6;

/// A program that minimizes the makespan between the two bounds.
pub(crate) struct MakespanMilp {
    pub program: Program,
    pub lower: Ticks,
    pub upper: Ticks,
    pub makespan: Linear,
}

impl MakespanMilp {
    pub fn new(lower: Ticks, upper: Ticks) -> Self {
        let mut milp =
            Self { program: Program::default(), lower, upper, makespan: Linear::default() };
        let span = milp.time(upper - lower);
        milp.makespan = milp.program.real(span, span) + milp.time(lower);
        milp
    }

    pub fn time(&self, ticks: Ticks) -> f64 {
        self.scaled(ticks as f64)
    }

    pub fn scaled(&self, ticks: f64) -> f64 {
        ticks * SCALE / self.upper.max(1) as f64
    }

    /// Converts a bound on the objective into a bound on the makespan, in whole ticks.
    pub fn proven(&self, bound: f64) -> Ticks {
        let above_lower = ((bound / SCALE - MARGIN) * self.upper as f64).ceil();
        self.lower.saturating_add(above_lower as Ticks).min(self.upper)
    }
}
