//! The dispatcher for up to 64 activities and eight resources. A set of activities is one `u64`. So
//! are the free amounts, with a byte for each resource.

use std::array::from_fn;
use std::hint::select_unpredictable;

use super::dispatcher::{DispatchCounts, Dispatcher};
use crate::kernel::Ticks;
use crate::simulators::bits::ones;
use crate::simulators::projects::instance::Instance;

pub(super) const MAX_ACTIVITIES: usize = 64;
pub(super) const MAX_RESOURCES: usize = 8;
/// There are nodes for the activities, for the arrivals, and one that stands for no successor.
pub(super) const NODES: usize = 256;
/// This many successors are handled without a branch, whether they exist or not.
const USUAL_SUCCESSORS: usize = 3;

pub(in crate::simulators::projects) struct Layout {
    nodes: [Node; NODES],
    /// For each resource and each amount that is free, the activities that need no more.
    fitting: [[u64; 256]; MAX_RESOURCES],
    pub(super) resources: usize,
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
    /// Returns `None` if the instance is too large for this layout.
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
            resources: capacities.len(),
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

/// The free resources and the waiting activities.
#[derive(Clone, Copy, Default)]
pub(super) struct State {
    free: [u8; MAX_RESOURCES],
    unfinished: u64,
    waiting: u64,
}

impl State {
    pub fn new(layout: &Layout) -> Self {
        Self { free: layout.capacities.to_le_bytes(), unfinished: u64::MAX, waiting: 0 }
    }

    /// Returns those of `activities` that wait and fit. Only the first `RESOURCES` resources are
    /// checked.
    #[inline(always)]
    pub fn fitting<const RESOURCES: usize>(&self, layout: &Layout, activities: u64) -> u64 {
        let tables = layout.fitting[..RESOURCES].iter().zip(&self.free);
        tables
            .fold(activities & self.waiting, |left, (table, &free)| left & table[usize::from(free)])
    }

    #[inline(always)]
    pub fn take(&mut self, layout: &Layout, activity: usize) {
        let node = &layout.nodes[activity];
        self.free = (u64::from_le_bytes(self.free) - node.needs).to_le_bytes();
        self.waiting ^= node.bit;
    }

    #[inline(always)]
    pub fn end<T: Copy>(&mut self, layout: &Layout, node: usize, now: T, ready: &mut [T; NODES]) {
        let node = &layout.nodes[node % NODES];
        self.free = (u64::from_le_bytes(self.free) + node.needs).to_le_bytes();
        self.unfinished ^= node.bit;
        // Every predecessor overwrites the ready time, so the last one to end sets it.
        let (unfinished, mut waiting) = (self.unfinished, self.waiting);
        let mut pass_on = |next: &Successor| {
            ready[usize::from(next.node)] = now;
            let is_ready = next.predecessors & unfinished == 0;
            waiting = select_unpredictable(is_ready, waiting | next.bit, waiting);
        };
        node.successors.iter().for_each(&mut pass_on);
        node.more_successors.iter().for_each(pass_on);
        self.waiting = waiting;
    }

    #[inline(always)]
    pub fn take_milestone(&mut self, layout: &Layout) -> Option<usize> {
        let milestone = ones(self.waiting & layout.milestones).next()?;
        self.waiting ^= 1 << milestone;
        Some(milestone)
    }

    /// Returns the free amounts after these activities start, or `None` if they do not fit
    /// together.
    #[inline]
    fn left_after(&self, layout: &Layout, activities: u64) -> Option<u64> {
        const TOP_BITS: u64 = u64::from_le_bytes([0x80; 8]);
        let (mut free, mut borrows) = (u64::from_le_bytes(self.free), 0);
        for needs in ones(activities).map(|it| layout.nodes[it].needs) {
            let left = free.wrapping_sub(needs);
            borrows |= (!free & needs) | (!(free ^ needs) & left);
            free = left;
        }
        (borrows & TOP_BITS == 0).then_some(free)
    }
}

pub(super) struct Buffers {
    ready: [Ticks; NODES],
}

impl Default for Buffers {
    fn default() -> Self {
        Self { ready: [0; _] }
    }
}

impl Buffers {
    #[inline]
    pub fn dispatcher<'a>(&'a mut self, layout: &'a Layout) -> SmallDispatcher<'a> {
        SmallDispatcher { layout, ready: &mut self.ready, state: State::new(layout) }
    }
}

pub(super) struct SmallDispatcher<'a> {
    layout: &'a Layout,
    ready: &'a mut [Ticks; NODES],
    state: State,
}

impl Dispatcher for SmallDispatcher<'_> {
    #[inline(always)]
    fn end(&mut self, node: usize, now: Ticks) {
        self.state.end(self.layout, node, now, self.ready);
    }

    #[inline]
    fn take_milestone(&mut self) -> Option<usize> {
        self.state.take_milestone(self.layout)
    }

    #[inline(always)]
    fn dispatch(
        &mut self,
        priority: impl Fn(usize, Ticks) -> f64,
        mut start: impl FnMut(usize),
    ) -> DispatchCounts {
        let (layout, state) = (self.layout, &mut self.state);
        let mut candidates = state.fitting::<MAX_RESOURCES>(layout, u64::MAX);
        let examined = candidates.count_ones() as usize;
        // If all fit together, their order makes no difference.
        if let Some(left) = state.left_after(layout, candidates) {
            (state.free, state.waiting) = (left.to_le_bytes(), state.waiting ^ candidates);
            ones(candidates).for_each(start);
            return DispatchCounts { examined, ranked: 0 };
        }
        while let Some(mut best) = ones(candidates).next() {
            let is_contested = candidates & (candidates - 1) != 0;
            if is_contested {
                let mut highest = f64::NEG_INFINITY;
                for activity in ones(candidates) {
                    let own = priority(activity, self.ready[activity]);
                    best = select_unpredictable(own > highest, activity, best);
                    highest = if own > highest { own } else { highest };
                }
            }
            state.take(layout, best);
            start(best);
            candidates =
                if is_contested { state.fitting::<MAX_RESOURCES>(layout, candidates) } else { 0 };
        }
        DispatchCounts { examined, ranked: examined }
    }
}
