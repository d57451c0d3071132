//! A conveyor with an input queue. A machine is a conveyor that holds a single unit.

use std::collections::VecDeque;

use super::{Message, Unit, ticks};
use crate::kernel::Ticks;
use crate::kernel::hypdevs::{Atomic, Bag, NEVER, Outbox, Port, Shape, State};
use crate::simulators::bakery::plant::Process;
use crate::simulators::bakery::time::hours;

/// The station's signals and states are the power of its drive and the heat from the goods.
pub const DRIVE: Port = 0;
pub const GOODS_HEAT: Port = 1;

/// The port for messages to the station's thermal body.
pub const SWITCH: Port = 0;

pub fn goods(product: usize) -> Port {
    2 * product + 1
}

pub fn spoiled(product: usize) -> Port {
    2 * product + 2
}

pub struct Station {
    duration: Ticks,
    interval: Ticks,
    run_on: Ticks,
    /// The shortest wait that spoils a unit.
    spoils_after: Ticks,
    drive_power: f64,
    power_per_unit: f64,
    has_body: bool,
    /// The queued units, each with the time at which it spoils.
    waiting: VecDeque<(Unit, Ticks)>,
    /// The units in process, each with the time at which it leaves.
    inside: VecDeque<(Unit, Ticks)>,
    status: Status,
}

#[derive(Default)]
struct Status {
    next: Ticks,
    next_entry: Ticks,
    /// When the drive stops, or `None` if it is not running.
    stops_at: Option<Ticks>,
    /// The announced units that have neither arrived nor spoiled yet.
    expected: i64,
    is_switched_on: bool,
    takes_goods: bool,
}

impl Station {
    pub fn new(process: &Process) -> Self {
        Self {
            duration: ticks(process.duration),
            interval: ticks(process.interval),
            run_on: ticks(process.run_on),
            spoils_after: process.max_wait.map_or(NEVER, |wait| ticks(wait) + 1),
            drive_power: process.power,
            power_per_unit: -process.heat_per_unit / hours(process.duration),
            has_body: process.body.is_some(),
            waiting: VecDeque::new(),
            inside: VecDeque::new(),
            status: Status::default(),
        }
    }

    /// Returns whether to switch the body on or off, if its state has to change.
    fn switching(&self) -> Option<bool> {
        let is_needed =
            || self.status.expected > 0 || !self.waiting.is_empty() || !self.inside.is_empty();
        (self.has_body && is_needed() != self.status.is_switched_on)
            .then_some(!self.status.is_switched_on)
    }

    /// Removes the units that [`Atomic::output`] has sent.
    fn remove_sent(&mut self, now: Ticks) {
        self.status.is_switched_on ^= self.switching().is_some();
        self.inside.pop_front_if(|unit| unit.1 == now);
        while self.waiting.pop_front_if(|unit| unit.1 == now).is_some() {}
    }

    fn receive(&mut self, now: Ticks, bag: &Bag<Message>) {
        for &(_, message) in bag {
            match message {
                Message::Goods(unit) => {
                    self.waiting.push_back((unit, now.saturating_add(self.spoils_after)));
                    self.status.expected -= 1;
                }
                Message::Spoiled => self.status.expected -= 1,
                Message::Expect(units) => self.status.expected += i64::from(units),
                Message::AtTemperature(is_ready) => self.status.takes_goods = is_ready,
                _ => {}
            }
        }
    }

    /// Admits the next unit if possible, and updates the power and the time of the next transition.
    fn update(&mut self, state: &mut State<'_>) {
        let (now, status) = (state.now, &mut self.status);
        if status.takes_goods
            && now >= status.next_entry
            && let Some((unit, _)) = self.waiting.pop_front()
        {
            self.inside.push_back((unit, now + self.duration));
            status.next_entry = now + self.interval;
        }
        let (mut next, stops_at) = match self.inside.front() {
            Some(&(_, leaves)) => (leaves, Some(NEVER)),
            None => {
                let stops_at =
                    status.stops_at.map(|it| it.min(now + self.run_on)).filter(|&it| it > now);
                (stops_at.unwrap_or(NEVER), stops_at)
            }
        };
        if stops_at.is_some() != status.stops_at.is_some() {
            state.set(DRIVE, stops_at.map_or(0.0, |_| self.drive_power));
        }
        status.stops_at = stops_at;
        if self.power_per_unit != 0.0 {
            state.set(GOODS_HEAT, self.inside.len() as i32 as f64 * self.power_per_unit);
        }
        if let Some(&(_, spoils)) = self.waiting.front() {
            next = next.min(spoils).min(if status.takes_goods { status.next_entry } else { NEVER });
        }
        self.status.next = if self.switching().is_some() { now } else { next };
    }
}

impl Atomic<Message> for Station {
    fn shape(&self) -> Shape {
        Shape { states: 2, signals: 2, ..Shape::default() }
    }

    fn start(&mut self, _: &mut State<'_>) {
        self.status = Status { next: NEVER, takes_goods: !self.has_body, ..Status::default() };
        self.waiting.clear();
        self.inside.clear();
    }

    fn next_internal(&self) -> Ticks {
        self.status.next
    }

    fn output(&self, now: Ticks, outbox: &mut Outbox<'_, Message>) {
        if let Some(is_on) = self.switching() {
            outbox.send(SWITCH, Message::Switch(is_on));
        }
        if let Some(&(unit, _)) = self.inside.front().filter(|unit| unit.1 == now) {
            outbox.send(goods(unit.product as usize), Message::Goods(unit));
        }
        for &(unit, _) in self.waiting.iter().take_while(|unit| unit.1 == now) {
            outbox.send(spoiled(unit.product as usize), Message::Spoiled);
        }
    }

    fn internal(&mut self, state: &mut State<'_>) {
        self.remove_sent(state.now);
        self.update(state);
    }

    fn external(&mut self, state: &mut State<'_>, bag: &Bag<Message>) {
        self.receive(state.now, bag);
        self.update(state);
    }

    /// The drive does not stop between a unit that leaves and one that comes.
    fn confluent(&mut self, state: &mut State<'_>, bag: &Bag<Message>) {
        self.remove_sent(state.now);
        self.external(state, bag);
    }

    fn signals(&self, states: &[f64], _: &[f64], signals: &mut [f64]) {
        signals.copy_from_slice(states);
    }
}
