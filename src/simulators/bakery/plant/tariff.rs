//! Prices that repeat each week.

use super::file::{ProviderEntry, within};
use crate::input::week::{DAY, WEEK, days, time_of_day};
use crate::kernel::Ticks;

const PRICES: [f64; 2] = [-1000.0, 1000.0];

pub(in crate::simulators::bakery) struct Tariff {
    /// For each slot from Monday's midnight.
    prices: Vec<f64>,
    pub surcharge: f64,
}

impl Tariff {
    /// In seconds. A price holds for whole slots.
    pub const SLOT: Ticks = 900;

    /// A later period goes over an earlier one, and one that ends before it begins runs into the next day.
    pub(super) fn new(entry: &ProviderEntry) -> Result<Self, String> {
        let mut prices = vec![within("price", entry.price, PRICES)?; (WEEK / Self::SLOT) as usize];
        for period in &entry.periods {
            let (from, to) = (time_of_day(&period.from)?, time_of_day(&period.to)?);
            if !from.is_multiple_of(Self::SLOT) || !to.is_multiple_of(Self::SLOT) {
                return Err("a period has to begin and end at a full quarter of an hour".into());
            }
            let price = within("price", period.price, PRICES)?;
            let times = from..if to > from { to } else { to + DAY };
            for day in days(&period.days)? {
                for time in times.clone().step_by(Self::SLOT as usize) {
                    prices[((day * DAY + time) % WEEK / Self::SLOT) as usize] = price;
                }
            }
        }
        Ok(Self { prices, surcharge: within("surcharge", entry.surcharge, PRICES)? })
    }

    /// At so many seconds from Monday's midnight, without the surcharge.
    pub fn price_at(&self, time_of_week: Ticks) -> f64 {
        self.prices[(time_of_week / Self::SLOT) as usize]
    }
}
