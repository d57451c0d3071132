//! Many scenarios of a small instance at once, each in a lane.
//!
//! A single simulation loses much of its time to branches that cannot be predicted. Here a step is
//! taken for a whole list of lanes, and a decision only puts a lane on one list or another. All lanes
//! have the same number of events, so they end together.

use std::hint::select_unpredictable;

use super::agenda::{SPARE_PLACES, SlidingAgenda};
use super::small::{self, MAX_ACTIVITIES, MAX_RESOURCES, NODES, State};
use super::{Form, Layout, Span};
use crate::kernel::Ticks;
use crate::simulators::bits::ones;
use crate::simulators::projects::instance::Instance;
use crate::simulators::projects::priority::{Priorities, Terms};
use crate::simulators::projects::scenarios::Scenario;
use crate::simulators::projects::units::as_float;

/// More would not stay in the processor's first cache.
const LANES: usize = 32;
/// With fewer, the ends of the short lists cost as much as the branches.
const MIN_LANES: usize = 6;
const MAX_PROJECTS: usize = 16;

/// What all lanes read.
#[derive(Clone, Copy)]
pub(in crate::simulators::projects) struct Lockstep<'a> {
    instance: &'a Instance,
    layout: &'a Layout,
    form: &'a small::Layout,
    terms: &'a [Terms],
}

/// They are kept between simulations, so that none allocates.
pub(in crate::simulators::projects) struct Lanes(Box<[Lane; LANES]>);

/// The fields that every step takes come first.
#[repr(C, align(64))]
struct Lane {
    state: State,
    now: Ticks,
    /// `now`, as priorities take it.
    clock: f64,
    /// The waiting activities that fit.
    candidates: u64,
    unranked: u64,
    /// Of the candidates that are ranked.
    best: usize,
    highest_priority: f64,
    remaining_work: [f64; MAX_PROJECTS],
    agenda: SlidingAgenda<{ MAX_ACTIVITIES + MAX_PROJECTS + SPARE_PLACES }>,
    /// An activity's duration until it starts, and from then on its start.
    times: [Ticks; MAX_ACTIVITIES],
    ready: [f64; NODES],
}

// With an odd number of cache lines each, the lanes spread over the whole cache.
const _: () = assert!(size_of::<Lane>() / 64 % 2 == 1);

impl Lanes {
    pub fn new() -> Self {
        Self(Box::new(std::array::from_fn(|_| Lane {
            state: State::default(),
            now: 0,
            clock: 0.0,
            candidates: 0,
            unranked: 0,
            best: 0,
            highest_priority: 0.0,
            remaining_work: [0.0; _],
            agenda: SlidingAgenda::new(),
            times: [0; _],
            ready: [0.0; _],
        })))
    }
}

impl<'a> Lockstep<'a> {
    /// `None` if so many scenarios of this instance are better run one by one.
    pub fn new(
        instance: &'a Instance,
        layout: &'a Layout,
        priorities: &'a Priorities,
        scenarios: usize,
    ) -> Option<Self> {
        let Form::Small(form) = &layout.form else { return None };
        let is_faster = scenarios >= MIN_LANES && instance.projects.len() <= MAX_PROJECTS;
        is_faster.then_some(Self { instance, layout, form, terms: priorities.terms() })
    }

    /// Reports each scenario with its projects' spans, in their order.
    pub fn run(
        self,
        scenarios: &[Scenario],
        Lanes(lanes): &mut Lanes,
        mut report: impl FnMut(&Scenario, &[Span]),
    ) {
        let mut spans = Vec::new();
        // Groups of one size, so that the last is not too small to pay.
        let groups = scenarios.len().div_ceil(LANES);
        for group in scenarios.chunks(scenarios.len().div_ceil(groups)) {
            lanes.iter_mut().zip(group).for_each(|(lane, it)| self.reset(lane, &it.durations));
            match self.form.resources {
                ..=4 => self.run_group::<4>(lanes, group.len()),
                5..=6 => self.run_group::<6>(lanes, group.len()),
                _ => self.run_group::<MAX_RESOURCES>(lanes, group.len()),
            }
            for (lane, scenario) in lanes.iter().zip(group) {
                self.layout.find_spans(&lane.times, &scenario.durations, &mut spans);
                report(scenario, &spans);
            }
        }
    }

