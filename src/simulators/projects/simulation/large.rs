//! The dispatcher for instances of any size. A waiting activity is listed at one resource that it
//! lacks, by the amount that it needs, and is not checked again until that much is free.

use std::cmp::Ordering;
use std::hint::select_unpredictable;

use super::dispatcher::{DispatchCounts, Dispatcher};
use crate::kernel::Ticks;
use crate::simulators::bits::ones;
use crate::simulators::projects::instance::Instance;

/// Each resource has this many waiting lists. With more distinct amounts, similar ones share a
/// list.
const LEVELS: usize = 64;
const END_OF_LIST: u32 = u32::MAX;

pub(in crate::simulators::projects) struct Layout {
    nodes: Vec<Node>,
    predecessor_counts: Vec<u32>,
    /// The initial state of the resources, with nothing in use.
    resources: Vec<Resource>,
}

struct Node {
    needs: Box<[Need]>,
    successors: Box<[u32]>,
    is_milestone: bool,
}

struct Need {
    amount: i64,
    resource: u32,
    /// The index of the waiting list for this resource and amount.
    list: u32,
}

#[derive(Clone, Copy)]
struct Resource {
    free: i64,
    /// An amount's level is `amount >> shift`.
    shift: u32,
    /// A bit for each list that is not empty.
    levels_in_use: u64,
}

impl Layout {
    pub fn of(instance: &Instance) -> Self {
        let unused = |&free| Resource { free, shift: 0, levels_in_use: 0 };
        let mut resources: Vec<_> = instance.capacities.iter().map(unused).collect();
        let mut predecessor_counts = vec![0; instance.activities().len()];
        for node in &instance.nodes {
            node.successors.iter().for_each(|&next| predecessor_counts[next] += 1);
            for need in &node.needs {
                let shift = &mut resources[need.resource].shift;
                *shift = (need.amount.ilog2() + 1).saturating_sub(LEVELS.ilog2()).max(*shift);
            }
        }
        let need = |resource: usize, amount: i64| {
            let list = LEVELS * resource + (amount >> resources[resource].shift) as usize;
            Need { amount, resource: resource as u32, list: list as u32 }
        };
        let nodes = instance.nodes.iter().map(|node| Node {
            needs: node.needs.iter().map(|it| need(it.resource, it.amount)).collect(),
            successors: node.successors.iter().map(|&next| next as u32).collect(),
            is_milestone: node.expected == 0,
        });
        Self { nodes: nodes.collect(), predecessor_counts, resources }
    }
}

#[derive(Default)]
pub(super) struct Buffers {
    resources: Vec<Resource>,
    open_predecessors: Vec<u32>,
    ready: Vec<Ticks>,
    milestones: Vec<usize>,
    /// The first activity of each list, and the next after each activity.
    firsts: Vec<u32>,
    nexts: Vec<u32>,
    /// The activities that may fit now, with their priorities.
    to_check: Vec<(f64, usize)>,
}

impl Buffers {
    /// Nothing waits when a simulation ends, so the lists need no clearing.
    pub fn dispatcher<'a>(&'a mut self, layout: &'a Layout) -> LargeDispatcher<'a> {
        self.resources.clone_from(&layout.resources);
        self.open_predecessors.clone_from(&layout.predecessor_counts);
        self.ready.resize(layout.nodes.len(), 0);
        self.nexts.resize(layout.nodes.len(), END_OF_LIST);
        self.firsts.resize(LEVELS * layout.resources.len(), END_OF_LIST);
        LargeDispatcher { nodes: &layout.nodes, state: self }
    }

