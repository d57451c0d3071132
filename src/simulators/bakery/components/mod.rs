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

/// A tick is a microsecond, which is the precision of state events.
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
    /// Tells the feeder to release this number of units.
    Release(Unit, u32),
    Goods(Unit),
    Spoiled,
    /// Tells a heated or cooled station that this number of further units will come.
    Expect(u32),
    /// A station switches its body on or off, and the body answers with `AtTemperature`.
    Switch(bool),
    AtTemperature(bool),
    Stocktake,
    /// A storage reports a job's stored units, and when the last one arrived.
    Stock {
        job: u32,
        units: u32,
        last: Ticks,
    },
}
