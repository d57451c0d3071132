//! A schedule's trace, with its changeovers, its outages and its critical path.

use std::ops::Range;

use super::dispatch::Visit;
use super::instance::{Order, Plant};
use super::time::{Ticks, hours};
use crate::model::{Downtime, Mark, Operation, Reason, Trace};
use crate::simulators::Storage;
use crate::simulators::critical_path::walk_back;

/// A time in which a unit does not work.
pub(crate) struct Outage {
    pub unit: usize,
    pub span: Range<Ticks>,
    pub cause: &'static str,
}

/// The indices of the previous visit on the same unit, and of the job's adjacent visits.
#[derive(Clone, Copy, Default)]
struct Neighbours {
    on_unit: Option<usize>,
    step_before: Option<usize>,
    step_after: Option<usize>,
}

struct Schedule<'a> {
    plant: &'a Plant,
    orders: &'a [&'a Order],
    visits: &'a [Visit],
    neighbours: Vec<Neighbours>,
    /// Each unit's outages, sorted, and merged where they touch.
    down: Vec<Vec<Range<Ticks>>>,
}

impl Plant {
    /// Converts a visit to an operation with names, and with times in hours.
    pub fn operation(&self, order: &Order, visit: &Visit) -> Operation {
        Operation {
            released: hours(visit.released),
            ..Operation::new(
                &order.name,
                &self.stages[self.stage_of(visit.unit)].name,
                &self.units[visit.unit],
                hours(visit.start),
                hours(visit.end),
            )
        }
    }

    /// The operations keep the order of the visits, whose jobs are positions in `orders`.
    pub fn trace(&self, orders: &[&Order], visits: &[Visit], outages: &[Outage]) -> Trace {
        let schedule = Schedule::new(self, orders, visits, outages);
        let last = (0..visits.len()).max_by_key(|&at| visits[at].end);
        let mut is_made = vec![false; orders.len()];
        visits.iter().for_each(|visit| is_made[visit.job] = true);
        let made = orders.iter().zip(is_made).filter(|it| it.1);
        let due_date = |order: &Order| Some(Mark::new(&order.name, hours(order.due?)));
        let downtime =
            |it: &Outage| Downtime::new(&self.units[it.unit], in_hours(&it.span), it.cause);
        Trace {
            critical_path: walk_back(visits.len(), last, |at| schedule.cause(at)),
            time_unit: "hours".into(),
            resources: self.units.clone(),
            due_dates: made.filter_map(|(order, _)| due_date(order)).collect(),
            downtime: outages.iter().map(downtime).collect(),
            ..Trace::new((0..visits.len()).map(|at| schedule.operation(at)).collect())
        }
    }
}

fn in_hours(span: &Range<Ticks>) -> Range<f64> {
    hours(span.start)..hours(span.end)
}

