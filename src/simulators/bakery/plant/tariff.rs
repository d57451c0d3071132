//! Prices that repeat each week.

use super::file::{ProviderEntry, within};
use crate::input::week::{DAY, WEEK, days, time_of_day};
use crate::kernel::Ticks;

const PRICES: [f64; 2] = [-1000.0, 1000.0];

pub(in crate::simulators::bakery) struct Tariff {
    /// The price in each slot of the week, from Monday 00:00.
    prices: Vec<f64>,
    pub surcharge: f64,
}

impl Tariff {
    /// The length of a slot in seconds. Prices change only between slots.
    pub const SLOT: Ticks = 900;

    /// A later period overrides an earlier one. A period with `to <= from` ends on the next day.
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

    /// The price without the surcharge, at a time in seconds since Monday 00:00.
    pub fn price_at(&self, time_of_week: Ticks) -> f64 {
        self.prices[(time_of_week / Self::SLOT) as usize]
    }
}
