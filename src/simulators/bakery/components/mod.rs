//! The atomic components that a bakery is put together from. Rates are per hour, and power is in kW.

pub(super) mod body;
pub(super) mod feeder;
pub(super) mod station;
pub(super) mod storage;
pub(super) mod supply;
pub(super) mod wall;
pub(super) mod weather;

use super::time::Seconds;
use crate::kernel::Ticks;

/// State events are located to the microsecond.
pub(super) const TICKS_PER_SECOND: Ticks = 1_000_000;
pub(super) const TICKS_PER_HOUR: Ticks = 3600 * TICKS_PER_SECOND;

pub(super) fn ticks(time: Seconds) -> Ticks {
    time.max(0) as Ticks * TICKS_PER_SECOND
}

#[derive(Clone, Copy)]
pub(super) struct Unit {
    pub job: u32,
    pub product: u32,
}

#[derive(Clone, Copy)]
pub(super) enum Message {
    /// To the feeder: so many units like this one.
    Release(Unit, u32),
    Goods(Unit),
    Spoiled,
    /// To a station with a temperature: get ready for so many more units.
    Expect(u32),
    /// From a station to its body, and the answer.
    Switch(bool),
    AtTemperature(bool),
    Stocktake,
    /// From a storage: a job's units, and when the last came.
    Stock {
        job: u32,
        units: u32,
        last: Ticks,
    },
}