impl<'a> Schedule<'a> {
    fn new(
        plant: &'a Plant,
        orders: &'a [&'a Order],
        visits: &'a [Visit],
        outages: &[Outage],
    ) -> Self {
        let mut by_start: Vec<usize> = (0..visits.len()).collect();
        by_start.sort_by_key(|&at| (visits[at].start, visits[at].end));
        let mut neighbours = vec![Neighbours::default(); visits.len()];
        let (mut on_unit, mut of_job) = (vec![None; plant.units.len()], vec![None; orders.len()]);
        for at in by_start {
            neighbours[at].on_unit = on_unit[visits[at].unit].replace(at);
            if let Some(before) = of_job[visits[at].job].replace(at) {
                (neighbours[at].step_before, neighbours[before].step_after) =
                    (Some(before), Some(at));
            }
        }
        let mut outages: Vec<&Outage> = outages.iter().collect();
        outages.sort_by_key(|outage| outage.span.start);
        let mut down = vec![Vec::<Range<Ticks>>::new(); plant.units.len()];
        for Outage { unit, span, .. } in outages {
            match down[*unit].last_mut().filter(|last| last.end >= span.start) {
                Some(last) => last.end = last.end.max(span.end),
                None => down[*unit].push(span.clone()),
            }
        }
        Self { plant, orders, visits, neighbours, down }
    }

    /// Lists the unit's outages that begin before this time, latest first.
    fn down_before(&self, unit: usize, time: Ticks) -> impl Iterator<Item = &Range<Ticks>> {
        let down = &self.down[unit];
        down[..down.partition_point(|span| span.start < time)].iter().rev()
    }

    /// Places the changeover before a visit as late as possible, split around any outages.
    fn changeover(&self, at: usize) -> Vec<Range<Ticks>> {
        let (visit, product) = (&self.visits[at], |visit: &Visit| self.orders[visit.job].product);
        let Some(before) = self.neighbours[at].on_unit.map(|it| &self.visits[it]) else {
            return Vec::new();
        };
        let times = self.plant.changeovers_after(self.plant.stage_of(visit.unit), product(before));
        let (mut left, mut end) = (times.map_or(0, |times| times[product(visit)]), visit.start);
        let (mut down, mut parts) = (self.down_before(visit.unit, end), Vec::new());
        while left > 0 && end > before.released {
            let outage = down.next();
            let start = (end - left).max(before.released).max(outage.map_or(0, |it| it.end));
            parts.extend((start < end).then_some(start..end));
            (left, end) = (left - (end - start).max(0), outage.map_or(0, |it| it.start));
        }
        parts.reverse();
        parts
    }

    fn operation(&self, at: usize) -> Operation {
        let visit = &self.visits[at];
        let during = self.down_before(visit.unit, visit.end).take_while(|it| it.end > visit.start);
        let overlap = |it: &Range<Ticks>| it.start.max(visit.start)..it.end.min(visit.end);
        let mut pauses: Vec<_> = during.map(|it| in_hours(&overlap(it))).collect();
        pauses.reverse();
        Operation {
            changeovers: self.changeover(at).iter().map(in_hours).collect(),
            pauses,
            ..self.plant.operation(self.orders[visit.job], visit)
        }
    }

    /// Returns why a visit starts no earlier, and the visit before it on the critical path.
    fn cause(&self, at: usize) -> (Reason, Option<usize>) {
        let (visit, around) = (&self.visits[at], self.neighbours[at]);
        let next_step = |at: &usize| self.neighbours[*at].step_after;
        let mut later_steps = std::iter::successors(around.step_after, next_step);
        if let Some(cause) = self.cause_on_unit(at) {
            cause
        } else if self.plant.storage == Storage::NoWait
            && later_steps.any(|step| self.cause_on_unit(step).is_some())
        {
            (Reason::NoWait, around.step_after)
        } else if around.step_before.is_some_and(|it| self.visits[it].end == visit.start) {
            (Reason::Job, around.step_before)
        } else if visit.start == 0 {
            (Reason::Start, None)
        } else if visit.start == self.orders[visit.job].release {
            (Reason::Release, None)
        } else {
            (Reason::Other, None)
        }
    }

    fn cause_on_unit(&self, at: usize) -> Option<(Reason, Option<usize>)> {
        let (visit, changeover) = (&self.visits[at], self.changeover(at));
        let taken = changeover.first().map_or(visit.start, |part| part.start);
        match self.neighbours[at].on_unit.filter(|&it| self.visits[it].released == taken) {
            Some(before) if self.visits[before].end < taken => {
                Some((Reason::Blocking, self.neighbours[before].step_after))
            }
            Some(before) if changeover.is_empty() => Some((Reason::Resource, Some(before))),
            Some(before) => Some((Reason::Changeover, Some(before))),
            None => {
                let mut down = self.down_before(visit.unit, visit.start);
                down.next().filter(|it| it.end >= taken).map(|_| (Reason::Downtime, None))
            }
        }
    }
}
