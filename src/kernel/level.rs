use super::Ticks;

/// A count that changes in steps, such as a stock, with its integral over time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Level {
    value: i64,
    since: Ticks,
    area: f64,
}

impl Level {
    pub fn add(&mut self, now: Ticks, change: i64) {
        *self = Self { value: self.value + change, since: now, area: self.area_until(now) };
    }

    /// Forgets the integral so far, as at the end of a warm-up.
    pub fn restart(&mut self, now: Ticks) {
        *self = Self { since: now, area: 0.0, ..*self };
    }

    pub fn area_until(&self, now: Ticks) -> f64 {
        self.area + self.value as f64 * (now - self.since) as i64 as f64
    }

    #[cfg(test)]
    pub fn value(&self) -> i64 {
        self.value
    }
}
