//! Replays a shift on a simulated clock. The search makes a fixed number of evaluations per
//! simulated hour, so the outcome does not depend on the machine.

use std::sync::Arc;

use super::{Event, Floor, Outlook, Plan, Refusal, Search, Strategy, Tracking};
use crate::kernel::in_parallel;
use crate::model::{Trace, replication_seed};
use crate::simulators::plant::{Goal, Plant, Ticks, hours, ticks};

/// The paper's shift.
pub(crate) const SHIFT_HOURS: f64 = 8.0;
pub(crate) const DEFAULT_EVALUATIONS: u64 = 2_000_000;

/// When schedules are handed to the plant, and how fast the search is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pacing {
    pub length: Ticks,
    /// The time between periodic updates.
    pub interval: Ticks,
    /// The time from a disturbance to the schedule that answers it.
    pub response: Ticks,
    pub evaluations_per_hour: f64,
}

impl Pacing {
    /// Scales with the shift: eight hours give updates every 5 minutes and responses after 3 s.
    pub fn usual(length: Ticks, evaluations: u64) -> Self {
        Self {
            length,
            interval: (length / 96).max(1),
            response: length / 9600,
            evaluations_per_hour: evaluations as f64 / hours(length),
        }
    }

    /// Returns the number of evaluations in the whole shift.
    pub fn evaluations(self) -> u64 {
        (self.evaluations_per_hour * hours(self.length)).round() as u64
    }
}

/// A plant with its initial schedule and the events that will happen to it.
pub(crate) struct Shift {
    floor: Floor,
    pub goal: Goal,
    pub initial: Plan,
    /// The events are sorted by time, and their times are valid.
    events: Vec<Event>,
}

/// The result of replaying a shift. The plan covers what remains at its end.
pub(crate) struct Course {
    pub floor: Floor,
    pub plan: Plan,
    /// The refused events, each with its index.
    pub refusals: Vec<(usize, Refusal)>,
    /// The time and the objective of each schedule that changed the objective.
    pub history: Vec<(f64, f64)>,
    pub evaluations: u64,
    next_event: usize,
}

impl Course {
    /// Returns the trace from the start of the shift to the end of the last order.
    pub fn trace(&self) -> Trace {
        self.floor.trace(&self.plan)
    }
}

impl Shift {
    /// `first_plan` makes the initial schedule.
    pub fn new(
        plant: Arc<Plant>,
        goal: Goal,
        events: Vec<Event>,
        first_plan: impl FnOnce(Arc<Outlook>) -> Plan,
    ) -> Self {
        let floor = Floor::new(plant, Tracking::Plan);
        let initial = first_plan(Arc::new(Outlook::new(&floor, goal)));
        Self { floor, goal, initial, events }
    }

    pub fn plant(&self) -> &Plant {
        &self.floor.plant
    }

    pub fn initial_trace(&self) -> Trace {
        self.floor.trace(&self.initial)
    }

    pub fn objective(&self, plan: &Plan) -> f64 {
        plan.totals.hours(self.goal)
    }

    fn begin(&self) -> Course {
        Course {
            floor: self.floor.clone(),
            plan: self.initial.clone(),
            refusals: Vec::new(),
            history: vec![(0.0, self.objective(&self.initial))],
            evaluations: 0,
            next_event: 0,
        }
    }

    fn next_time(&self, course: &Course) -> Option<Ticks> {
        self.events.get(course.next_event).map(|event| ticks(event.time))
    }

    /// Applies the events that are due, and returns whether one of them was a disturbance.
    fn enter_events(&self, course: &mut Course) -> bool {
        let mut is_disturbed = false;
        while self.next_time(course).is_some_and(|time| time <= course.floor.now) {
            let event = &self.events[course.next_event];
            match course.floor.apply(event) {
                Ok(()) => is_disturbed |= event.happening.is_disturbance(),
                Err(refusal) => course.refusals.push((course.next_event, refusal)),
            }
            course.next_event += 1;
        }
        is_disturbed
    }

    fn hand_over(&self, course: &mut Course, plan: Plan) {
        let objective = self.objective(&plan);
        if course.history.last().is_none_or(|&(_, last)| last != objective) {
            course.history.push((hours(course.floor.now), objective));
        }
        course.plan = plan;
    }