    fn reset(self, lane: &mut Lane, durations: &[Ticks]) {
        (lane.state, lane.agenda) = (State::new(self.form), SlidingAgenda::new());
        lane.times[..durations.len()].copy_from_slice(durations);
        for (index, project) in self.instance.projects.iter().enumerate() {
            lane.remaining_work[index] = as_float(project.work);
            lane.agenda.schedule(0, durations.len() + index, project.arrival);
        }
    }

    #[inline(never)]
    fn run_group<const RESOURCES: usize>(self, lanes: &mut [Lane; LANES], count: usize) {
        let mut places = [[0; 256]; 3];
        let [mut contested, mut uncontested, mut ranking] = places.each_mut().map(List::new);
        for taken in 1..=self.instance.nodes.len() {
            lanes[..count].iter_mut().for_each(|lane| self.end_next(lane, taken));
            for (at, lane) in lanes[..count].iter_mut().enumerate() {
                if !lane.agenda.has_more_at(taken, lane.now) {
                    lane.candidates = lane.state.fitting::<RESOURCES>(self.form, u64::MAX);
                    contested.push_if(at, lane.has_rivals());
                    uncontested.push_if(at, lane.has_lone_candidate());
                }
            }
            while !contested.is_empty() {
                for at in contested.iter() {
                    self.rank_first_two(&mut lanes[at]);
                    ranking.push_if(at, lanes[at].unranked != 0);
                }
                while !ranking.is_empty() {
                    ranking.retain(|at| {
                        self.rank_next(&mut lanes[at]);
                        lanes[at].unranked != 0
                    });
                }
                for at in contested.iter() {
                    self.start(lanes[at].best % MAX_ACTIVITIES, &mut lanes[at], taken);
                }
                contested.retain(|at| {
                    let lane = &mut lanes[at];
                    lane.candidates = lane.state.fitting::<RESOURCES>(self.form, lane.candidates);
                    uncontested.push_if(at, lane.has_lone_candidate());
                    lane.has_rivals()
                });
            }
            for at in uncontested.iter() {
                self.start(first_of(lanes[at].candidates), &mut lanes[at], taken);
            }
            uncontested.clear();
        }
    }

    #[inline(always)]
    fn end_next(self, lane: &mut Lane, taken: usize) {
        let (now, node) = lane.agenda.take(taken);
        let (project, expected) = self.layout.work[node];
        (lane.now, lane.clock) = (now, as_float(now));
        lane.remaining_work[project] -= expected;
        lane.state.end(self.form, node, lane.clock, &mut lane.ready);
        // A milestone passes before anything starts, so that its successors can compete.
        while let Some(milestone) = lane.state.take_milestone(self.form) {
            lane.times[milestone] = now;
            lane.agenda.schedule(taken, milestone, now);
        }
    }

    #[inline(always)]
    fn rank_first_two(self, lane: &mut Lane) {
        lane.unranked = lane.candidates;
        (lane.best, lane.highest_priority) = self.take_unranked(lane);
        self.rank_next(lane);
    }

    /// Of equals, the first in the data stays the best.
    #[inline(always)]
    fn rank_next(self, lane: &mut Lane) {
        let ((activity, own), highest) = (self.take_unranked(lane), lane.highest_priority);
        lane.best = select_unpredictable(own > highest, activity, lane.best);
        lane.highest_priority = if own > highest { own } else { highest };
    }

    /// With its priority.
    #[inline(always)]
    fn take_unranked(self, lane: &mut Lane) -> (usize, f64) {
        let activity = first_of(lane.unranked);
        lane.unranked &= lane.unranked - 1;
        let terms = &self.terms[activity];
        (activity, terms.priority(lane.clock, lane.ready[activity], &lane.remaining_work))
    }

