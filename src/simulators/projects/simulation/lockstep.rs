//! Simulates many scenarios of a small instance in lock-step.
//!
//! A single simulation loses much of its time to branches that cannot be predicted. Here each step
//! is taken for a whole list of runs, and a decision only moves a run to another list. All runs
//! have the same number of events, so they end together.

use std::hint::select_unpredictable;

use super::events::{SPARE_PLACES, SlidingEventQueue};
use super::small::{self, MAX_ACTIVITIES, MAX_RESOURCES, NODES, State};
use super::{Layout, SizedLayout, Span};
use crate::kernel::Ticks;
use crate::simulators::bits::ones;
use crate::simulators::projects::instance::Instance;
use crate::simulators::projects::priority::{Priorities, Terms};
use crate::simulators::projects::scenarios::Scenario;
use crate::simulators::projects::units::as_float;

/// A larger group would not fit into the L1 cache.
const GROUP_SIZE: usize = 32;
/// With fewer runs, the mispredicted ends of the short loops cost as much as the branches saved.
const MIN_GROUP_SIZE: usize = 6;
const MAX_PROJECTS: usize = 16;

/// The data that all runs share.
#[derive(Clone, Copy)]
pub(in crate::simulators::projects) struct Lockstep<'a> {
    instance: &'a Instance,
    layout: &'a Layout,
    sized: &'a small::Layout,
    terms: &'a [Terms],
}

/// The state of a group of runs. It is reused, so that a simulation allocates nothing.
pub(in crate::simulators::projects) struct RunGroup(Box<[ScenarioRun; GROUP_SIZE]>);

/// The state of one scenario's simulation. The fields that every step uses come first.
#[repr(C, align(64))]
struct ScenarioRun {
    state: State,
    now: Ticks,
    /// `now` as a float, for computing priorities.
    clock: f64,
    /// The waiting activities that fit.
    candidates: u64,
    unranked: u64,
    /// The best of the candidates that have been ranked so far.
    best: usize,
    highest_priority: f64,
    remaining_work: [f64; MAX_PROJECTS],
    queue: SlidingEventQueue<{ MAX_ACTIVITIES + MAX_PROJECTS + SPARE_PLACES }>,
    /// An activity's duration until it starts, and from then on its start.
    times: [Ticks; MAX_ACTIVITIES],
    ready: [f64; NODES],
}

// An odd number of cache lines per run spreads the runs over all cache sets.
const _: () = assert!(size_of::<ScenarioRun>() / 64 % 2 == 1);

impl RunGroup {
    pub fn new() -> Self {
        Self(Box::new(std::array::from_fn(|_| ScenarioRun {
            state: State::default(),
            now: 0,
            clock: 0.0,
            candidates: 0,
            unranked: 0,
            best: 0,
            highest_priority: 0.0,
            remaining_work: [0.0; _],
            queue: SlidingEventQueue::new(),
            times: [0; _],
            ready: [0.0; _],
        })))
    }
}

impl<'a> Lockstep<'a> {
    /// Returns `None` if it is faster to run this many scenarios one by one.
    pub fn new(
        instance: &'a Instance,
        layout: &'a Layout,
        priorities: &'a Priorities,
        scenarios: usize,
    ) -> Option<Self> {
        let SizedLayout::Small(sized) = &layout.sized else { return None };
        let is_faster = scenarios >= MIN_GROUP_SIZE && instance.projects.len() <= MAX_PROJECTS;
        is_faster.then_some(Self { instance, layout, sized, terms: priorities.terms() })
    }

