use super::{Report, Trial};

/// What a running [`Search`](crate::Search) tells its caller.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum SearchEvent<'a> {
    /// A trial has been recorded. Trials arrive in the order of their ids. If the search ends in the
    /// middle of a batch, the trials without a result are left out.
    Trial(&'a Trial),
    /// The state of the search after a batch of trials.
    Progress(&'a Report),
}
