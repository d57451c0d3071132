//! The times in which units do not work.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Floor, Tracking};
use crate::rescheduling::{Event, Happening, Refusal};
use crate::simulators::plant::{MAX_OUTAGES, Ticks, Visit, Window, hours};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Cause {
    /// From the plant's own table.
    Downtime,
    Maintenance,
    Breakdown,
    /// A breakdown that a clairvoyant expects. An operation may run into it and be paused, so until
    /// it comes, it is planned for like maintenance.
    Foreseen,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Outage {
    pub cause: Cause,
    /// Maintenance begins once the unit is free from then on.
    pub start: Ticks,
    length: Ticks,
}

impl Outage {
    pub fn window(&self) -> Window {
        Window::new(
            self.start,
            self.length,
            matches!(self.cause, Cause::Maintenance | Cause::Foreseen),
        )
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

    /// When each of a unit's outages really is, given the unit's operations.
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
    pub(super) fn uptime(
        &self,
        unit: usize,
        visits: &[Visit],
        mut from: Ticks,
        to: Ticks,
    ) -> Ticks {
        let mut uptime = 0;
        for (_, span) in self.spans(unit, visits) {
            uptime += (span.start.min(to) - from).max(0);
            from = from.max(span.end);
        }
        uptime + (to - from).max(0)
    }

    /// The outages that are under way at a time, each with its position.
    pub(super) fn outages_at(&self, unit: usize, time: Ticks) -> Vec<(usize, Range<Ticks>)> {
        let visits = &self.history()[unit];
        let spans = self.spans(unit, visits).map(|(_, span)| span).enumerate();
        spans.filter(|(_, span)| span.contains(&time)).collect()
    }

    /// When a unit that is broken now is expected back.
    pub(super) fn broken_until(&self, unit: usize) -> Option<Ticks> {
        let last = self.outages[unit].iter().rfind(|outage| outage.cause == Cause::Breakdown)?;
        Some(last.start + last.length).filter(|&end| end > self.now)
    }

    /// Sets when a breakdown that begins now, or is under way, will end. The operation on the unit
    /// goes on after that.
    pub(super) fn break_until(&mut self, unit: usize, end: Ticks) {
        let (now, expected) = (self.now, self.broken_until(unit));
        self.outages[unit].retain(|outage| outage.cause != Cause::Foreseen || outage.start > now);
        let last = self.outages[unit].iter_mut().rfind(|outage| outage.cause == Cause::Breakdown);
        match last.filter(|_| expected.is_some()) {
            Some(outage) => outage.length = end - outage.start,
            None => self.add_outage(unit, Cause::Breakdown, now, end - now),
        }
        let pause = end - expected.unwrap_or(now);
        let awaits_report = self.tracking == Tracking::Reports;
        let lasts = self.batches.iter_mut().filter_map(|batch| batch.started.last_mut());
        for last in lasts.filter(|last| last.unit == unit && !last.is_finished) {
            if last.end > now || awaits_report {
                last.end += pause;
                last.paused += pause;
            }
        }
    }

    /// Ends whatever keeps the unit down.
    pub(super) fn repair(&mut self, unit: usize) -> Result<(), Refusal> {
        let (now, under_way) = (self.now, self.outages_at(unit, self.now));
        if under_way.is_empty() {
            let name = &self.plant.units[unit];
            return Err(Refusal::Contradiction(format!("{name} is not down at {} h", hours(now))));
        }
        if self.broken_until(unit).is_some() {
            self.break_until(unit, now);
        }
        for (position, span) in under_way {
            self.outages[unit][position].length = now - span.start;
        }
        self.outages[unit].retain(|outage| outage.length > 0);
        Ok(())
    }
}
