//! Each project's first start and its finish. Only a few activities can determine them, so they are
//! computed after the event loop.

use crate::kernel::Ticks;
use crate::simulators::projects::instance::Instance;

#[derive(Clone, Copy)]
pub(in crate::simulators::projects) struct Span {
    /// The first start of an activity that is no milestone.
    pub first_start: Ticks,
    pub finish: Ticks,
}

/// The activities with which a project may begin and end.
pub(super) struct EndActivities {
    /// The activities that take time and have no predecessor that does.
    first: Vec<usize>,
    last: Vec<usize>,
}

impl EndActivities {
    /// Finds the end activities of each project.
    pub fn of(instance: &Instance) -> Vec<Self> {
        let nodes = &instance.nodes;
        let mut may_be_first: Vec<bool> = nodes.iter().map(|node| node.expected > 0).collect();
        for node in nodes.iter().filter(|node| node.expected > 0) {
            node.successors.iter().for_each(|&next| may_be_first[next] = false);
        }
        let ends = instance.projects.iter().map(|project| Self {
            first: project.nodes.clone().filter(|&at| may_be_first[at]).collect(),
            last: project.nodes.clone().filter(|&at| nodes[at].successors.is_empty()).collect(),
        });
        ends.collect()
    }

    pub fn span(&self, starts: &[Ticks], durations: &[Ticks]) -> Span {
        Span {
            first_start: self.first.iter().map(|&at| starts[at]).fold(Ticks::MAX, Ticks::min),
            finish: self.last.iter().map(|&at| starts[at] + durations[at]).fold(0, Ticks::max),
        }
    }
}
