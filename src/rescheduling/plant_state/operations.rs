//! Events about single operations: their starts, their ends and their durations.

use super::{PlantState, Started, Tracking};
use crate::input::find_name;
use crate::rescheduling::event::contradiction;
use crate::rescheduling::{Refusal, Target};
use crate::simulators::plant::{NEVER, Ticks, checked_ticks, hours};

/// The operation that a [`Target`] refers to.
struct Resolved {
    order: usize,
    stage: usize,
    /// The unit, if the target names one.
    unit: Option<usize>,
    /// The operation's record, if it has started.
    running: Option<Started>,
}

impl PlantState {
    pub(super) fn report_start(
        &mut self,
        order: usize,
        unit: usize,
        time: Ticks,
    ) -> Result<(), Refusal> {
        if self.tracking == Tracking::Plan {
            let cause =
                "operations start by the schedule here; to report them, track the run by reports";
            return Err(Refusal::Invalid(cause.into()));
        }
        let (plant, batch) = (&*self.plant, &self.batches[order]);
        let (name, unit_name) = (&batch.order.name, &plant.units[unit]);
        let duration = self.duration_on(order, unit)?;
        let history = self.history();
        let obstacle = match (batch.next_stage(plant), batch.started.last(), history[unit].last()) {
            _ if batch.cancelled.is_some_and(|cancelled| cancelled <= time) => {
                "it is cancelled".into()
            }
            (None, ..) => "it has no operation left".into(),
            (Some(next), ..) if next != plant.stage_of(unit) => {
                format!("its next stage is {}", plant.stages[next].name)
            }
            (_, Some(last), _) if !last.is_finished || last.end > time => {
                format!("it has not finished on {}", plant.units[last.unit])
            }
            (.., Some(other)) if other.released > time || self.running_on(unit).is_some() => {
                format!("the unit has {}", self.batches[other.job].order.name)
            }
            _ if time < batch.order.release => {
                format!("it is released at {} h", hours(batch.order.release))
            }
            _ if self.outages[unit].spans(&history[unit]).any(|(_, span)| span.contains(&time)) => {
                "the unit is down; if it is back, report its repair".into()
            }
            _ => {
                self.start(order, unit, time, self.end_of(unit, time, duration));
                return Ok(());
            }
        };
        let time = hours(time);
        contradiction(format!("{name} cannot start on {unit_name} at {time} h: {obstacle}"))
    }

    pub(super) fn report_end(&mut self, target: &Target, time: Ticks) -> Result<(), Refusal> {
        let Resolved { order, stage, running, .. } = self.resolve(target)?;
        // When tracking by plan, the operations that followed the planned end cannot be undone.
        let earliest = if self.tracking == Tracking::Plan { self.now } else { 0 };
        match running {
            Some(running) if running.start < time && earliest <= time => {
                self.revise(order, Started { end: time, is_finished: true, ..running });
                Ok(())
            }
            Some(_) if time < earliest => {
                contradiction(format!("the run's clock is at {} h already", hours(self.now)))
            }
            _ => {
                let operation = self.describe(order, stage);
                contradiction(format!("{operation} has not started before {} h", hours(time)))
            }
        }
    }

    pub(super) fn change_duration(
        &mut self,
        target: &Target,
        change: impl Fn(Ticks) -> Ticks,
    ) -> Result<(), Refusal> {
        let Resolved { order, stage, unit, running } = self.resolve(target)?;
        let change = |duration| checked_ticks(hours(change(duration))).map(|_| change(duration));
        let mut times = self.batches[order].times(&self.plant).to_vec();
        // A slow batch would be slow on any unit. A clairvoyant scheduler may choose another.
        let only = unit.filter(|_| running.is_none()).map(|unit| unit..unit + 1);
        let units = only.unwrap_or(self.plant.stages[stage].units.clone());
        for time in times[units].iter_mut().filter(|time| **time != NEVER) {
            *time = change(*time)?;
        }
        if let Some(running @ Started { unit, start, .. }) = running {
            let work = change(self.work_of(&running))?;
            let end = self.end_of(unit, start, work);
            if work < self.work_of(&Started { end: self.now, ..running }) {
                let operation = self.describe(order, stage);
                return contradiction(format!("{operation} has run for longer than that already"));
            }
            self.revise(order, Started { end, ..running });
        }
        self.batches[order].times = Some(times);
        Ok(())
    }