    #[inline(always)]
    fn start(self, activity: usize, lane: &mut Lane, taken: usize) {
        lane.state.take(self.form, activity);
        let duration = std::mem::replace(&mut lane.times[activity], lane.now);
        lane.agenda.schedule(taken, activity, lane.now + duration);
    }
}

impl Lane {
    fn has_rivals(&self) -> bool {
        self.candidates & self.candidates.wrapping_sub(1) != 0
    }

    fn has_lone_candidate(&self) -> bool {
        (self.candidates != 0) & !self.has_rivals()
    }
}

fn first_of(activities: u64) -> usize {
    ones(activities).next().expect("a lane is listed only for an activity")
}

/// The lanes that take a step next. No change to it takes a branch.
struct List<'a> {
    lanes: &'a mut [u8; 256],
    length: u8,
}

impl<'a> List<'a> {
    fn new(lanes: &'a mut [u8; 256]) -> Self {
        Self { lanes, length: 0 }
    }

    fn is_empty(&self) -> bool {
        self.length == 0
    }

    fn clear(&mut self) {
        self.length = 0;
    }

    fn iter(&self) -> impl Iterator<Item = usize> {
        self.lanes[..self.length.into()].iter().map(|&lane| usize::from(lane) % LANES)
    }

    #[inline(always)]
    fn push_if(&mut self, lane: usize, belongs: bool) {
        self.lanes[usize::from(self.length)] = lane as u8;
        self.length += u8::from(belongs);
    }

    #[inline(always)]
    fn retain(&mut self, mut stays: impl FnMut(usize) -> bool) {
        for position in 0..usize::from(std::mem::take(&mut self.length)) {
            let lane = usize::from(self.lanes[position]) % LANES;
            self.push_if(lane, stays(lane));
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::kernel::InstanceRng;
    use crate::model::{Model, Run, Solution, Value};
    use crate::simulators::projects::{ATTRIBUTES, Instance, Projects, example};

    /// With milestones anywhere, with ties, and with more running at once than a block of the agenda holds.
    #[test]
    fn lanes_give_the_figures_of_single_runs() {
        let (rng, mut compared) = (&mut InstanceRng::new(1), 0);
        for number in 0..300 {
            let projects = [1, 2, 3, 4, 5, 16][rng.below(6) as usize];
            let activities = [64 / projects, 1 + rng.below(64) as usize / projects][number % 2];
            let mut draft = example::generate(rng.below(100) as u32, projects, activities);
            for activity in draft.projects.iter_mut().flat_map(|it| &mut it.activities) {
                activity.duration *= rng.below(6).min(1) as f64;
                activity.demands.iter_mut().for_each(|(resource, _)| *resource %= 8);
                activity.demands.sort_by_key(|demand| demand.0);
                activity.demands.dedup_by_key(|demand| demand.0);
            }
            draft.resources.truncate(8);
            let room = [1.0, 1.0, 4.0][rng.below(3) as usize];
            draft.resources.iter_mut().for_each(|it| it.capacity = (it.capacity * room).min(255.0));
            let weights: Vec<f64> =
                (0..projects * ATTRIBUTES.len()).map(|_| rng.below(5) as f64 / 2.0 - 1.0).collect();
            let solution = Solution::new([Value::Reals(weights.clone())]);
            let cv = [0.0, 0.9, 0.9][rng.below(3) as usize];
            let model = Projects::new("", Instance::new(draft).unwrap(), cv, weights);

            let runs: Vec<_> =
                (0..rng.between([1, 70])).map(|seed| Run { seed, ..Run::default() }).collect();
            if let Some(together) = model.simulate_together(&solution, &runs) {
                let single = |run| model.simulate(&solution, run).unwrap().figures().to_vec();
                assert_eq!(together, runs.iter().flat_map(single).collect::<Vec<_>>(), "{number}");
                compared += 1;
            }
        }
        assert!(compared > 200, "{compared}");
    }
}
