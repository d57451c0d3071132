//! The past and the planned operations together, with names instead of indices.

use std::ops::Range;

use super::{Cause, PlantState};
use crate::model::Trace;
use crate::protocol::v1::Schedule;
use crate::protocol::v1::schedule::{Operation, Outage, operation::State, outage};
use crate::rescheduling::Plan;
use crate::simulators::plant::{self, Goal, NEVER, Ticks, Visit, hours};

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

    /// Returns a schedule without the fields that describe its run. All times are in hours. The plan
    /// must have been made for the current state.
    pub fn timetable(&self, plan: &Plan) -> Schedule {
        let (plant, (visits, outages)) = (&self.plant, self.visits_and_outages(plan));
        let outage = |(unit, cause, span): Span| Outage {
            unit: plant.units[unit].clone(),
            cause: match cause {
                Cause::Downtime => outage::Cause::Downtime,
                Cause::Maintenance => outage::Cause::Maintenance,
                Cause::Breakdown | Cause::Foreseen => outage::Cause::Breakdown,
            } as i32,
            start: hours(span.start),
            end: hours(span.end),
        };
        let operation = |visit: &Visit| {
            let batch = &self.batches[visit.job];
            let started = batch.started.iter().find(|started| started.unit == visit.unit);
            let named = plant.operation(&batch.order, visit);
            Operation {
                order: named.job,
                stage: named.step,
                unit: named.resource,
                start: named.start,
                end: named.end,
                released: named.released,
                product: plant.products[batch.order.product].name.clone(),
                state: match started {
                    None => State::Planned,
                    Some(started) if started.is_finished => State::Finished,
                    Some(_) => State::Running,
                } as i32,
                paused: started.map_or(0.0, |it| hours(it.end - it.start - self.work_of(it))),
            }
        };
        Schedule {
            time: hours(self.now),
            figures: Goal::ALL.map(|goal| (goal.name().into(), plan.totals.hours(goal))).into(),
            operations: visits.iter().map(operation).collect(),
            outages: outages.into_iter().map(outage).collect(),
            ..Schedule::default()
        }
    }
}
