//! The times in which units do not work.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Floor, Started, Tracking};
use crate::rescheduling::{Event, Happening, Refusal};
use crate::simulators::plant::{MAX_OUTAGES, Ticks, Visit, Window, hours};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Cause {
    /// The outage is in the plant's own table.
    Downtime,
    Maintenance,
    Breakdown,
    /// A breakdown that a clairvoyant scheduler expects. An operation may run into it and be
    /// paused, so it is planned for like maintenance until it happens.
    Foreseen,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Outage {
    pub cause: Cause,
    /// The earliest start. Maintenance also waits until the unit is free.
    pub start: Ticks,
    length: Ticks,
}

impl Outage {
    fn waits(&self) -> bool {
        matches!(self.cause, Cause::Maintenance | Cause::Foreseen)
    }

    pub fn window(&self) -> Window {
        Window::new(self.start, self.length, self.waits())
    }
}

impl Floor {
    pub(super) fn add_outage(&mut self, unit: usize, cause: Cause, start: Ticks, length: Ticks) {
        let outages = &mut self.outages[unit];
        let position = outages.partition_point(|outage| outage.start <= start);
        outages.insert(position, Outage { cause, start, length });
    }

    /// Turns the breakdowns into expectations, and returns the events that will fulfil them.
    pub(super) fn foresee_breakdowns(&mut self) -> Vec<Event> {
        let mut events = Vec::new();
        for (unit, outages) in self.plant.units.iter().zip(&mut self.outages) {
            for outage in outages.iter_mut().filter(|outage| outage.cause == Cause::Breakdown) {
                outage.cause = Cause::Foreseen;
                let happening =
                    Happening::Breakdown { unit: unit.clone(), duration: hours(outage.length) };
                events.push(Event::new(hours(outage.start), happening));
            }
        }
        events.sort_by(|a, b| a.time.total_cmp(&b.time));
        events
    }

    pub(super) fn check_room_for_outage(&self) -> Result<(), Refusal> {
        if self.outages.iter().map(Vec::len).sum::<usize>() >= 2 * MAX_OUTAGES {
            let cause = format!("the run has reached the limit of {} outages", 2 * MAX_OUTAGES);
            return Err(Refusal::OverLimit(cause));
        }
        Ok(())
    }

    /// Returns each outage with its actual period, given the unit's operations.
    pub(super) fn spans(
        &self,
        unit: usize,
        visits: &[Visit],
    ) -> impl Iterator<Item = (&Outage, Range<Ticks>)> {
        self.outages[unit].iter().scan(0, |free, outage| {
            let before = &visits[..visits.partition_point(|visit| visit.start <= outage.start)];
            *free = before.last().map_or(*free, |visit| visit.released.max(*free));
            let (start, end) = outage.window().span(*free);
            *free = end.max(*free);
            Some((outage, start..end))
        })
    }

    /// How much of the time from `from` to `to` the unit is not down.
    pub(super) fn uptime(&self, unit: usize, visits: &[Visit], from: Ticks, to: Ticks) -> Ticks {
        time_outside(self.spans(unit, visits).map(|(_, span)| span), from, to)
    }

    /// The outages that do not wait for an operation, but pause it.
    fn pauses(&self, unit: usize) -> impl Iterator<Item = Range<Ticks>> {
        let pauses = self.outages[unit].iter().filter(|outage| !outage.waits());
        pauses.map(|outage| outage.start..outage.start + outage.length)
    }

    /// An operation's duration without its pauses.
    pub(super) fn work_of(&self, operation: &Started) -> Ticks {
        time_outside(self.pauses(operation.unit), operation.start, operation.end)
    }

    /// Returns when an operation with this much work ends. Under reports, that is not before now.
    pub(super) fn end_of(&self, unit: usize, start: Ticks, mut work: Ticks) -> Ticks {
        let mut resumed = start;
        for pause in self.pauses(unit) {
            if pause.start >= resumed + work {
                break;
            }
            work -= (pause.start - resumed).max(0);
            resumed = resumed.max(pause.end);
        }
        match self.tracking {
            Tracking::Plan => resumed + work,
            Tracking::Reports => (resumed + work).max(self.broken_until(unit).unwrap_or(self.now)),
        }
    }

    pub(super) fn is_down(&self, unit: usize, visits: &[Visit], time: Ticks) -> bool {
        self.spans(unit, visits).any(|(_, span)| span.contains(&time))
    }

    /// When a unit that is broken now is expected back.
    fn broken_until(&self, unit: usize) -> Option<Ticks> {
        let last = self.outages[unit].iter().rfind(|outage| outage.cause == Cause::Breakdown)?;
        Some(last.start + last.length).filter(|&end| end > self.now)
    }

    /// Sets when a breakdown that begins now, or is under way, will end. The operation on the unit
    /// goes on after that.
    pub(super) fn break_until(&mut self, unit: usize, end: Ticks) {
        let (now, is_broken) = (self.now, self.broken_until(unit).is_some());
        let hit =
            self.running_on(unit).map(|(order, running)| (order, running, self.work_of(&running)));
        self.outages[unit].retain(|outage| outage.cause != Cause::Foreseen || outage.start > now);
        let last = self.outages[unit].iter_mut().rfind(|outage| outage.cause == Cause::Breakdown);
        match last.filter(|_| is_broken) {
            Some(outage) => outage.length = end - outage.start,
            None => self.add_outage(unit, Cause::Breakdown, now, end - now),
        }
        if let Some((order, running, work)) = hit {
            self.revise(order, Started { end: self.end_of(unit, running.start, work), ..running });
        }
    }

    /// Ends the unit's breakdown, or else its latest maintenance, which may be over already.
    pub(super) fn repair(&mut self, unit: usize) -> Result<(), Refusal> {
        let (now, visits) = (self.now, &self.history()[unit]);
        let spans = self.spans(unit, visits).enumerate();
        let begun = spans
            .filter(|(_, (outage, span))| outage.cause != Cause::Downtime && span.start <= now);
        let last_to_end =
            begun.map(|(position, (_, span))| (position, span)).max_by_key(|(_, span)| span.end);
        match last_to_end {
            _ if self.broken_until(unit).is_some() => self.break_until(unit, now),
            Some((position, span)) => {
                self.outages[unit][position].length = now.min(span.end) - span.start
            }
            None => {
                let name = &self.plant.units[unit];
                return Err(Refusal::Contradiction(format!(
                    "{name} has had no breakdown or maintenance"
                )));
            }
        }
        self.outages[unit].retain(|outage| outage.length > 0);
        Ok(())
    }
}

/// How much of the time from `from` to `to` is in none of the spans, which are in order.
fn time_outside(spans: impl Iterator<Item = Range<Ticks>>, mut from: Ticks, to: Ticks) -> Ticks {
    let mut outside = 0;
    for span in spans {
        outside += (span.start.min(to) - from).max(0);
        from = from.max(span.end);
    }
    outside + (to - from).max(0)
}