    pub(super) fn work_of(&self, operation: &Started) -> Ticks {
        self.outages[operation.unit].work_between(operation.start, operation.end)
    }

    /// Returns when an operation with this much work ends. Under reports, that is not before now.
    pub(super) fn end_of(&self, unit: usize, start: Ticks, work: Ticks) -> Ticks {
        let end = self.outages[unit].end_of(start, work);
        match self.tracking {
            Tracking::Plan => end,
            Tracking::Reports => {
                end.max(self.outages[unit].broken_until(self.now).unwrap_or(self.now))
            }
        }
    }

    pub(super) fn revise(&mut self, order: usize, running: Started) {
        let started = &mut self.batches[order].started;
        started.pop();
        started.push(running);
    }

    /// Returns the order that is running on a unit, and its operation.
    pub(super) fn running_on(&self, unit: usize) -> Option<(usize, Started)> {
        let mut running =
            (0..).zip(&self.batches).filter_map(|(order, batch)| Some((order, *batch.running()?)));
        running.find(|(_, running)| running.unit == unit)
    }

    fn duration_on(&self, order: usize, unit: usize) -> Result<Ticks, String> {
        let batch = &self.batches[order];
        match batch.times(&self.plant)[unit] {
            NEVER => Err(format!("{} cannot make {}", self.plant.units[unit], batch.order.name)),
            duration => Ok(duration),
        }
    }

    fn describe(&self, order: usize, stage: usize) -> String {
        format!("{} in {}", self.batches[order].order.name, self.plant.stages[stage].name)
    }

    /// Refuses an operation that is over, or will not take place.
    fn resolve(&self, target: &Target) -> Result<Resolved, Refusal> {
        let (plant, now) = (&*self.plant, hours(self.now));
        let given = |name: &str| Some(name.trim().to_owned()).filter(|name| !name.is_empty());
        let stages = || plant.stages.iter().map(|stage| &stage.name);
        let stage =
            given(&target.stage).map(|name| find_name("stage", stages(), &name)).transpose()?;
        let unit = given(&target.unit).map(|name| self.unit(&name)).transpose()?;
        if let Some((stage, unit)) = stage.zip(unit).filter(|&(s, u)| plant.stage_of(u) != s) {
            let (unit, stage) = (&plant.units[unit], &plant.stages[stage].name);
            return Err(format!("{unit} is not in {stage}").into());
        }
        let order = match (given(&target.order), unit) {
            (Some(name), _) => self.order(&name)?,
            (None, Some(unit)) => {
                let idle = || format!("nothing runs on {} at {now} h", plant.units[unit]);
                self.running_on(unit).ok_or_else(|| Refusal::Contradiction(idle()))?.0
            }
            (None, None) => return Err(Refusal::Invalid("name an order or a unit".into())),
        };
        let batch = &self.batches[order];
        let name = &batch.order.name;
        let in_use = unit.or(batch.running().map(|running| running.unit));
        let Some(stage) = stage.or(in_use.map(|unit| plant.stage_of(unit))) else {
            return contradiction(format!("{name} is not running at {now} h; name a stage"));
        };
        unit.map(|unit| self.duration_on(order, unit)).transpose()?;
        let (units, operation) = (&plant.stages[stage].units, self.describe(order, stage));
        if batch.times(plant)[units.clone()].iter().all(|&time| time == NEVER) {
            return Err(format!("{name} skips {}", plant.stages[stage].name).into());
        }
        match batch.started.iter().find(|started| units.contains(&started.unit)) {
            Some(over) if over.is_finished => {
                contradiction(format!("{operation} has ended at {} h", hours(over.end)))
            }
            Some(other) if unit.is_some_and(|unit| unit != other.unit) => {
                contradiction(format!("{operation} runs on {}", plant.units[other.unit]))
            }
            None if batch.cancelled.is_some() => contradiction(format!("{name} is cancelled")),
            running => Ok(Resolved { order, stage, unit, running: running.copied() }),
        }
    }
}
