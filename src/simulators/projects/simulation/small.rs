//! Up to 64 activities on up to eight resources. A set of activities is one word, and so is all that
//! is free, with a byte for each resource.

use std::array::from_fn;
use std::hint::select_unpredictable;

use super::Effort;
use crate::kernel::Ticks;
use crate::simulators::projects::instance::Instance;
use crate::simulators::projects::network::ones;

const MAX_ACTIVITIES: usize = 64;
const MAX_RESOURCES: usize = 8;
/// For the activities, the arrivals, and one more that stands for none.
const NODES: usize = 256;
/// So many successors are handled with no branch, whether they exist or not.
const USUAL_SUCCESSORS: usize = 3;

pub(in crate::simulators::projects) struct Layout {
    nodes: [Node; NODES],
    /// For each resource and each amount that is free, the activities that need no more.
    fitting: [[u64; 256]; MAX_RESOURCES],
    capacities: u64,
    milestones: u64,
}

#[derive(Default)]
struct Node {
    bit: u64,
    needs: u64,
    successors: [Successor; USUAL_SUCCESSORS],
    more_successors: Box<[Successor]>,
}

#[derive(Clone, Copy)]
struct Successor {
    node: u8,
    bit: u64,
    predecessors: u64,
}

impl Default for Successor {
    fn default() -> Self {
        Self { node: u8::MAX, bit: 0, predecessors: 0 }
    }
}

impl Layout {
    /// `None` if the instance is not that small.
    pub fn of(instance: &Instance) -> Option<Box<Self>> {
        let (activities, capacities) = (instance.activities(), &instance.capacities);
        if activities.len() > MAX_ACTIVITIES
            || capacities.len() > MAX_RESOURCES
            || capacities.iter().any(|&it| it > u8::MAX.into())
        {
            return None;
        }
        let mut layout = Box::new(Self {
            nodes: from_fn(|_| Node::default()),
            fitting: [[u64::MAX; 256]; MAX_RESOURCES],
            capacities: u64::from_le_bytes(from_fn(|at| {
                capacities.get(at).map_or(0, |&it| it as u8)
            })),
            milestones: 0,
        });
        let mut predecessors = [0; MAX_ACTIVITIES];
        for (at, activity) in activities.iter().enumerate() {
            let (node, bit) = (&mut layout.nodes[at], 1 << at);
            node.bit = bit;
            for need in &activity.needs {
                node.needs |= (need.amount as u64) << (8 * need.resource);
                layout.fitting[need.resource][..need.amount as usize]
                    .iter_mut()
                    .for_each(|it| *it &= !bit);
            }
            activity.successors.iter().for_each(|&next| predecessors[next] |= bit);
            layout.milestones |= if activity.expected == 0 { bit } else { 0 };
        }
        for (node, source) in layout.nodes.iter_mut().zip(&instance.nodes) {
            let successor = |&next: &usize| Successor {
                node: next as u8,
                bit: 1 << next,
                predecessors: predecessors[next],
            };
            let mut successors = source.successors.iter().map(successor);
            node.successors = from_fn(|_| successors.next().unwrap_or_default());
            node.more_successors = successors.collect();
        }
        Some(layout)
    }
}

pub(super) struct Buffers {
    ready: [Ticks; NODES],
}

impl Default for Buffers {
    fn default() -> Self {
        Self { ready: [0; NODES] }
    }
}

impl Buffers {
    #[inline]
    pub fn floor<'a>(&'a mut self, layout: &'a Layout) -> Floor<'a> {
        Floor {
            layout,
            ready: &mut self.ready,
            free: layout.capacities,
            unfinished: u64::MAX,
            waiting: 0,
        }
    }
}

pub(super) struct Floor<'a> {
    layout: &'a Layout,
    ready: &'a mut [Ticks; NODES],
    free: u64,
    unfinished: u64,
    waiting: u64,
}

impl Floor<'_> {
    #[inline]
    fn fitting(&self, activities: u64) -> u64 {
        let tables = self.layout.fitting.iter().zip(self.free.to_le_bytes());
        tables.fold(activities, |left, (table, free)| left & table[usize::from(free)])
    }

    /// What would be free once these have started, if they fit together.
    #[inline]
    fn left_after(&self, activities: u64) -> Option<u64> {
        const TOP_BITS: u64 = u64::from_le_bytes([0x80; 8]);
        let (mut free, mut borrows) = (self.free, 0);
        for needs in ones(activities).map(|it| self.layout.nodes[it].needs) {
            let left = free.wrapping_sub(needs);
            borrows |= (!free & needs) | (!(free ^ needs) & left);
            free = left;
        }
        (borrows & TOP_BITS == 0).then_some(free)
    }

    #[inline]
    fn take(&mut self, activity: usize) {
        let node = &self.layout.nodes[activity];
        self.free -= node.needs;
        self.waiting ^= node.bit;
    }
}

impl super::Floor for Floor<'_> {
    #[inline(always)]
    fn end(&mut self, node: usize, now: Ticks) {
        let node = &self.layout.nodes[node % NODES];
        self.free += node.needs;
        self.unfinished ^= node.bit;
        // The last predecessor to end leaves the time that counts.
        let mut pass_on = |next: &Successor| {
            self.ready[usize::from(next.node)] = now;
            self.waiting |=
                select_unpredictable(next.predecessors & self.unfinished == 0, next.bit, 0);
        };
        node.successors.iter().for_each(&mut pass_on);
        node.more_successors.iter().for_each(pass_on);
    }

    #[inline]
    fn take_milestone(&mut self) -> Option<usize> {
        let milestone = ones(self.waiting & self.layout.milestones).next()?;
        self.waiting ^= 1 << milestone;
        Some(milestone)
    }

    #[inline(always)]
    fn dispatch(
        &mut self,
        priority: impl Fn(usize, Ticks) -> f64,
        mut start: impl FnMut(usize),
    ) -> Effort {
        let mut candidates = self.fitting(self.waiting);
        let examined = candidates.count_ones() as usize;
        // If all fit together, their order makes no difference.
        if let Some(left) = self.left_after(candidates) {
            (self.free, self.waiting) = (left, self.waiting ^ candidates);
            ones(candidates).for_each(start);
            return Effort { examined, ranked: 0 };
        }
        while let Some(mut best) = ones(candidates).next() {
            let has_rivals = candidates & (candidates - 1) != 0;
            if has_rivals {
                let mut highest = f64::NEG_INFINITY;
                for activity in ones(candidates) {
                    let own = priority(activity, self.ready[activity]);
                    best = select_unpredictable(own > highest, activity, best);
                    highest = if own > highest { own } else { highest };
                }
            }
            self.take(best);
            start(best);
            candidates = if has_rivals { self.fitting(candidates & self.waiting) } else { 0 };
        }
        Effort { examined, ranked: examined }
    }
}
