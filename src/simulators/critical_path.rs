//! The backward walk that finds a schedule's critical path.

use crate::model::{Link, Reason};

/// Builds the path that ends at `last`, one of `count` operations. `cause` gives the reason why an
/// operation starts no earlier, and the operation that delays it. A cycle ends the walk.
pub(super) fn walk_back(
    count: usize,
    last: Option<usize>,
    cause: impl Fn(usize) -> (Reason, Option<usize>),
) -> Vec<Link> {
    let (mut path, mut is_on_path, mut next) = (Vec::new(), vec![false; count], last);
    while let Some(at) = next.filter(|&at| !is_on_path[at]) {
        let (reason, before) = cause(at);
        path.push(Link::new(at, reason));
        is_on_path[at] = true;
        next = before;
    }
    path.reverse();
    path
}