    /// Returns whether the activity fits. If not, lists it at the resource that it lacks most.
    #[inline(always)]
    fn fits(&mut self, activity: usize, node: &Node) -> bool {
        let (mut most, mut list) = (0, 0);
        for need in &node.needs {
            let lack = need.amount - self.resources[need.resource as usize].free;
            (most, list) =
                select_unpredictable(lack > most, (lack, need.list as usize), (most, list));
        }
        if most > 0 {
            self.nexts[activity] = std::mem::replace(&mut self.firsts[list], activity as u32);
            self.resources[list / LEVELS].levels_in_use |= 1 << (list % LEVELS);
        }
        most == 0
    }

    #[inline(always)]
    fn release(&mut self, need: &Need) {
        let resource = &mut self.resources[need.resource as usize];
        resource.free += need.amount;
        let level = (resource.free >> resource.shift).min(LEVELS as i64 - 1);
        let satisfied = resource.levels_in_use & u64::MAX >> (LEVELS as i64 - 1 - level);
        resource.levels_in_use ^= satisfied;
        for list in ones(satisfied).map(|level| LEVELS * need.resource as usize + level) {
            let mut parked = std::mem::replace(&mut self.firsts[list], END_OF_LIST);
            while parked != END_OF_LIST {
                self.to_check.push((0.0, parked as usize));
                parked = self.nexts[parked as usize];
            }
        }
    }
}

pub(super) struct LargeDispatcher<'a> {
    nodes: &'a [Node],
    state: &'a mut Buffers,
}

impl LargeDispatcher<'_> {
    #[inline]
    fn take(&mut self, activity: usize) {
        for need in &self.nodes[activity].needs {
            self.state.resources[need.resource as usize].free -= need.amount;
        }
    }
}

/// Orders by descending priority. The lower index wins a tie.
fn ranking(a: &(f64, usize), b: &(f64, usize)) -> Ordering {
    b.0.partial_cmp(&a.0).unwrap_or(Ordering::Equal).then(a.1.cmp(&b.1))
}

impl Dispatcher for LargeDispatcher<'_> {
    #[inline(always)]
    fn end(&mut self, node: usize, now: Ticks) {
        let (node, state) = (&self.nodes[node], &mut *self.state);
        node.needs.iter().for_each(|need| state.release(need));
        for next in node.successors.iter().map(|&next| next as usize) {
            state.open_predecessors[next] -= 1;
            match (state.open_predecessors[next], self.nodes[next].is_milestone) {
                (0, true) => state.milestones.push(next),
                (0, false) => {
                    state.ready[next] = now;
                    state.to_check.push((0.0, next));
                }
                _ => {}
            }
        }
    }

    #[inline]
    fn take_milestone(&mut self) -> Option<usize> {
        self.state.milestones.pop()
    }

    #[inline(always)]
    fn dispatch(
        &mut self,
        priority: impl Fn(usize, Ticks) -> f64,
        mut start: impl FnMut(usize),
    ) -> DispatchCounts {
        let (nodes, mut candidates) = (self.nodes, std::mem::take(&mut self.state.to_check));
        let mut counts = DispatchCounts { examined: candidates.len(), ranked: 0 };
        if candidates.len() > 1 {
            candidates.retain(|&(_, it)| self.state.fits(it, &nodes[it]));
        }
        if candidates.len() > 1 {
            counts.ranked = candidates.len();
            let mut best = (f64::NEG_INFINITY, 0);
            for it in &mut candidates {
                it.0 = priority(it.1, self.state.ready[it.1]);
                let is_better = (it.0 > best.0) | (it.0 == best.0) & (it.1 < best.1);
                best = select_unpredictable(is_better, *it, best);
            }
            self.take(best.1);
            start(best.1);
            // Most no longer fit now, and those need no sorting.
            candidates.retain(|&(_, it)| it != best.1 && self.state.fits(it, &nodes[it]));
            candidates.sort_unstable_by(ranking);
        }
        for &(_, activity) in &candidates {
            if self.state.fits(activity, &nodes[activity]) {
                self.take(activity);
                start(activity);
            }
        }
        candidates.clear();
        self.state.to_check = candidates;
        counts
    }
}
