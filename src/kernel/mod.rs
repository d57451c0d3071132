//! What discrete-event and hybrid simulators are built from.

mod calendar;
mod dice;
pub(crate) mod hypdevs;
mod level;
mod parallel;
mod queue;
mod random;

pub(crate) use calendar::{Calendar, Ticks};
pub(crate) use dice::Dice;
pub(crate) use level::Level;
pub(crate) use parallel::in_parallel;
pub(crate) use queue::{Queue, Timed};
pub(crate) use random::{Lognormal, Series, SourceId, Stream};
