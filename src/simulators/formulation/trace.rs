//! The schedule of a simulation, and its critical path.

use std::ops::Range;

use super::instance::{FILLING, FORMULATION, Plant};
use super::simulation::{LineEvent, simulate};
use crate::input::week::DAY;
use crate::kernel::Ticks;
use crate::model::shop::{Decisions, Shop, share};
use crate::model::{Downtime, Mark, Operation, Reason, Trace};
use crate::simulators::critical_path::walk_back;

/// The limit for all lines together. A schedule of many years shows only its first closed periods.
const MAX_CLOSED_PERIODS: usize = 10_000;

/// A lot's stay on a line.
#[derive(Default)]
struct Visit {
    lot: usize,
    line: usize,
    /// The previous visit on the same line.
    previous: Option<usize>,
    /// The lot's visit in the other stage.
    other: usize,
    selected: Ticks,
    ends_deadlock: bool,
    /// When the material, or the formulated lot, became available.
    supplied: Ticks,
    changeovers: Vec<Range<Ticks>>,
    work: Vec<Range<Ticks>>,
    released: Ticks,
    tank: Option<usize>,
}

impl Visit {
    fn start(&self) -> Ticks {
        self.work[0].start
    }

    fn end(&self) -> Ticks {
        self.work[self.work.len() - 1].end
    }
}

/// Simulates a solution, and returns the visits in the order in which the lines selected them.
fn visits(plant: &Plant, decisions: Decisions<'_>) -> Vec<Visit> {
    let mut visits: Vec<Visit> = Vec::new();
    let mut current: Vec<Option<usize>> = vec![None; plant.shop.lines.len()];
    simulate(plant, decisions, |now, line, lot, event| {
        match (event, current[line].map(|visit| &mut visits[visit])) {
            // The visit keeps any changeover for the lot that the line was waiting for.
            (LineEvent::DeadlockRepair, Some(visit)) => {
                (visit.lot, visit.selected, visit.ends_deadlock) = (lot, now, true);
            }
            (LineEvent::NextLot { .. }, Some(visit)) if visit.lot == lot => {}
            (LineEvent::NextLot { supplied }, _) => {
                let previous = current[line].replace(visits.len());
                visits.push(Visit {
                    lot,
                    line,
                    previous,
                    selected: now,
                    supplied,
                    ..Visit::default()
                });
            }
            (LineEvent::Worked { since, is_changeover: true }, Some(visit)) => {
                visit.changeovers.push(since..now);
            }
            (LineEvent::Worked { since, .. }, Some(visit)) => {
                visit.work.push(since..now);
                visit.released = now;
            }
            (LineEvent::Release { tank }, Some(visit)) => {
                (visit.released, visit.tank) = (now, tank)
            }
            (_, None) => {}
        }
    });
    let mut by_lot = vec![[0; 2]; plant.shop.lot_count()];
    for (number, visit) in visits.iter().enumerate() {
        by_lot[visit.lot][plant.stage_of(visit.line)] = number;
    }
    for number in 0..visits.len() {
        let [made, filled] = by_lot[visits[number].lot];
        visits[number].other = made + filled - number;
        visits[filled].supplied = visits[made].end();
    }
    visits
}

/// The operations come lot by lot, in the order in which their formulation starts. Time zero is
/// `start` after a Monday's midnight.
pub(super) fn trace(plant: &Plant, decisions: Decisions<'_>, start: Ticks) -> Trace {
    let (shop, visits) = (&plant.shop, visits(plant, decisions));
    let mut firsts: Vec<usize> = (0..visits.len()).collect();
    firsts.retain(|&visit| plant.stage_of(visits[visit].line) == FORMULATION);
    firsts.sort_by_key(|&visit| visits[visit].start());
    let (mut operations, mut positions) = (Vec::new(), vec![0; visits.len()]);
    for first in firsts {
        let (made, filled) = (&visits[first], &visits[visits[first].other]);
        let job = shop.job_of(made.lot);
        let size = decisions.sizes(job)[made.lot - shop.lots_of(job).start];
        let name = shop.lot_name(made.lot);
        let stay = |step: &str, resource: &str, start, end| Operation {
            quantity: Some(plant.demands[job].quantity * share(size)),
            family: shop.jobs[job].name.clone(),
            ..Operation::new(&name, step, resource, shop.time(start), shop.time(end))
        };
        let on_line = |stage: usize, visit: &Visit| {
            let hours = |period: Range<Ticks>| shop.time(period.start)..shop.time(period.end);
            let line = &shop.lines[visit.line].name;
            Operation {
                released: shop.time(visit.released),
                changeovers: visit.changeovers.iter().cloned().map(hours).collect(),
                pauses: visit.work.windows(2).map(|two| hours(two[0].end..two[1].start)).collect(),
                ..stay(&shop.stages[stage].name, line, visit.start(), visit.end())
            }
        };
        positions[first] = operations.len();
        operations.push(on_line(FORMULATION, made));
        if let Some((tanks, tank)) = plant.tanks.as_ref().zip(made.tank) {
            operations.push(stay("tank", &tanks[tank].name, made.released, filled.start()));
        }
        positions[made.other] = operations.len();
        operations.push(on_line(FILLING, filled));
    }

    let last = last_to_end(&visits, Ticks::MAX);
    let mut critical_path = walk_back(visits.len(), last, |at| cause(plant, &visits, &visits[at]));
    critical_path.iter_mut().for_each(|link| link.operation = positions[link.operation]);
    let end = visits.iter().map(Visit::end).max().unwrap_or(0);
    let lines =
        |stage: usize| shop.lines[shop.stages[stage].lines.clone()].iter().map(|it| &it.name);
    let tanks = plant.tanks.iter().flatten().map(|tank| &tank.name);
    Trace {
        critical_path,
        time_unit: "hours".into(),
        days: days(shop, start, end),
        resources: lines(FORMULATION).chain(tanks).chain(lines(FILLING)).cloned().collect(),
        downtime: closed_periods(shop, end),
        ..Trace::new(operations)
    }
}