    /// Reports each scenario with its projects' spans, in their order.
    pub fn run(
        self,
        scenarios: &[Scenario],
        RunGroup(runs): &mut RunGroup,
        mut report: impl FnMut(&Scenario, &[Span]),
    ) {
        let mut spans = Vec::new();
        // The groups have equal sizes, so that the last is not too small to gain from lock-step.
        let groups = scenarios.len().div_ceil(GROUP_SIZE);
        for group in scenarios.chunks(scenarios.len().div_ceil(groups)) {
            runs.iter_mut().zip(group).for_each(|(run, it)| self.reset(run, &it.durations));
            match self.sized.resources {
                ..=4 => self.run_group::<4>(runs, group.len()),
                5..=6 => self.run_group::<6>(runs, group.len()),
                _ => self.run_group::<MAX_RESOURCES>(runs, group.len()),
            }
            for (run, scenario) in runs.iter().zip(group) {
                self.layout.find_spans(&run.times, &scenario.durations, &mut spans);
                report(scenario, &spans);
            }
        }
    }

    fn reset(self, run: &mut ScenarioRun, durations: &[Ticks]) {
        (run.state, run.queue) = (State::new(self.sized), SlidingEventQueue::new());
        run.times[..durations.len()].copy_from_slice(durations);
        for (index, project) in self.instance.projects.iter().enumerate() {
            run.remaining_work[index] = as_float(project.work);
            run.queue.schedule(0, durations.len() + index, project.arrival);
        }
    }

    #[inline(never)]
    fn run_group<const RESOURCES: usize>(self, runs: &mut [ScenarioRun; GROUP_SIZE], count: usize) {
        let mut places = [[0; 256]; 3];
        let [mut contested, mut uncontested, mut ranking] = places.each_mut().map(RunList::new);
        for taken in 1..=self.instance.nodes.len() {
            runs[..count].iter_mut().for_each(|run| self.end_next(run, taken));
            for (at, run) in runs[..count].iter_mut().enumerate() {
                if !run.queue.has_more_at(taken, run.now) {
                    run.candidates = run.state.fitting::<RESOURCES>(self.sized, u64::MAX);
                    contested.push_if(at, run.is_contested());
                    uncontested.push_if(at, run.has_lone_candidate());
                }
            }
            while !contested.is_empty() {
                for at in contested.iter() {
                    self.rank_first_two(&mut runs[at]);
                    ranking.push_if(at, runs[at].unranked != 0);
                }
                while !ranking.is_empty() {
                    ranking.retain(|at| {
                        self.rank_next(&mut runs[at]);
                        runs[at].unranked != 0
                    });
                }
                for at in contested.iter() {
                    self.start(runs[at].best % MAX_ACTIVITIES, &mut runs[at], taken);
                }
                contested.retain(|at| {
                    let run = &mut runs[at];
                    run.candidates = run.state.fitting::<RESOURCES>(self.sized, run.candidates);
                    uncontested.push_if(at, run.has_lone_candidate());
                    run.is_contested()
                });
            }
            for at in uncontested.iter() {
                self.start(first_of(runs[at].candidates), &mut runs[at], taken);
            }
            uncontested.clear();
        }
    }

    #[inline(always)]
    fn end_next(self, run: &mut ScenarioRun, taken: usize) {
        let (now, node) = run.queue.take(taken);
        let (project, expected) = self.layout.work[node];
        (run.now, run.clock) = (now, as_float(now));
        run.remaining_work[project] -= expected;
        run.state.end(self.sized, node, run.clock, &mut run.ready);
        // A milestone passes before anything starts, so that its successors can compete.
        while let Some(milestone) = run.state.take_milestone(self.sized) {
            run.times[milestone] = now;
            run.queue.schedule(taken, milestone, now);
        }
    }

    #[inline(always)]
    fn rank_first_two(self, run: &mut ScenarioRun) {
        run.unranked = run.candidates;
        (run.best, run.highest_priority) = self.take_unranked(run);
        self.rank_next(run);
    }

    /// Ranks one more candidate. The lower index wins a tie.
    #[inline(always)]
    fn rank_next(self, run: &mut ScenarioRun) {
        let ((activity, own), highest) = (self.take_unranked(run), run.highest_priority);
        run.best = select_unpredictable(own > highest, activity, run.best);
        run.highest_priority = if own > highest { own } else { highest };
    }

