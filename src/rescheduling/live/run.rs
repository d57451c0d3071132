//! One run: what has happened in its plant, and the best plan for the rest.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use parking_lot::{Condvar, Mutex};
use tokio::sync::watch;

use super::journal::{Entry, Journal, StoredRun};
use super::stored::{Handed, Setup};
use crate::model::{Fingerprint, Trace, excerpt};
use crate::rescheduling::event::{check_name, contradiction};
use crate::rescheduling::{Event, Floor, Outlook, Plan, Refusal, Timetable, Tracking};
use crate::simulators::plant::{Visit, hours};

const MAX_EVENTS: usize = 1_000_000;
const MAX_EVENTS_AT_ONCE: usize = 1000;
/// A report may refer to the latest schedules, as far back as this many operations in total.
const REMEMBERED_OPERATIONS: usize = 500_000;

/// A schedule as a client gets it.
pub(crate) struct Snapshot {
    pub revision: u64,
    pub timetable: Timetable,
    pub events: usize,
    pub evaluations: u64,
}

/// A summary of a run, for the dashboard.
pub(crate) struct Glance {
    pub trace: Trace,
    pub now: f64,
    pub objective: f64,
    pub revision: u64,
    pub events: usize,
}

pub(crate) struct Run {
    pub name: String,
    pub setup: Setup,
    journal: Option<Arc<Journal>>,
    pub(super) state: Mutex<State>,
    /// Wakes a search that is waiting because it had nothing to optimize.
    pub(super) updated: Condvar,
    /// Notifies subscribers when the best plan changes, and when the run ends.
    pub(super) news: watch::Sender<()>,
}

pub(super) struct State {
    floor: Floor,
    pub outlook: Arc<Outlook>,
    pub best: Plan,
    /// The plans that clients were given, oldest first. The last one fits the current state.
    handed: VecDeque<Handed>,
    /// The content hash of each accepted event, by its key. See [`Event::identity`].
    seen: HashMap<Fingerprint, Fingerprint>,
    /// Whether there was a disturbance that the search has not seen yet.
    pub is_disturbed: bool,
    pub evaluations: u64,
    pub has_ended: bool,
}

impl State {
    fn latest(&self) -> &Handed {
        self.handed.back().expect("a run begins with a plan")
    }

    /// Returns the plan that the plant has followed. Revision 0 means the latest.
    fn followed(&self, revision: u64) -> Result<&[Visit], Refusal> {
        let latest = self.latest();
        match self.handed.iter().find(|plan| plan.revision == revision) {
            Some(plan) => Ok(&plan.visits),
            None if revision > latest.revision => {
                contradiction(format!("there is no revision {revision} yet"))
            }
            None if revision == 0 || self.floor.tracking == Tracking::Reports => Ok(&latest.visits),
            None => contradiction(format!("revision {revision} is too old to follow")),
        }
    }

    fn snapshot(&self, plan: &Plan) -> Snapshot {
        Snapshot {
            revision: self.latest().revision,
            timetable: self.floor.timetable(plan),
            events: self.seen.len(),
            evaluations: self.evaluations,
        }
    }
}

impl Run {
    /// `sequence` names the orders that go first in the first schedule.
    pub(super) fn open(
        name: &str,
        setup: Setup,
        sequence: &[String],
        journal: Option<Arc<Journal>>,
    ) -> Result<Self, Refusal> {
        let floor = Floor::new(setup.plant.clone(), setup.settings.tracking);
        let orders =
            sequence.iter().map(|name| floor.order(name)).collect::<Result<Vec<_>, _>>()?;
        let visits = Outlook::new(&floor, setup.goal).in_sequence(orders).visits;
        let plan = Handed { revision: 1, visits };
        let entry =
            Entry { setup: Some(&setup), floor: Some(&floor), events: &[], plan: &plan, oldest: 0 };
        journal.iter().try_for_each(|journal| journal.add(name, &entry))?;
        let stored =
            StoredRun { name: name.into(), setup, floor, events: vec![], plans: vec![plan] };
        Ok(Self::resume(stored, journal))
    }

    pub(super) fn resume(stored: StoredRun, journal: Option<Arc<Journal>>) -> Self {
        let StoredRun { name, setup, floor, events, plans } = stored;
        let outlook = Arc::new(Outlook::new(&floor, setup.goal));
        let state = State {
            best: outlook.squeeze_in(&plans[plans.len() - 1].visits),
            floor,
            outlook,
            handed: plans.into(),
            seen: events.iter().map(Event::identity).collect(),
            is_disturbed: false,
            evaluations: 0,
            has_ended: false,
        };
        let (updated, news) = Default::default();
        Self { name, setup, journal, state: state.into(), updated, news }
    }

    pub fn is_stored(&self) -> bool {
        self.journal.is_some()
    }

    pub fn news(&self) -> watch::Receiver<()> {
        self.news.subscribe()
    }

