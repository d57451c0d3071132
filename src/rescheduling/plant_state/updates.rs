//! Checks an event against the plant's state, and applies it.

use super::{Batch, Cause, PlantState, Started};
use crate::input::{find_name, is_same_name};
use crate::model::excerpt;
use crate::rescheduling::event::{check_name, contradiction};
use crate::rescheduling::{Event, EventKind, Refusal};
use crate::simulators::plant::{
    MAX_OUTAGES, Order, Ticks, check_size, checked_ticks, hours, signed_ticks,
};

impl Event {
    pub fn ticks(&self) -> Result<Ticks, Refusal> {
        in_ticks("time", self.time)
    }
}

fn in_ticks(what: &str, hours: f64) -> Result<Ticks, Refusal> {
    checked_ticks(hours).map_err(|cause| Refusal::from(cause).about(&format!("`{what}`")))
}

fn above_zero(what: &str, hours: f64) -> Result<Ticks, Refusal> {
    match in_ticks(what, hours)? {
        0 => Err(format!("`{what}` must be above zero; an estimate will do").into()),
        ticks => Ok(ticks),
    }
}

impl PlantState {
    /// Applies an event whose time the clock has reached. A refused event changes nothing.
    pub fn apply(&mut self, event: &Event) -> Result<(), Refusal> {
        let time = event.ticks()?;
        // Starts and ends are often reported a little late, and that changes no past decision.
        let may_be_late = matches!(event.kind, EventKind::Started { .. } | EventKind::Finished(_));
        if time < self.now && !may_be_late {
            let (time, now) = (event.time, hours(self.now));
            return contradiction(format!(
                "its time is {time} h, but the run's clock is at {now} h already"
            ));
        }
        match &event.kind {
            EventKind::Progress => Ok(()),
            EventKind::Started { order, unit } => {
                self.report_start(self.order(order)?, self.unit(unit)?, time)
            }
            EventKind::Finished(target) => self.report_end(target, time),
            EventKind::RushOrder { order, product, release, due } => {
                self.add_order(order, product, *release, *due)
            }
            EventKind::Cancellation { order } => self.cancel(self.order(order)?),
            EventKind::Maintenance { unit, start, duration } => {
                let (unit, length) = (self.unit(unit)?, above_zero("duration", *duration)?);
                let start = self.not_in_the_past("start", *start)?;
                self.check_room_for_outage()?;
                self.outages[unit].add(Cause::Maintenance, start, length);
                Ok(())
            }
            EventKind::Breakdown { unit, duration } => {
                let (unit, length) = (self.unit(unit)?, above_zero("duration", *duration)?);
                self.check_room_for_outage()?;
                self.break_until(unit, time + length);
                Ok(())
            }
            EventKind::Repair { unit } => self.repair(self.unit(unit)?),
            EventKind::Duration { target, duration } => {
                let duration = above_zero("duration", *duration)?;
                self.change_duration(target, |_| duration)
            }
            EventKind::Overrun { target, delay } => {
                let delay = above_zero("delay", *delay)?;
                self.change_duration(target, |duration| duration + delay)
            }
        }
    }

    pub fn unit(&self, name: &str) -> Result<usize, String> {
        find_name("unit", self.plant.units.iter(), name.trim())
    }

    pub fn order(&self, name: &str) -> Result<usize, String> {
        find_name("order", self.orders().map(|order| &order.name), name.trim())
    }

    /// Returns the given time, or else the current time.
    fn not_in_the_past(&self, what: &str, given: Option<f64>) -> Result<Ticks, Refusal> {
        match given.map_or(Ok(self.now), |hours| in_ticks(what, hours))? {
            time if time < self.now => Err(format!("`{what}` is before the event's time").into()),
            time => Ok(time),
        }
    }

    fn add_order(
        &mut self,
        name: &str,
        product: &str,
        release: Option<f64>,
        due: Option<f64>,
    ) -> Result<(), Refusal> {
        let (name, plant) = (name.trim(), &self.plant);
        check_name("an order's name", name)?;
        let products = plant.products.iter().map(|product| &product.name);
        let order = Order {
            name: name.into(),
            product: find_name("product", products, product.trim())?,
            release: self.not_in_the_past("release", release)?,
            due: due.map(signed_ticks).transpose().map_err(|cause| format!("`due`: {cause}"))?,
        };
        if self.orders().any(|order| is_same_name(&order.name, name)) {
            return contradiction(format!("there is an order {} already", excerpt(name)));
        }
        check_size(self.batches.len() + 1, plant.stages.len(), plant.units.len())
            .map_err(Refusal::OverLimit)?;
        self.batches.push(Batch::new(order));
        Ok(())
    }

    fn check_room_for_outage(&self) -> Result<(), Refusal> {
        if self.outages.iter().map(|outages| outages.0.len()).sum::<usize>() >= 2 * MAX_OUTAGES {
            let cause = format!("the run has reached the limit of {} outages", 2 * MAX_OUTAGES);
            return Err(Refusal::OverLimit(cause));
        }
        Ok(())
    }

    /// Keeps a unit broken until `end`. Its running operation resumes after that.
    fn break_until(&mut self, unit: usize, end: Ticks) {
        let hit = self.running_on(unit).map(|(order, it)| (order, it, self.work_of(&it)));
        self.outages[unit].break_until(self.now, end);
        if let Some((order, running, work)) = hit {
            self.revise(order, Started { end: self.end_of(unit, running.start, work), ..running });
        }
    }

    /// Ends the unit's breakdown, or else its latest maintenance, which may be over already.
    fn repair(&mut self, unit: usize) -> Result<(), Refusal> {
        let (now, visits, name) = (self.now, &self.history()[unit], &self.plant.units[unit]);
        let spans = self.outages[unit].spans(visits).enumerate();
        let begun = spans
            .filter(|(_, (outage, span))| outage.cause != Cause::Downtime && span.start <= now);
        let last_to_end =
            begun.map(|(position, (_, span))| (position, span)).max_by_key(|(_, span)| span.end);
        match last_to_end {
            _ if self.outages[unit].broken_until(now).is_some() => self.break_until(unit, now),
            Some((at, span)) => self.outages[unit].0[at].length = now.min(span.end) - span.start,
            None => return contradiction(format!("{name} has had no breakdown or maintenance")),
        }
        self.outages[unit].0.retain(|outage| outage.length > 0);
        Ok(())
    }

    /// Cancels an order. Its running operation, if it has one, still finishes.
    fn cancel(&mut self, order: usize) -> Result<(), Refusal> {
        let batch = &mut self.batches[order];
        let state = match batch.cancelled {
            Some(_) => "cancelled",
            None if !batch.is_open(&self.plant) && batch.running().is_none() => "finished",
            None => {
                batch.cancelled = Some(self.now);
                return Ok(());
            }
        };
        contradiction(format!("the order {} is {state} already", batch.order.name))
    }
}
