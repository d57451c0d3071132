//! The result of `reschedule`, as JSON and as a document.

use std::sync::Arc;

use indexmap::IndexMap;
use serde::Serialize;
use serde_json::Value as Json;

use super::{Document, Figure, Gantt, Line, Plot, Section, percent, readable};
use crate::model::{Mark, number_json};
use crate::rescheduling::replay::{Replay, Shift, share_recovered};
use crate::rescheduling::{Comparison, Event};
use crate::simulators::plant::{Goal, Totals};

const REPLAY_NAMES: [&str; 3] = ["no replanning", "rescheduled", "clairvoyant"];

#[derive(Serialize)]
pub(crate) struct ComparisonJson<'a> {
    objective: &'static str,
    initial: Objectives,
    no_replanning: ReplayJson,
    rescheduled: ReplayJson,
    clairvoyant: ReplayJson,
    share_recovered: Option<f64>,
    events: usize,
    refused: Vec<RefusalJson<'a>>,
    algorithm: &'static str,
    carry_over: String,
    shift_hours: Json,
    seed: u64,
    seconds: f64,
}

#[derive(Serialize)]
struct Objectives {
    objectives: IndexMap<&'static str, Json>,
}

#[derive(Serialize)]
struct ReplayJson {
    #[serde(flatten)]
    objectives: Objectives,
    evaluations: u64,
    /// Each entry has `hours`, and the objective under its own name.
    history: Vec<IndexMap<&'static str, f64>>,
}

#[derive(Serialize)]
struct RefusalJson<'a> {
    place: &'a str,
    cause: String,
}

impl Comparison {
    fn share(&self) -> Option<f64> {
        let [without, with, best] =
            self.replays.each_ref().map(|it| self.shift.objective(&it.plan));
        share_recovered(without, best, with)
    }

    pub fn json(&self) -> ComparisonJson<'_> {
        let (objective, refusals) = (self.shift.goal.name(), &self.replays[1].refusals);
        let objectives = |totals: &Totals| {
            let figure = |goal: Goal| Some((goal.name(), number_json(totals.figure(goal)?)));
            Objectives { objectives: Goal::ALL.into_iter().filter_map(figure).collect() }
        };
        let entry = |&(time, x): &(f64, f64)| IndexMap::from([("hours", time), (objective, x)]);
        let [no_replanning, rescheduled, clairvoyant] =
            self.replays.each_ref().map(|it| ReplayJson {
                objectives: objectives(&it.plan.totals),
                evaluations: it.evaluations,
                history: it.history.iter().map(entry).collect(),
            });
        let refused = refusals.iter().map(|(event, cause)| RefusalJson {
            place: &self.places[*event],
            cause: cause.to_string(),
        });
        ComparisonJson {
            objective,
            initial: objectives(&self.shift.initial.totals),
            no_replanning,
            rescheduled,
            clairvoyant,
            share_recovered: self.share(),
            events: self.events.len() - refusals.len(),
            refused: refused.collect(),
            algorithm: self.spec.strategy.name(),
            carry_over: self.spec.strategy.carry_over.to_string(),
            shift_hours: number_json(self.hours),
            seed: self.spec.seed,
            seconds: self.elapsed.as_secs_f64(),
        }
    }

    pub fn document(&self) -> Document {
        let (shift, replays, share) = (&self.shift, self.replays.each_ref(), self.share());
        Document {
            title: "A shift with rescheduling".into(),
            subject: self.summary.clone(),
            headline: headline(shift, replays, share),
            sections: vec![comparison(shift, replays, share)],
            commands: Vec::new(),
        }
    }

    /// The sections that only the page shows.
    pub fn page_sections(&self) -> impl Iterator<Item = Section> {
        let charts = charts(&self.shift, self.replays.each_ref(), &self.events, self.hours);
        charts.into_iter().chain([events_table(&self.events, &self.replays[1])])
    }
}

fn headline(shift: &Shift, replays: [&Replay; 3], share: Option<f64>) -> Vec<Figure> {
    let figure = |name: &str, plan| {
        Figure::new(name, readable(shift.objective(plan)))
            .noting(format!("{} in hours", shift.goal.name()))
    };
    let share = share.map(|share| {
        Figure::new("recovered", percent(share)).noting("of the gap to the clairvoyant")
    });
    let [unplanned, rescheduled, _] = replays.map(|replay| &replay.plan);
    let names = [REPLAY_NAMES[1], REPLAY_NAMES[0], "initial schedule"];
    let plans = names.into_iter().zip([rescheduled, unplanned, &shift.initial]);
    plans.map(|(name, plan)| figure(name, plan)).chain(share).collect()
}

fn charts(shift: &Shift, replays: [&Replay; 3], events: &[Event], length: f64) -> [Section; 4] {
    let traces = [shift.initial_trace(), replays[1].trace(), replays[0].trace()];
    let [before, mut after, mut unplanned] = Gantt::comparable(traces.map(Arc::new));
    let disturbances = events.iter().filter(|event| event.kind.is_disturbance());
    after.markers =
        disturbances.map(|it| Mark::new(format!("event: {}", it.kind), it.time)).collect();
    unplanned.markers.clone_from(&after.markers);
    let line =
        |(name, replay): (&str, &Replay)| Line::steps(name, replay.history.clone()).until(length);
    let lines = REPLAY_NAMES.into_iter().zip(replays).map(line).collect();
    [
        Section::chart("Before: the initial schedule", before),
        Section::chart("After: with rescheduling", after),
        Section::chart("After: with no replanning", unplanned),
        Section::chart(
            "The expected result during the shift",
            Plot::new("hours", shift.goal.name(), lines),
        ),
    ]
}

fn events_table(events: &[Event], replay: &Replay) -> Section {
    let row = |(position, event): (usize, &Event)| {
        let refusal = replay.refusals.iter().find(|refusal| refusal.0 == position);
        let refusal = refusal.map(|(_, cause)| format!("refused: {cause}"));
        [readable(event.time), event.kind.to_string(), refusal.unwrap_or_default()]
    };
    Section::table("Events", ["hour", "event", ""], events.iter().enumerate().map(row))
}

fn comparison(shift: &Shift, replays: [&Replay; 3], share: Option<f64>) -> Section {
    let titles = ["", "initial schedule"].into_iter().chain(REPLAY_NAMES);
    let plans = [&shift.initial, &replays[0].plan, &replays[1].plan, &replays[2].plan];
    let mut goals = Goal::ALL;
    goals.sort_by_key(|&goal| goal != shift.goal);
    let mut rows = Vec::new();
    for goal in goals {
        let cells = plans.map(|plan| plan.totals.figure(goal).map(|x| format!("{x:.2}")));
        if cells.iter().any(Option::is_some) {
            let [a, b, c, d] = cells.map(|cell| cell.unwrap_or("-".into()));
            rows.push([goal.name().into(), a, b, c, d]);
        }
    }
    let (goal, gap) = (shift.goal.name(), "between no replanning and clairvoyance");
    let verdict = match share {
        None => format!("In {goal}, there is no gap {gap}."),
        Some(share @ ..=1.0) => {
            format!("In {goal}, rescheduling recovers {} of the gap {gap}.", percent(share))
        }
        Some(_) => format!(
            "In {goal}, rescheduling beats the clairvoyant schedule, which comes from a search and is not a bound."
        ),
    };
    Section::table("Comparison", titles, rows).noting(verdict)
}
