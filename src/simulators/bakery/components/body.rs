//! A heat capacity under an ideal thermostat: a zone of the building, an oven or a freezer.

use super::Message;
use crate::kernel::Ticks;
use crate::kernel::hypdevs::{Atomic, Bag, NEVER, Outbox, Port, Shape, State};
use crate::simulators::bakery::plant::{Control, SIGNS, Thermal};

/// The body's signals are its temperature and its power demands. Its input is its heat gain.
pub const TEMPERATURE: Port = 0;
/// The ports of the heating and the cooling demand.
pub const DEMANDS: [Port; 2] = [1, 2];

/// This margin, in K or kW, keeps rounding errors from undoing a change of regime.
const HYSTERESIS: f64 = 1e-7;

/// What the thermostat does. The index is 0 for heating and 1 for cooling.
#[derive(Clone, Copy, PartialEq)]
enum Regime {
    Off,
    Drifting,
    /// The body is at the target temperature, and draws just the power to stay there.
    Holding(usize),
    FullPower(usize),
}

pub struct Body {
    thermal: Thermal,
    initial: f64,
    /// Whether a station switches the body on and off. A zone is always on.
    is_switched: bool,
    regime: Regime,
    reported: bool,
}

impl Body {
    pub fn always_on(thermal: Thermal, initial: f64) -> Self {
        Self { thermal, initial, is_switched: false, regime: Regime::Off, reported: false }
    }

    pub fn switched(thermal: Thermal, initial: f64) -> Self {
        Self { is_switched: true, ..Self::always_on(thermal, initial) }
    }

    fn controls(&self) -> impl Iterator<Item = (usize, Control)> {
        (0..2).filter_map(|side| Some((side, self.thermal.controls[side]?)))
    }

    fn control(&self, side: usize) -> Control {
        self.thermal.controls[side].unwrap_or_default()
    }

    fn switch_on(&mut self, temperature: f64) {
        let short =
            self.controls().find(|&(side, it)| SIGNS[side] * (it.target - temperature) > 0.0);
        self.regime = short.map_or(Regime::Drifting, |(side, _)| Regime::FullPower(side));
    }

    fn is_at_temperature(&self) -> bool {
        matches!(self.regime, Regime::Drifting | Regime::Holding(_))
    }
}

impl Atomic<Message> for Body {
    fn shape(&self) -> Shape {
        Shape { states: 1, inputs: 1, signals: 3, conditions: 2, ..Shape::default() }
    }

    fn start(&mut self, state: &mut State<'_>) {
        (self.regime, self.reported) = (Regime::Off, false);
        state.set(0, self.initial);
        if !self.is_switched {
            self.switch_on(self.initial);
        }
    }

    fn next_internal(&self) -> Ticks {
        if self.is_switched && self.reported != self.is_at_temperature() { 0 } else { NEVER }
    }

    fn output(&self, _: Ticks, outbox: &mut Outbox<'_, Message>) {
        outbox.send(0, Message::AtTemperature(self.is_at_temperature()));
    }

    fn internal(&mut self, _: &mut State<'_>) {
        self.reported = self.is_at_temperature();
    }

    fn external(&mut self, state: &mut State<'_>, bag: &Bag<Message>) {
        match bag.last() {
            Some((_, Message::Switch(true))) => self.switch_on(state.get(0)),
            _ => self.regime = Regime::Off,
        }
    }

    fn state_event(&mut self, state: &mut State<'_>, condition: usize) {
        self.regime = match (self.regime, condition) {
            (Regime::Drifting, side) | (Regime::FullPower(side), _) => {
                state.set(0, self.control(side).target);
                Regime::Holding(side)
            }
            (Regime::Holding(_), 0) => Regime::Drifting,
            (Regime::Holding(side), _) => Regime::FullPower(side),
            (Regime::Off, _) => Regime::Off,
        };
    }

    fn mode(&self) -> u8 {
        match self.regime {
            Regime::Off => 0,
            Regime::Drifting => 1,
            Regime::Holding(side) => 2 + side as u8,
            Regime::FullPower(side) => 4 + side as u8,
        }
    }

    fn rates(&self, _: &[f64], gain: &[f64], rates: &mut [f64]) {
        let net = match self.regime {
            Regime::Off | Regime::Drifting => gain[0],
            Regime::Holding(_) => 0.0,
            Regime::FullPower(side) => gain[0] + SIGNS[side] * self.control(side).power,
        };
        rates[0] = net / self.thermal.capacity;
    }

    fn signals(&self, temperature: &[f64], gain: &[f64], signals: &mut [f64]) {
        signals[TEMPERATURE] = temperature[0];
        match self.regime {
            Regime::Off | Regime::Drifting => {}
            Regime::Holding(side) => signals[DEMANDS[side]] = -SIGNS[side] * gain[0],
            Regime::FullPower(side) => signals[DEMANDS[side]] = self.control(side).power,
        }
    }

    fn conditions(&self, temperature: &[f64], gain: &[f64], conditions: &mut [f64]) {
        let shortfall = |side: usize| SIGNS[side] * (self.control(side).target - temperature[0]);
        match self.regime {
            Regime::Off => {}
            Regime::Drifting => {
                self.controls()
                    .for_each(|(side, _)| conditions[side] = shortfall(side) - HYSTERESIS);
            }
            Regime::Holding(side) => {
                let demand = -SIGNS[side] * gain[0];
                conditions[0] = -demand - HYSTERESIS;
                conditions[1] = demand - self.control(side).power - HYSTERESIS;
            }
            Regime::FullPower(side) => conditions[0] = -shortfall(side) - HYSTERESIS,
        }
    }
}
