//! What discrete-event and hybrid simulators are built from.

mod calendar;
pub(crate) mod hypdevs;
mod instance_rng;
mod level;
mod parallel;
mod queue;
mod random;

pub(crate) use calendar::Calendar;
pub(crate) use instance_rng::InstanceRng;
pub(crate) use level::Level;
pub(crate) use parallel::in_parallel;
pub(crate) use queue::{Queue, Timed};
pub(crate) use random::{Lognormal, LognormalStream, SourceId, Stream};

/// Time is an integer, so that ties are exact. Each simulator defines the length of a tick.
pub(crate) type Ticks = u64;
