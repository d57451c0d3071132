//! One run: what has happened in its plant, and the best plan for the rest.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use parking_lot::{Condvar, Mutex};
use tokio::sync::watch;

use super::database::{RunDatabase, RunUpdate, StoredRun};
use super::stored::{IssuedPlan, Setup};
use crate::model::{Fingerprint, Trace, excerpt};
use crate::protocol::v1::Schedule;
use crate::rescheduling::event::{check_name, contradiction};
use crate::rescheduling::{Event, Plan, PlantState, Refusal, RemainingProblem, Tracking};
use crate::simulators::plant::{Visit, hours};

const MAX_EVENTS: usize = 1_000_000;
const MAX_EVENTS_AT_ONCE: usize = 1000;
/// A report may refer to the latest schedules, as far back as this many operations in total.
const REMEMBERED_OPERATIONS: usize = 500_000;

/// A summary of a run, for the dashboard.
pub(crate) struct RunOverview {
    pub trace: Trace,
    pub now: f64,
    pub objective: f64,
    pub revision: u64,
    pub events: usize,
}

pub(crate) struct Run {
    pub name: String,
    pub setup: Setup,
    database: Option<Arc<RunDatabase>>,
    pub(super) state: Mutex<RunState>,
    /// Wakes a search that is waiting because it had nothing to optimize.
    pub(super) updated: Condvar,
    /// Notifies subscribers when the best plan changes, and when the run ends.
    pub(super) news: watch::Sender<()>,
}

pub(super) struct RunState {
    plant_state: PlantState,
    pub remaining: Arc<RemainingProblem>,
    pub best: Plan,
    /// The plans that clients were given, oldest first. The last one fits the current state.
    issued: VecDeque<IssuedPlan>,
    /// The content hash of each accepted event, by its key. See [`Event::identity`].
    seen: HashMap<Fingerprint, Fingerprint>,
    /// Whether there was a disturbance that the search has not seen yet.
    pub is_disturbed: bool,
    pub evaluations: u64,
    pub has_ended: bool,
}

impl RunState {
    fn latest(&self) -> &IssuedPlan {
        self.issued.back().expect("a run begins with a plan")
    }

    /// Returns the plan that the plant has followed. Revision 0 means the latest.
    fn followed(&self, revision: u64) -> Result<&[Visit], Refusal> {
        let (latest, tracking) = (self.latest(), self.plant_state.tracking);
        match self.issued.iter().find(|plan| plan.revision == revision) {
            Some(plan) => Ok(&plan.visits),
            None if revision > latest.revision => {
                contradiction(format!("there is no revision {revision} yet"))
            }
            None if revision == 0 || tracking == Tracking::Reports => Ok(&latest.visits),
            None => contradiction(format!("revision {revision} is too old to follow")),
        }
    }
}

impl Run {
    /// `sequence` names the orders that go first in the first schedule.
    pub(super) fn open(
        name: &str,
        setup: Setup,
        sequence: &[String],
        database: Option<Arc<RunDatabase>>,
    ) -> Result<Self, Refusal> {
        let plant_state = PlantState::new(setup.plant.clone(), setup.settings.tracking);
        let orders =
            sequence.iter().map(|name| plant_state.order(name)).collect::<Result<Vec<_>, _>>()?;
        let visits = RemainingProblem::new(&plant_state, setup.goal).in_sequence(orders).visits;
        let plan = IssuedPlan { revision: 1, visits };
        let update = RunUpdate {
            setup: Some(&setup),
            plant_state: Some(&plant_state),
            events: &[],
            plan: &plan,
            oldest: 0,
        };
        database.iter().try_for_each(|database| database.add(name, &update))?;
        let stored =
            StoredRun { name: name.into(), setup, plant_state, events: vec![], plans: vec![plan] };

        Ok(Self::resume(stored, database))
    }

    pub(super) fn resume(stored: StoredRun, database: Option<Arc<RunDatabase>>) -> Self {
        let StoredRun { name, setup, plant_state, events, plans } = stored;
        let remaining = Arc::new(RemainingProblem::new(&plant_state, setup.goal));
        let state = RunState {
            best: remaining.right_shift_with_new_orders(&plans[plans.len() - 1].visits),
            plant_state,
            remaining,
            issued: plans.into(),
            seen: events.iter().map(Event::identity).collect(),
            is_disturbed: false,
            evaluations: 0,
            has_ended: false,
        };
        let (updated, news) = Default::default();
        Self { name, setup, database, state: state.into(), updated, news }
    }

    pub(super) fn is_stored(&self) -> bool {
        self.database.is_some()
    }

    pub fn subscribe(&self) -> watch::Receiver<()> {
        self.news.subscribe()
    }