/// Returns a mark for each day, with a name such as `Wed, day 3`.
fn days(shop: &Shop, start: Ticks, end: Ticks) -> Vec<Mark> {
    const NAMES: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
    Mark::days((start % DAY + end) / DAY, |day| {
        let name = format!("{}, day {}", NAMES[((start / DAY + day) % 7) as usize], day + 1);
        Mark::new(name, shop.time(day * DAY) - shop.time(start % DAY))
    })
}

/// Lists the periods in which a line's team is smaller than its crew.
fn closed_periods(shop: &Shop, end: Ticks) -> Vec<Downtime> {
    let (mut all, per_line) = (Vec::new(), MAX_CLOSED_PERIODS / shop.lines.len());
    for (number, line) in shop.lines.iter().enumerate() {
        let (roster, mut closed) = (shop.opening_hours(number), Vec::<Range<Ticks>>::new());
        let (mut span, mut from) = (0, 0);
        while from < end && span < MAX_CLOSED_PERIODS && closed.len() < per_line {
            let (is_open, length) = roster.span(span);
            let to = from.saturating_add(length).min(end);
            match closed.last_mut().filter(|last| last.end == from) {
                _ if is_open > 0 => {}
                Some(last) => last.end = to,
                None => closed.push(from..to),
            }
            (span, from) = (span + 1, to);
        }
        let hours = closed.into_iter().map(|it| shop.time(it.start)..shop.time(it.end));
        all.extend(hours.map(|period| Downtime::new(&line.name, period, "no shift")));
    }
    all
}

fn last_to_end(visits: &[Visit], by: Ticks) -> Option<usize> {
    let ended = (0..visits.len()).filter(|&visit| visits[visit].end() <= by);
    ended.max_by_key(|&visit| visits[visit].end())
}

/// Returns why a visit starts no earlier, and the visit before it on the critical path.
fn cause(plant: &Plant, visits: &[Visit], visit: &Visit) -> (Reason, Option<usize>) {
    let changed_over = visit.changeovers.last().map_or(0, |period| period.end).max(visit.selected);
    let (start, shop) = (visit.start(), &plant.shop);
    let (reason, before) = match plant.stage_of(visit.line) {
        FORMULATION if visit.supplied > changed_over => (Reason::Material, None),
        FILLING if visit.supplied >= changed_over && !visit.ends_deadlock => {
            (Reason::Job, Some(visit.other))
        }
        _ => cause_on_line(plant, visits, visit),
    };
    if start == changed_over.max(visit.supplied) {
        return (reason, before);
    }
    let team = shop.lines[visit.line].team;
    let frees_people = |other: &Visit| other.end() == start && shop.lines[other.line].team == team;
    let people_at = |time| shop.teams[team].at(time).0;
    match visits.iter().position(frees_people) {
        _ if people_at(start) != people_at(start - 1) => (Reason::Shift, before),
        Some(other) => (Reason::Staff, Some(other)),
        None => (Reason::Staff, before),
    }
}

fn cause_on_line(plant: &Plant, visits: &[Visit], visit: &Visit) -> (Reason, Option<usize>) {
    if visit.ends_deadlock {
        return (Reason::Deadlock, last_to_end(visits, visit.selected));
    }
    let Some(previous) = visit.previous.map(|previous| &visits[previous]) else {
        return (Reason::Start, None);
    };
    let frees_tank = |other: &Visit| {
        other.start() == previous.released
            && visits[other.other].tank == previous.tank
            && plant.stage_of(other.line) == FILLING
    };
    let has_no_tanks = plant.tanks.as_ref().is_some_and(Vec::is_empty);
    match (previous.released > previous.end(), previous.tank) {
        (true, Some(_)) => (Reason::Tank, visits.iter().position(frees_tank)),
        (true, None) if has_no_tanks => (Reason::Blocking, Some(previous.other)),
        (true, None) => (Reason::Tank, Some(previous.other)),
        _ if visit.changeovers.is_empty() => (Reason::Resource, visit.previous),
        _ => (Reason::Changeover, visit.previous),
    }
}
