//! The continuous state of a whole model, as a piecewise polynomial in time. A discrete event ends
//! a piece only if it changes a state or a mode.

use std::collections::HashMap;
use std::rc::Rc;

use super::linear::Linear;
use super::piece::{LANES, Piece};
use super::roots::first_zero;
use super::{Evaluate, RunError, collocation};
use crate::kernel::Ticks;

/// The longest piece, in the model's unit of time.
const MAX_SPAN: f64 = 64.0;
/// A short piece needs fewer terms, but should outlast the events that do not affect it.
const MIN_SPAN_FRACTION: f64 = 1.0 / 16.0;
const MAX_CACHED_MODES: usize = 1024;

#[derive(Default)]
pub(super) struct Trajectory {
    /// The end of the piece, and the conditions that trigger then.
    pub end: Ticks,
    pub triggered: Vec<usize>,
    conditions: usize,
    is_linear: bool,
    ticks_per_unit: f64,
    origin: Ticks,
    /// One tick as a fraction of the piece.
    tick_fraction: f64,
    /// The states at `origin`.
    states: Vec<f64>,
    piece: Piece,
    /// The states that this instant's transitions have set, with their new values.
    changes: Vec<(usize, f64)>,
    modes: Vec<u8>,
    has_new_modes: bool,
    /// This is `None` for nonlinear equations, whose pieces use `all_rows`.
    linear: Option<Rc<Linear>>,
    all_rows: Vec<usize>,
    scratch: Vec<(usize, f64)>,
    by_modes: HashMap<Vec<u8>, Rc<Linear>>,
}

impl Trajectory {
    pub fn new(
        [components, states, conditions]: [usize; 3],
        is_linear: bool,
        ticks_per_unit: f64,
    ) -> Self {
        Self {
            conditions,
            is_linear,
            ticks_per_unit,
            states: vec![0.0; states],
            modes: vec![0; components],
            has_new_modes: true,
            all_rows: (0..states).collect(),
            ..Self::default()
        }
    }

    pub fn reset(&mut self) {
        (self.origin, self.end, self.has_new_modes) = (0, 0, true);
        (self.piece.terms, self.piece.span) = (0, MAX_SPAN);
        self.states.fill(0.0);
        self.changes.clear();
        self.triggered.clear();
    }

    fn rows(&self) -> &[usize] {
        self.linear.as_ref().map_or(&self.all_rows, |linear| &linear.rows)
    }

    fn fraction_at(&self, now: Ticks) -> f64 {
        (now - self.origin) as i64 as f64 * self.tick_fraction
    }

    pub fn get(&self, state: usize, now: Ticks) -> f64 {
        let set = self.changes.iter().find(|change| change.0 == state);
        set.map_or_else(|| self.on_piece(state, now), |change| change.1)
    }

    fn on_piece(&self, state: usize, now: Ticks) -> f64 {
        let row = self.rows().iter().position(|&it| it == state);
        let change = |row| self.piece.changes(row / LANES, self.fraction_at(now))[row % LANES];
        self.states[state] + row.map_or(0.0, change)
    }

    pub fn set(&mut self, state: usize, value: f64) {
        match self.changes.iter_mut().find(|change| change.0 == state) {
            Some(change) => change.1 = value,
            None => self.changes.push((state, value)),
        }
    }

    pub fn set_mode(&mut self, atomic: usize, mode: u8) {
        self.has_new_modes |= self.modes[atomic] != mode;
        self.modes[atomic] = mode;
    }

    /// Returns whether the piece is still valid after this instant's transitions.
    pub fn piece_continues(&mut self, now: Ticks) -> bool {
        let is_as_before = |&(state, value): &(usize, f64)| self.on_piece(state, now) == value;
        let holds = now < self.end && !self.has_new_modes && self.changes.iter().all(is_as_before);
        if holds {
            self.changes.clear();
        }
        holds
    }

    /// Starts a new piece, and locates its first state events.
    pub fn begin_piece(
        &mut self,
        evaluate: Evaluate<'_>,
        now: Ticks,
        next_event: Ticks,
    ) -> Result<(), RunError> {
        let (fraction, mut states) = (self.fraction_at(now), std::mem::take(&mut self.states));
        self.piece.apply(self.rows(), fraction, &mut states);
        self.changes.drain(..).for_each(|(state, value)| states[state] = value);
        self.states = states;
        if std::mem::take(&mut self.has_new_modes) && self.is_linear {
            self.linear = Some(self.equations(evaluate)?);
        }

        self.triggered.clear();
        let ticks = match &self.linear {
            Some(linear) => {
                let max_span = linear.max_span.min(MAX_SPAN) * self.ticks_per_unit;
                let [least, most] =
                    [MIN_SPAN_FRACTION * max_span, max_span].map(|it| it as i64 as Ticks);
                (next_event - now).clamp(least, most).max(1)
            }
            None => self.solve_numerically(evaluate)?,
        };
        let length = ticks as i64 as f64;
        (self.origin, self.end, self.tick_fraction) = (now, now + ticks, 1.0 / length);
        let mut found = |condition, fraction: f64| {
            let time = now + (fraction * length).ceil() as Ticks;
            if time < self.end {
                self.triggered.clear();
                self.end = time;
            }
            self.triggered.extend((time == self.end).then_some(condition));
        };
        if let Some(linear) = &self.linear {
            let span = length / self.ticks_per_unit;
            linear.solve(&self.states, span, (&mut self.piece, &mut self.scratch), found);
        } else {
            for condition in 0..self.conditions {
                let coefficients: Vec<_> = self.piece.row(self.states.len() + condition).collect();
                first_zero(&coefficients).into_iter().for_each(|at| found(condition, at));
            }
        }
        Ok(())
    }

    fn equations(&mut self, evaluate: Evaluate<'_>) -> Result<Rc<Linear>, RunError> {
        if let Some(known) = self.by_modes.get(&self.modes) {
            return Ok(known.clone());
        } else if self.by_modes.len() == MAX_CACHED_MODES {
            self.by_modes.clear();
        }
        let linear = Rc::new(Linear::of(evaluate, self.states.len())?);
        self.by_modes.insert(self.modes.clone(), linear.clone());
        Ok(linear)
    }

    /// Tries twice the last piece's span, and halves it until the fit is accurate. Returns ticks.
    fn solve_numerically(&mut self, evaluate: Evaluate<'_>) -> Result<Ticks, RunError> {
        let mut ticks = ((2.0 * self.piece.span).min(MAX_SPAN) * self.ticks_per_unit) as Ticks;
        while ticks > 0 {
            let span = ticks as f64 / self.ticks_per_unit;
            let Self { conditions, all_rows, states, piece, .. } = self;
            if collocation::solve(evaluate, *conditions, all_rows, states, span, piece)? {
                return Ok(ticks);
            }
            ticks /= 2;
        }
        Err(RunError::Diverged)
    }
}
