//! What the event loop needs from the code for small instances and for large ones.

use crate::kernel::Ticks;

/// How many activities one instant dealt with.
#[derive(Clone, Copy, Default)]
pub(in crate::simulators::projects) struct DispatchCounts {
    pub examined: usize,
    pub ranked: usize,
}

/// What waits and what is free. The two forms differ only in speed.
pub(super) trait Dispatcher {
    /// Frees its resources, and may make its successors ready.
    fn end(&mut self, node: usize, now: Ticks);

    /// One that is ready and takes no time.
    fn take_milestone(&mut self) -> Option<usize>;

    /// Starts all that fit, the highest priority first. Of equals, the first in the data wins.
    /// `priority` is also given when the activity became ready.
    fn dispatch(
        &mut self,
        priority: impl Fn(usize, Ticks) -> f64,
        start: impl FnMut(usize),
    ) -> DispatchCounts;
}
