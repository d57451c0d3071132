//! A sequence's schedule, and its critical path.

use super::instance::Instance;
use super::simulation::{self, Visit};
use crate::model::{Link, Operation, Reason, Trace};
use crate::simulators::Storage;
use crate::simulators::critical_path::walk_back;

pub(super) fn trace(instance: &Instance, storage: Storage, sequence: &[i64]) -> Trace {
    let mut visits = Vec::with_capacity(sequence.len() * instance.machines.len());
    simulation::for_each_visit(instance, storage, sequence, |visit| visits.push(visit));
    let operation = |visit: &Visit| Operation {
        released: instance.time(visit.released),
        ..Operation::new(
            &instance.jobs[visit.job],
            visit.machine.to_string(),
            &instance.machines[visit.machine],
            instance.time(visit.start),
            instance.time(visit.end),
        )
    };
    Trace {
        critical_path: critical_path(&visits, instance.machines.len(), storage),
        ..Trace::new(visits.iter().map(operation).collect())
    }
}

/// Finds the critical path. The visits are ordered by job, and then by machine.
fn critical_path(visits: &[Visit], machines: usize, storage: Storage) -> Vec<Link> {
    let follows_at_once =
        |at: usize| at >= machines && visits[at - machines].released == visits[at].start;
    walk_back(visits.len(), visits.len().checked_sub(1), |at| {
        let (machine, mut later_steps) = (at % machines, at + 1..at - at % machines + machines);
        if follows_at_once(at) {
            match visits[at - machines] {
                Visit { end, released, .. } if released > end => {
                    (Reason::Blocking, Some(at - machines + 1))
                }
                _ => (Reason::Resource, Some(at - machines)),
            }
        } else if storage == Storage::NoWait && later_steps.any(follows_at_once) {
            (Reason::NoWait, Some(at + 1))
        } else if machine > 0 {
            (Reason::Job, Some(at - 1))
        } else {
            (Reason::Start, None)
        }
    })
}
