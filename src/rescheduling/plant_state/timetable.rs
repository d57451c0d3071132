//! The past and the planned operations together, with names instead of indices.

use std::ops::Range;

use super::{Cause, PlantState};
use crate::model::{Operation, Trace};
use crate::rescheduling::Plan;
use crate::simulators::plant::{self, NEVER, Ticks, Totals, Visit, hours};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Progress {
    Planned,
    Running,
    Finished,
}

/// All times are in hours.
pub(crate) struct Timetable {
    pub now: f64,
    pub totals: Totals,
    /// The operations, in the order of their starts.
    pub entries: Vec<Entry>,
    pub outages: Vec<Outage>,
}

pub(crate) struct Entry {
    pub operation: Operation,
    pub product: String,
    pub progress: Progress,
    pub paused: f64,
}

pub(crate) struct Outage {
    pub unit: String,
    pub cause: Cause,
    pub start: f64,
    pub end: f64,
}

/// An outage's unit, cause and actual period.
type Span = (usize, Cause, Range<Ticks>);

impl PlantState {
    /// Returns the past and planned operations in the order of their starts, and the outages.
    fn visits_and_outages(&self, plan: &Plan) -> (Vec<Visit>, Vec<Span>) {
        let mut by_unit = self.history();
        let mut next_starts = vec![NEVER; self.batches.len()];
        plan.visits.iter().rev().for_each(|visit| next_starts[visit.job] = visit.start);
        for held in by_unit.iter_mut().flatten().filter(|visit| visit.released == NEVER) {
            held.released = next_starts[held.job];
        }
        plan.visits.iter().for_each(|visit| by_unit[visit.unit].push(*visit));

        let mut outages = Vec::new();
        for (unit, visits) in by_unit.iter().enumerate() {
            let spans = self.outages[unit].spans(visits);
            outages.extend(spans.map(|(it, span)| (unit, it.cause, span)));
        }
        let mut visits = by_unit.concat();
        visits.sort_by_key(|visit| visit.start);
        (visits, outages)
    }

    /// The plan must have been made for the current state.
    pub fn trace(&self, plan: &Plan) -> Trace {
        let (visits, outages) = self.visits_and_outages(plan);
        let outage = |(unit, cause, span): Span| {
            let cause = match cause {
                Cause::Downtime => "downtime",
                Cause::Maintenance => "maintenance",
                Cause::Breakdown | Cause::Foreseen => "breakdown",
            };
            plant::Outage { unit, span, cause }
        };
        let outages: Vec<_> = outages.into_iter().map(outage).collect();
        self.plant.trace(&Vec::from_iter(self.orders()), &visits, &outages)
    }

    /// The plan must have been made for the current state.
    pub fn timetable(&self, plan: &Plan) -> Timetable {
        let (plant, (visits, outages)) = (&self.plant, self.visits_and_outages(plan));
        let outage = |(unit, cause, span): Span| Outage {
            unit: plant.units[unit].clone(),
            cause,
            start: hours(span.start),
            end: hours(span.end),
        };
        let outages = outages.into_iter().map(outage).collect();
        let entry = |visit: &Visit| {
            let batch = &self.batches[visit.job];
            let started = batch.started.iter().find(|started| started.unit == visit.unit);
            Entry {
                operation: plant.operation(&batch.order, visit),
                product: plant.products[batch.order.product].name.clone(),
                progress: match started {
                    None => Progress::Planned,
                    Some(started) if started.is_finished => Progress::Finished,
                    Some(_) => Progress::Running,
                },
                paused: started.map_or(0.0, |it| hours(it.end - it.start - self.work_of(it))),
            }
        };
        let entries = visits.iter().map(entry).collect();
        Timetable { now: hours(self.now), totals: plan.totals, entries, outages }
    }
}
