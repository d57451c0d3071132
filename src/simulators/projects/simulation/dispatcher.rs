//! What the event loop needs from the code for small instances and for large ones.

use crate::kernel::Ticks;

/// How many activities the dispatcher examined and ranked at one instant.
#[derive(Clone, Copy, Default)]
pub(in crate::simulators::projects) struct DispatchCounts {
    pub examined: usize,
    pub ranked: usize,
}

/// Tracks the waiting activities and the free resources. Its two implementations differ only in
/// speed.
pub(super) trait Dispatcher {
    /// Ends a node: frees its resources, and may make its successors ready.
    fn end(&mut self, node: usize, now: Ticks);

    /// Takes a ready activity that has no duration.
    fn take_milestone(&mut self) -> Option<usize>;

    /// Starts all activities that fit, by descending priority. The lower index wins a tie.
    /// `priority` gets an activity and the time at which it became ready.
    fn dispatch(
        &mut self,
        priority: impl Fn(usize, Ticks) -> f64,
        start: impl FnMut(usize),
    ) -> DispatchCounts;
}
