//! Replays a shift on a simulated clock. The search makes a fixed number of evaluations per
//! simulated hour, so the outcome does not depend on the machine.

use std::sync::Arc;

use super::{
    ContinuousSearch, Event, Plan, PlantState, Refusal, RemainingProblem, Strategy, Tracking,
};
use crate::kernel::in_parallel;
use crate::model::{Trace, replication_seed};
use crate::simulators::plant::{Goal, Plant, Ticks, hours, ticks};

/// The length of the paper's shift.
pub(crate) const SHIFT_HOURS: f64 = 8.0;
pub(crate) const DEFAULT_EVALUATIONS: u64 = 2_000_000;

/// When the plant gets new schedules, and how fast the search is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Timing {
    pub length: Ticks,
    /// The time between periodic updates.
    pub interval: Ticks,
    /// The time from a disturbance to the schedule that answers it.
    pub response: Ticks,
    pub evaluations_per_hour: f64,
}

impl Timing {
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
    state: PlantState,
    pub goal: Goal,
    pub initial: Plan,
    /// The events are sorted by time, and their times are valid.
    events: Vec<Event>,
}

/// The result of replaying a shift. The plan covers what remains at its end.
pub(crate) struct Replay {
    pub state: PlantState,
    pub plan: Plan,
    /// The refused events, each with its index.
    pub refusals: Vec<(usize, Refusal)>,
    /// The time and the objective of each schedule that changed the objective.
    pub history: Vec<(f64, f64)>,
    pub evaluations: u64,
    next_event: usize,
}

impl Replay {
    /// Returns the trace from the start of the shift to the end of the last order.
    pub fn trace(&self) -> Trace {
        self.state.trace(&self.plan)
    }
}

impl Shift {
    /// `first_plan` makes the initial schedule.
    pub fn new(
        plant: Arc<Plant>,
        goal: Goal,
        events: Vec<Event>,
        first_plan: impl FnOnce(Arc<RemainingProblem>) -> Plan,
    ) -> Self {
        let state = PlantState::new(plant, Tracking::Plan);
        let initial = first_plan(Arc::new(RemainingProblem::new(&state, goal)));
        Self { state, goal, initial, events }
    }

    pub fn plant(&self) -> &Plant {
        &self.state.plant
    }

    pub fn initial_trace(&self) -> Trace {
        self.state.trace(&self.initial)
    }

    pub fn objective(&self, plan: &Plan) -> f64 {
        plan.totals.hours(self.goal)
    }

    fn begin(&self) -> Replay {
        Replay {
            state: self.state.clone(),
            plan: self.initial.clone(),
            refusals: Vec::new(),
            history: vec![(0.0, self.objective(&self.initial))],
            evaluations: 0,
            next_event: 0,
        }
    }

    fn next_time(&self, replay: &Replay) -> Option<Ticks> {
        self.events.get(replay.next_event).map(|event| ticks(event.time))
    }

    /// Applies the events that are due, and returns whether one of them was a disturbance.
    fn apply_due_events(&self, replay: &mut Replay) -> bool {
        let mut is_disturbed = false;
        while self.next_time(replay).is_some_and(|time| time <= replay.state.now) {
            let event = &self.events[replay.next_event];
            match replay.state.apply(event) {
                Ok(()) => is_disturbed |= event.kind.is_disturbance(),
                Err(refusal) => replay.refusals.push((replay.next_event, refusal)),
            }
            replay.next_event += 1;
        }
        is_disturbed
    }

    fn issue(&self, replay: &mut Replay, plan: Plan) {
        let objective = self.objective(&plan);
        if replay.history.last().is_none_or(|&(_, last)| last != objective) {
            replay.history.push((hours(replay.state.now), objective));
        }
        replay.plan = plan;
    }

