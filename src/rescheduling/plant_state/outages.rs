//! The times in which units do not work.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::simulators::plant::{Ticks, Visit, Window};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Cause {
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
    pub length: Ticks,
}

impl Outage {
    fn waits(&self) -> bool {
        matches!(self.cause, Cause::Maintenance | Cause::Foreseen)
    }

    pub fn window(&self) -> Window {
        Window::new(self.start, self.length, self.waits())
    }
}

/// A unit's outages, in the order of their starts.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Outages(pub Vec<Outage>);

impl Outages {
    pub fn add(&mut self, cause: Cause, start: Ticks, length: Ticks) {
        let position = self.0.partition_point(|outage| outage.start <= start);
        self.0.insert(position, Outage { cause, start, length });
    }

    /// Returns each outage with its actual period, given the unit's operations.
    pub fn spans(&self, visits: &[Visit]) -> impl Iterator<Item = (&Outage, Range<Ticks>)> {
        self.0.iter().scan(0, |free, outage| {
            let before = &visits[..visits.partition_point(|visit| visit.start <= outage.start)];
            *free = before.last().map_or(*free, |visit| visit.released.max(*free));
            let (start, end) = outage.window().span(*free);
            *free = end.max(*free);
            Some((outage, start..end))
        })
    }

    /// How much of the time from `from` to `to` the unit is not down.
    pub fn uptime(&self, visits: &[Visit], from: Ticks, to: Ticks) -> Ticks {
        time_outside(self.spans(visits).map(|(_, span)| span), from, to)
    }

    /// The outages that do not wait for an operation, but pause it.
    fn pauses(&self) -> impl Iterator<Item = Range<Ticks>> {
        let pauses = self.0.iter().filter(|outage| !outage.waits());
        pauses.map(|outage| outage.start..outage.start + outage.length)
    }

    /// Returns an operation's duration without its pauses.
    pub fn work_between(&self, start: Ticks, end: Ticks) -> Ticks {
        time_outside(self.pauses(), start, end)
    }

    /// Returns when an operation with this much work ends, given its pauses.
    pub fn end_of(&self, start: Ticks, mut work: Ticks) -> Ticks {
        let mut resumed = start;
        for pause in self.pauses() {
            if pause.start >= resumed + work {
                break;
            }
            work -= (pause.start - resumed).max(0);
            resumed = resumed.max(pause.end);
        }
        resumed + work
    }

    /// Returns when the unit is expected back, if it is broken now.
    pub fn broken_until(&self, now: Ticks) -> Option<Ticks> {
        let last = self.0.iter().rfind(|outage| outage.cause == Cause::Breakdown)?;
        Some(last.start + last.length).filter(|&end| end > now)
    }

    /// Sets when a breakdown that begins now, or is under way, will end.
    pub fn break_until(&mut self, now: Ticks, end: Ticks) {
        let is_broken = self.broken_until(now).is_some();
        self.0.retain(|outage| outage.cause != Cause::Foreseen || outage.start > now);
        let last = self.0.iter_mut().rfind(|outage| outage.cause == Cause::Breakdown);
        match last.filter(|_| is_broken) {
            Some(outage) => outage.length = end - outage.start,
            None => self.add(Cause::Breakdown, now, end - now),
        }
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
