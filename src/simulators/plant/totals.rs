//! The objectives, which follow from when the orders end.

use super::time::{NEVER, Ticks, hours};

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Goal {
    Makespan,
    /// Equation 1 of Pasieka and Engell (2025). It is negative if every order is early.
    MaxLateness,
    TotalTardiness,
}

impl Goal {
    pub const ALL: [Self; 3] = [Self::Makespan, Self::MaxLateness, Self::TotalTardiness];

    pub fn name(self) -> &'static str {
        ["makespan", "max_lateness", "total_tardiness"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Totals {
    makespan: Ticks,
    max_lateness: Ticks,
    tardiness: i128,
    pub late_orders: u32,
}

impl Totals {
    pub const EMPTY: Self =
        Self { makespan: 0, max_lateness: -NEVER, tardiness: 0, late_orders: 0 };

    pub fn add(&mut self, due: Option<Ticks>, completion: Ticks) {
        self.makespan = self.makespan.max(completion);
        if let Some(lateness) = due.map(|due| completion - due) {
            self.max_lateness = self.max_lateness.max(lateness);
            self.tardiness += i128::from(lateness.max(0));
            self.late_orders += u32::from(lateness > 0);
        }
    }

    pub fn merged(self, other: Self) -> Self {
        Self {
            makespan: self.makespan.max(other.makespan),
            max_lateness: self.max_lateness.max(other.max_lateness),
            tardiness: self.tardiness + other.tardiness,
            late_orders: self.late_orders + other.late_orders,
        }
    }

    /// Returns the goal's value, or `None` if it needs due dates and no order has one.
    pub fn figure(&self, goal: Goal) -> Option<f64> {
        (goal == Goal::Makespan || self.has_due_dates()).then(|| self.hours(goal))
    }

    fn has_due_dates(&self) -> bool {
        self.max_lateness > -NEVER
    }

    /// Orders without a due date are never late.
    pub fn hours(&self, goal: Goal) -> f64 {
        match goal {
            Goal::Makespan => hours(self.makespan),
            Goal::MaxLateness if self.has_due_dates() => hours(self.max_lateness),
            Goal::MaxLateness => 0.0,
            Goal::TotalTardiness => hours(self.tardiness),
        }
    }
}

/// The total times that a schedule takes on the plant's units.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Workload {
    pub processing: Ticks,
    pub changeovers: Ticks,
    /// How long started batches have to wait although the plant allows no waiting.
    pub forced_wait: Ticks,
}