    fn lock(&self) -> Result<parking_lot::MutexGuard<'_, RunState>, Refusal> {
        let closed = || Refusal::NotFound(format!("the run {} is closed", excerpt(&self.name)));
        Some(self.state.lock()).filter(|state| !state.has_ended).ok_or_else(closed)
    }

    fn schedule(&self, state: &RunState, plan: &Plan) -> Schedule {
        Schedule {
            run: self.name.clone(),
            revision: state.latest().revision,
            objective: self.setup.goal.name().into(),
            events: state.seen.len() as u64,
            evaluations: state.evaluations,
            stored: self.is_stored(),
            ..state.plant_state.timetable(plan)
        }
    }

    /// The best schedule so far. Since the plant may follow it, it is stored before it is given out.
    pub fn best(&self) -> Result<Schedule, Refusal> {
        let state = &mut *self.lock()?;
        if state.best.visits != state.latest().visits
            && let Err(refusal) = self.issue(state, state.best.visits.clone(), None, &[])
        {
            tracing::error!("{refusal}. Clients get the last schedule that was stored");
            let stored = state.remaining.right_shift_with_new_orders(&state.latest().visits);
            return Ok(self.schedule(state, &stored));
        }
        Ok(self.schedule(state, &state.best))
    }

    /// Summarizes the best schedule without issuing it. Returns `None` once the run is closed.
    pub fn overview(&self) -> Option<RunOverview> {
        let state = self.lock().ok()?;
        let (plant_state, plan) = (state.plant_state.clone(), state.best.clone());
        let (revision, events) = (state.latest().revision, state.seen.len());
        drop(state);
        let (now, objective) = (hours(plant_state.now), plan.totals.hours(self.setup.goal));
        Some(RunOverview { trace: plant_state.trace(&plan), now, objective, revision, events })
    }

    /// Applies all of the events or none. Returns the repaired schedule and the count of repeats.
    pub fn report(&self, events: &[Event], followed: u64) -> Result<(Schedule, usize), Refusal> {
        if events.len() > MAX_EVENTS_AT_ONCE {
            return Err(format!("a report may have {MAX_EVENTS_AT_ONCE} events at most").into());
        }
        let mut state = self.lock()?;
        let (mut plant_state, mut fresh, mut seen) =
            (state.plant_state.clone(), Vec::new(), HashMap::new());
        for (position, event) in (1..).zip(events) {
            let (key, content) = event.identity();
            let applied = match state.seen.get(&key).or(seen.get(&key)) {
                Some(&known) if known == content => continue,
                Some(_) => contradiction("another event has had this id".into()),
                None => self.apply(&mut plant_state, event, state.followed(followed)?),
            };
            let id = if event.id.is_empty() { position.to_string() } else { excerpt(&event.id) };
            applied.map_err(|refusal| refusal.about(&format!("event {id}")))?;
            seen.insert(key, content);
            fresh.push(event);
        }
        if fresh.is_empty() {
            drop(state);
            return Ok((self.best()?, events.len()));
        } else if state.seen.len() + fresh.len() > MAX_EVENTS {
            return Err(Refusal::OverLimit(format!("a run may have {MAX_EVENTS} events at most")));
        }

        let remaining = Arc::new(RemainingProblem::new(&plant_state, self.setup.goal));
        let plan = remaining.repair(state.followed(followed)?, &state.best.visits);
        self.issue(&mut state, plan.visits.clone(), Some(&plant_state), &fresh)?;
        state.seen.extend(seen);
        state.is_disturbed |= fresh.iter().any(|event| event.kind.is_disturbance());
        (state.plant_state, state.remaining, state.best) = (plant_state, remaining, plan);
        self.updated.notify_one();
        self.news.send_replace(());
        Ok((self.schedule(&state, &state.best), events.len() - fresh.len()))
    }

    /// Advances the plant along its plan to the event's time, and applies the event.
    fn apply(&self, state: &mut PlantState, event: &Event, plan: &[Visit]) -> Result<(), Refusal> {
        if !event.id.is_empty() {
            check_name("an id", &event.id)?;
        }
        let time = event.ticks()?;
        if time > state.now {
            let shifted = RemainingProblem::new(state, self.setup.goal).right_shift(plan);
            state.advance(time, &shifted.visits);
        }
        state.apply(event)
    }

    /// Gives a plan the next revision, and stores it with the state and the events behind it.
    fn issue(
        &self,
        state: &mut RunState,
        visits: Vec<Visit>,
        plant_state: Option<&PlantState>,
        events: &[&Event],
    ) -> Result<(), Refusal> {
        let plan = IssuedPlan { revision: state.latest().revision + 1, visits };
        let operations = state.plant_state.orders().len() * self.setup.plant.stages.len();
        let oldest = plan.revision.saturating_sub((REMEMBERED_OPERATIONS / operations) as u64);
        let update = RunUpdate { setup: None, plant_state, events, plan: &plan, oldest };
        self.database.iter().try_for_each(|database| database.add(&self.name, &update))?;
        state.issued.retain(|plan| plan.revision >= oldest);
        state.issued.push_back(plan);
        Ok(())
    }

    /// Deletes the run, and returns its last schedule.
    pub(super) fn close(&self) -> Result<Schedule, Refusal> {
        let last = self.best()?;
        let mut state = self.lock()?;
        self.database.iter().try_for_each(|database| database.remove(&self.name))?;
        self.end(&mut state);
        Ok(last)
    }

    /// Ends the search and the subscriptions.
    pub(super) fn end(&self, state: &mut RunState) {
        state.has_ended = true;
        self.updated.notify_one();
        self.news.send_replace(());
    }
}