    /// Replays with every operation keeping its unit and position, and rush orders going next.
    /// `like` is the replay to compare with: the same operations overrun here, at other times.
    pub fn without_replanning(&self, like: Option<&Course>) -> Course {
        let is_refused =
            |index| like.is_some_and(|like| like.refusals.iter().any(|&(at, _)| at == index));
        let mut course = self.begin();
        let shift_right = |course: &mut Course| {
            like.iter().for_each(|like| course.floor.adopt_orders(&like.floor));
            let plan = Outlook::new(&course.floor, self.goal).squeeze_in(&course.plan.visits);
            self.hand_over(course, plan);
        };
        shift_right(&mut course);
        for (index, event) in self.events.iter().enumerate() {
            let is_adopted = like.is_some() && event.happening.changes_duration();
            course.floor.advance(ticks(event.time), &course.plan.visits);
            if !is_refused(index) && !is_adopted {
                // An event may fail only here, like cancelling a finished order. It is adopted.
                _ = course.floor.apply(event);
            }
            shift_right(&mut course);
        }
        course
    }

    /// As in the paper, the search plans for the state that the plant will have at the next update.
    pub fn with_rescheduling(&self, strategy: &Strategy, pacing: Pacing, seed: u64) -> Course {
        let outlook = |floor: &Floor| Arc::new(Outlook::new(floor, self.goal));
        let mut course = self.begin();
        let mut search = Search::new(strategy, seed, outlook(&course.floor), course.plan.clone());
        let mut response_time = None;
        loop {
            let (is_disturbed, now) = (self.enter_events(&mut course), course.floor.now);
            if is_disturbed {
                course.plan = outlook(&course.floor).carry_on(&course.plan.visits);
                response_time.get_or_insert(now + pacing.response);
            }
            let next_event = self.next_time(&course);
            if now >= pacing.length && response_time.or(next_event).is_none() {
                return Course { evaluations: search.evaluations, ..course };
            }
            let periodic = (now / pacing.interval + 1) * pacing.interval;
            let hand_over = response_time.unwrap_or(periodic);
            let mut expected = course.floor.clone();
            expected.advance(hand_over, &course.plan.visits);
            let ahead = outlook(&expected);
            let repaired = ahead.repair(&course.plan.visits, &search.best().visits);
            search.update(ahead, repaired, is_disturbed);

            let until = next_event.map_or(hand_over, |time| time.min(hand_over));
            search.run(pacing.evaluations_per_hour * hours(until - now));
            if until == hand_over {
                (course.floor, response_time) = (expected, None);
                self.hand_over(&mut course, search.best().clone());
            } else {
                course.floor.advance(until, &course.plan.visits);
            }
        }
    }

    /// Returns the best of several tries by a scheduler that knows the events of `outcome` from the
    /// start. Each try has the evaluations of `timing`. It spends half on the whole horizon, and
    /// half on replanning through the shift, which finds schedules that no single sequence gives.
    pub fn with_foresight(
        &self,
        course: &Course,
        pacing: Pacing,
        tries: u32,
        seed: u64,
        workers: usize,
    ) -> Course {
        let half = pacing.evaluations().div_ceil(2);
        let (floor, events) = course.floor.foreseen();
        let outlook = Arc::new(Outlook::new(&floor, self.goal));
        let seeds = (0..tries).map(|number| replication_seed(!seed, number));
        let tries = in_parallel(seeds.collect(), workers, |seed| {
            let initial = Search::once(&Strategy::BEST, seed, outlook.clone(), half);
            let foreseen =
                Self { floor: floor.clone(), goal: self.goal, initial, events: events.clone() };
            foreseen.with_rescheduling(&Strategy::BEST, Pacing::usual(pacing.length, half), seed)
        });
        let evaluations = tries.iter().map(|one| half + one.evaluations).sum();
        let best = tries.into_iter().min_by(|a, b| a.plan.ranking(&b.plan));
        Course { evaluations, ..best.expect("there are several") }
    }
}

/// Returns the share of the gap from no replanning to clairvoyance that a result closes, if any.
pub(crate) fn share_recovered(unplanned: f64, clairvoyant: f64, result: f64) -> Option<f64> {
    (unplanned > clairvoyant).then(|| (unplanned - result) / (unplanned - clairvoyant))
}