    /// Takes the next unranked candidate, and returns it with its priority.
    #[inline(always)]
    fn take_unranked(self, run: &mut ScenarioRun) -> (usize, f64) {
        let activity = first_of(run.unranked);
        run.unranked &= run.unranked - 1;
        let terms = &self.terms[activity];
        (activity, terms.priority(run.clock, run.ready[activity], &run.remaining_work))
    }

    #[inline(always)]
    fn start(self, activity: usize, run: &mut ScenarioRun, taken: usize) {
        run.state.take(self.sized, activity);
        let duration = std::mem::replace(&mut run.times[activity], run.now);
        run.queue.schedule(taken, activity, run.now + duration);
    }
}

impl ScenarioRun {
    fn is_contested(&self) -> bool {
        self.candidates & self.candidates.wrapping_sub(1) != 0
    }

    fn has_lone_candidate(&self) -> bool {
        (self.candidates != 0) & !self.is_contested()
    }
}

fn first_of(activities: u64) -> usize {
    ones(activities).next().expect("a lane is listed only for an activity")
}

/// The indices of the runs that take a step next. Changing the list needs no branch.
struct RunList<'a> {
    runs: &'a mut [u8; 256],
    length: u8,
}

impl<'a> RunList<'a> {
    fn new(runs: &'a mut [u8; 256]) -> Self {
        Self { runs, length: 0 }
    }

    fn is_empty(&self) -> bool {
        self.length == 0
    }

    fn clear(&mut self) {
        self.length = 0;
    }

    fn iter(&self) -> impl Iterator<Item = usize> {
        self.runs[..self.length.into()].iter().map(|&run| usize::from(run) % GROUP_SIZE)
    }

    #[inline(always)]
    fn push_if(&mut self, run: usize, belongs: bool) {
        self.runs[usize::from(self.length)] = run as u8;
        self.length += u8::from(belongs);
    }

    #[inline(always)]
    fn retain(&mut self, mut stays: impl FnMut(usize) -> bool) {
        for position in 0..usize::from(std::mem::take(&mut self.length)) {
            let run = usize::from(self.runs[position]) % GROUP_SIZE;
            self.push_if(run, stays(run));
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::kernel::InstanceRng;
    use crate::model::{Model, Run, Solution, Value};
    use crate::simulators::projects::{ATTRIBUTES, Instance, Projects, example};

    /// The cases cover milestones, ties, and more running activities than one block of the queue
    /// holds.
    #[test]
    fn lockstep_gives_the_figures_of_single_runs() {
        let (rng, mut compared) = (&mut InstanceRng::new(1), 0);
        for number in 0..300 {
            let projects = [1, 2, 3, 4, 5, 16][rng.below(6) as usize];
            let activities = [64 / projects, 1 + rng.below(64) as usize / projects][number % 2];
            let mut spec = example::generate(rng.below(100) as u32, projects, activities);
            for activity in spec.projects.iter_mut().flat_map(|it| &mut it.activities) {
                activity.duration *= rng.below(6).min(1) as f64;
                activity.demands.iter_mut().for_each(|(resource, _)| *resource %= 8);
                activity.demands.sort_by_key(|demand| demand.0);
                activity.demands.dedup_by_key(|demand| demand.0);
            }
            spec.resources.truncate(8);
            let room = [1.0, 1.0, 4.0][rng.below(3) as usize];
            spec.resources.iter_mut().for_each(|it| it.capacity = (it.capacity * room).min(255.0));
            let weights: Vec<f64> =
                (0..projects * ATTRIBUTES.len()).map(|_| rng.below(5) as f64 / 2.0 - 1.0).collect();
            let solution = Solution::new([Value::Reals(weights.clone())]);
            let cv = [0.0, 0.9, 0.9][rng.below(3) as usize];
            let model = Projects::new("", Instance::new(spec).unwrap(), cv, weights);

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
