//! The equations of all components as one system.

use std::ops::Range;

use super::coupled::FlatModel;
use super::ports::PortKind;
use super::{Atomic, RunError};

pub(super) struct Network<M> {
    pub atomics: Vec<Box<dyn Atomic<M>>>,
    pub indices: Vec<Indices>,
    pub states: usize,
    /// The component that each condition belongs to.
    pub owners: Vec<usize>,
    pub is_linear: bool,
    signals: usize,
    /// The model's own output signals are stored after all components' inputs.
    own_signals: Range<usize>,
    /// Each wire is the index of a signal and of the input that it feeds.
    wires: Vec<(usize, usize)>,
}

/// The indices of a component's quantities among those of the whole model.
#[derive(Clone, Default)]
pub(super) struct Indices {
    pub states: Range<usize>,
    pub conditions: Range<usize>,
    inputs: Range<usize>,
    signals: Range<usize>,
}

impl<M> Network<M> {
    pub fn new(FlatModel { atomics, couplings }: FlatModel<M>) -> Self {
        let (mut last, mut indices, mut owners) = (Indices::default(), Vec::new(), Vec::new());
        for (index, shape) in atomics.iter().map(|atomic| atomic.shape()).enumerate() {
            let after = |range: Range<usize>, count| range.end..range.end + count;
            last = Indices {
                states: after(last.states, shape.states),
                conditions: after(last.conditions, shape.conditions),
                inputs: after(last.inputs, shape.inputs),
                signals: after(last.signals, shape.signals),
            };
            owners.resize(last.conditions.end, index);
            indices.push(last.clone());
        }
        let nth = |range: &Range<usize>, port| range.clone().nth(port).expect("no such port");
        let mut wires = Vec::new();
        for (kind, (from, signal), (to, input)) in couplings {
            if let (PortKind::Signals, Some(from)) = (kind, from) {
                let input =
                    to.map_or(last.inputs.end + input, |to| nth(&indices[to].inputs, input));
                wires.push((nth(&indices[from].signals, signal), input));
            }
        }
        let inputs = wires.iter().map(|wire| wire.1 + 1).fold(last.inputs.end, usize::max);
        Self {
            is_linear: atomics.iter().all(|atomic| !atomic.shape().is_nonlinear),
            atomics,
            indices,
            states: last.states.end,
            owners,
            signals: last.signals.end,
            own_signals: last.inputs.end..inputs,
            wires,
        }
    }

    /// Returns the rates of all states, followed by all conditions.
    pub fn evaluate(&self, states: &[f64]) -> Result<Vec<f64>, RunError> {
        let inputs = self.inputs(states)?;
        let mut results = vec![0.0; self.states];
        results.resize(self.states + self.owners.len(), -1.0);
        let (rates, conditions) = results.split_at_mut(self.states);
        for (atomic, at) in self.atomics.iter().zip(self.indices.iter().cloned()) {
            let (own, inputs) = (&states[at.states.clone()], &inputs[at.inputs]);
            atomic.rates(own, inputs, &mut rates[at.states]);
            atomic.conditions(own, inputs, &mut conditions[at.conditions]);
        }
        Ok(results)
    }

    pub fn own_signals(&self, states: &[f64]) -> Result<Vec<f64>, RunError> {
        Ok(self.inputs(states)?.split_off(self.own_signals.start))
    }

    /// A signal may depend on inputs, so this iterates to a fixed point.
    fn inputs(&self, states: &[f64]) -> Result<Vec<f64>, RunError> {
        let mut signals = vec![0.0; self.signals];
        let [mut inputs, mut next] = [(); 2].map(|()| vec![0.0; self.own_signals.end]);
        for _ in 0..=self.signals {
            for (atomic, at) in self.atomics.iter().zip(self.indices.iter().cloned()) {
                let (own, inputs) = (&states[at.states], &inputs[at.inputs]);
                atomic.signals(own, inputs, &mut signals[at.signals]);
            }
            next.fill(0.0);
            self.wires.iter().for_each(|&(signal, input)| next[input] += signals[signal]);
            if next.iter().zip(&inputs).all(|(a, b)| a.total_cmp(b).is_eq()) {
                return Ok(inputs);
            }
            std::mem::swap(&mut inputs, &mut next);
        }
        Err(RunError::AlgebraicLoop)
    }
}
