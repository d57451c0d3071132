use super::Ticks;

/// A count that changes in steps, such as a stock, with its exact integral over time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Level {
    value: i64,
    /// The integral is the present value times the present time, plus this.
    offset: i128,
}

impl Level {
    pub fn add(&mut self, now: Ticks, change: i64) {
        self.value += change;
        self.offset -= i128::from(change) * i128::from(now as i64);
    }

    /// Resets the integral to zero, as at the end of a warm-up.
    pub fn restart(&mut self, now: Ticks) {
        self.offset = -i128::from(self.value) * i128::from(now);
    }

    pub fn area_until(&self, now: Ticks) -> f64 {
        (i128::from(self.value) * i128::from(now) + self.offset) as f64
    }

    #[cfg(test)]
    pub fn value(&self) -> i64 {
        self.value
    }
}