    /// Replays with every operation keeping its unit and position, and rush orders going next.
    /// `baseline` is the replay to compare with: the same operations overrun here, at other times.
    pub fn without_replanning(&self, baseline: Option<&Replay>) -> Replay {
        let refusals = baseline.map_or(&[][..], |it| &it.refusals);
        let mut replay = self.begin();
        let shift_right = |replay: &mut Replay| {
            baseline.iter().for_each(|it| replay.state.adopt_orders(&it.state));
            let plan = RemainingProblem::new(&replay.state, self.goal)
                .right_shift_with_new_orders(&replay.plan.visits);
            self.issue(replay, plan);
        };
        shift_right(&mut replay);
        for (index, event) in self.events.iter().enumerate() {
            let is_adopted = baseline.is_some() && event.kind.changes_duration();
            replay.state.advance(ticks(event.time), &replay.plan.visits);
            if refusals.iter().all(|&(at, _)| at != index) && !is_adopted {
                // An event may fail only here, like cancelling a finished order. It is adopted.
                _ = replay.state.apply(event);
            }
            shift_right(&mut replay);
        }
        replay
    }

    /// As in the paper, the search plans for the state that the plant will have at the next update.
    pub fn with_rescheduling(&self, strategy: &Strategy, timing: Timing, seed: u64) -> Replay {
        let remaining = |state: &PlantState| Arc::new(RemainingProblem::new(state, self.goal));
        let mut replay = self.begin();
        let mut search =
            ContinuousSearch::new(strategy, seed, remaining(&replay.state), replay.plan.clone());
        let mut response_time = None;
        loop {
            let (is_disturbed, now) = (self.apply_due_events(&mut replay), replay.state.now);
            if is_disturbed {
                replay.plan = remaining(&replay.state).right_shift(&replay.plan.visits);
                response_time.get_or_insert(now + timing.response);
            }
            let next_event = self.next_time(&replay);
            if now >= timing.length && response_time.or(next_event).is_none() {
                return Replay { evaluations: search.evaluations, ..replay };
            }
            let periodic = (now / timing.interval + 1) * timing.interval;
            let next_update = response_time.unwrap_or(periodic);
            let mut expected = replay.state.clone();
            expected.advance(next_update, &replay.plan.visits);
            let ahead = remaining(&expected);
            let repaired = ahead.repair(&replay.plan.visits, &search.best().visits);
            search.update(ahead, repaired, is_disturbed);

            let until = next_event.map_or(next_update, |time| time.min(next_update));
            search.run(timing.evaluations_per_hour * hours(until - now));
            if until == next_update {
                (replay.state, response_time) = (expected, None);
                self.issue(&mut replay, search.best().clone());
            } else {
                replay.state.advance(until, &replay.plan.visits);
            }
        }
    }

    /// Returns the best of several tries by a scheduler that knows the events of `replay` from the
    /// start. Each try has the evaluations of `timing`. It spends half on the whole horizon, and
    /// half on replanning through the shift, which finds schedules that no single sequence gives.
    pub fn with_foresight(
        &self,
        replay: &Replay,
        timing: Timing,
        tries: u32,
        seed: u64,
        workers: usize,
    ) -> Replay {
        let half = timing.evaluations().div_ceil(2);
        let (state, events) = replay.state.foreseen();
        let remaining = Arc::new(RemainingProblem::new(&state, self.goal));
        let seeds = (0..tries).map(|number| replication_seed(!seed, number));
        let tries = in_parallel(seeds.collect(), workers, |seed| {
            let initial = ContinuousSearch::once(&Strategy::BEST, seed, remaining.clone(), half);
            let foreseen =
                Self { state: state.clone(), goal: self.goal, initial, events: events.clone() };
            foreseen.with_rescheduling(&Strategy::BEST, Timing::usual(timing.length, half), seed)
        });
        let evaluations = tries.iter().map(|one| half + one.evaluations).sum();
        let best = tries.into_iter().min_by(|a, b| a.plan.ranking(&b.plan));
        Replay { evaluations, ..best.expect("there are several") }
    }
}

/// Returns the share of the gap from no replanning to clairvoyance that a result closes, if any.
pub(crate) fn share_recovered(unplanned: f64, clairvoyant: f64, result: f64) -> Option<f64> {
    (unplanned > clairvoyant).then(|| (unplanned - result) / (unplanned - clairvoyant))
}