    fn lock(&self) -> Result<parking_lot::MutexGuard<'_, State>, Refusal> {
        let closed = || Refusal::NotFound(format!("the run {} is closed", excerpt(&self.name)));
        Some(self.state.lock()).filter(|state| !state.has_ended).ok_or_else(closed)
    }

    /// The best schedule so far. Since the plant may follow it, it is stored before it is given out.
    pub fn best(&self) -> Result<Snapshot, Refusal> {
        let state = &mut *self.lock()?;
        if state.best.visits != state.latest().visits
            && let Err(refusal) = self.hand_out(state, state.best.visits.clone(), None, &[])
        {
            tracing::error!("{refusal}. Clients get the last schedule that was stored");
            return Ok(state.snapshot(&state.outlook.squeeze_in(&state.latest().visits)));
        }
        Ok(state.snapshot(&state.best))
    }

    /// Summarizes the best schedule without issuing it. Returns `None` once the run is closed.
    pub fn glance(&self) -> Option<Glance> {
        let state = self.lock().ok()?;
        let (floor, plan) = (state.floor.clone(), state.best.clone());
        let (revision, events) = (state.latest().revision, state.seen.len());
        drop(state);
        let (now, objective) = (hours(floor.now), plan.totals.hours(self.setup.goal));
        Some(Glance { trace: floor.trace(&plan), now, objective, revision, events })
    }

    /// Applies all of the events or none. Returns the repaired schedule and the count of repeats.
    pub fn report(&self, events: &[Event], followed: u64) -> Result<(Snapshot, usize), Refusal> {
        if events.len() > MAX_EVENTS_AT_ONCE {
            return Err(format!("a report may have {MAX_EVENTS_AT_ONCE} events at most").into());
        }
        let mut state = self.lock()?;
        let (mut floor, mut fresh, mut seen) = (state.floor.clone(), Vec::new(), HashMap::new());
        for (position, event) in (1..).zip(events) {
            let (key, content) = event.identity();
            let entered = match state.seen.get(&key).or(seen.get(&key)) {
                Some(&known) if known == content => continue,
                Some(_) => contradiction("another event has had this id".into()),
                None => self.enter(&mut floor, event, state.followed(followed)?),
            };
            let id = if event.id.is_empty() { position.to_string() } else { excerpt(&event.id) };
            entered.map_err(|refusal| refusal.about(&format!("event {id}")))?;
            seen.insert(key, content);
            fresh.push(event);
        }
        if fresh.is_empty() {
            drop(state);
            return Ok((self.best()?, events.len()));
        } else if state.seen.len() + fresh.len() > MAX_EVENTS {
            return Err(Refusal::OverLimit(format!("a run may have {MAX_EVENTS} events at most")));
        }

        let outlook = Arc::new(Outlook::new(&floor, self.setup.goal));
        let plan = outlook.repair(state.followed(followed)?, &state.best.visits);
        self.hand_out(&mut state, plan.visits.clone(), Some(&floor), &fresh)?;
        state.seen.extend(seen);
        state.is_disturbed |= fresh.iter().any(|event| event.happening.is_disturbance());
        (state.floor, state.outlook, state.best) = (floor, outlook, plan);
        self.updated.notify_one();
        self.news.send_replace(());
        Ok((state.snapshot(&state.best), events.len() - fresh.len()))
    }

    /// Advances the plant along its plan to the event's time, and applies the event.
    fn enter(&self, floor: &mut Floor, event: &Event, followed: &[Visit]) -> Result<(), Refusal> {
        if !event.id.is_empty() {
            check_name("an id", &event.id)?;
        }
        let time = event.ticks()?;
        if time > floor.now {
            floor.advance(time, &Outlook::new(floor, self.setup.goal).carry_on(followed).visits);
        }
        floor.apply(event)
    }

    /// Gives a plan the next revision, and stores it with the state and the events behind it.
    fn hand_out(
        &self,
        state: &mut State,
        visits: Vec<Visit>,
        floor: Option<&Floor>,
        events: &[&Event],
    ) -> Result<(), Refusal> {
        let plan = Handed { revision: state.latest().revision + 1, visits };
        let operations = state.floor.orders().len() * self.setup.plant.stages.len();
        let oldest = plan.revision.saturating_sub((REMEMBERED_OPERATIONS / operations) as u64);
        let entry = Entry { setup: None, floor, events, plan: &plan, oldest };
        self.journal.iter().try_for_each(|journal| journal.add(&self.name, &entry))?;
        state.handed.retain(|plan| plan.revision >= oldest);
        state.handed.push_back(plan);
        Ok(())
    }

    /// Deletes the run, and returns its last schedule.
    pub(super) fn close(&self) -> Result<Snapshot, Refusal> {
        let last = self.best()?;
        let mut state = self.lock()?;
        self.journal.iter().try_for_each(|journal| journal.remove(&self.name))?;
        self.end(&mut state);
        Ok(last)
    }

    /// Ends the search and the subscriptions.
    pub(super) fn end(&self, state: &mut State) {
        state.has_ended = true;
        self.updated.notify_one();
        self.news.send_replace(());
    }
}
