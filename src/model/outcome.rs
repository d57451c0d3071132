use std::sync::Arc;

use smallvec::SmallVec;

use super::Trace;

/// A short list of figures that needs no allocation for most models.
pub(crate) type Numbers = SmallVec<[f64; 4]>;

/// The objective and indicator values of a simulation, in the order of the model's description.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    /// The objectives, then the indicators.
    figures: Numbers,
    objective_count: u32,
    /// The model's files may have changed during the run, so this outcome must not be cached.
    pub(crate) is_uncacheable: bool,
    trace: Option<Arc<Trace>>,
}

impl Outcome {
    /// Creates an outcome with these objective values and no indicators.
    pub fn new(objectives: impl IntoIterator<Item = f64>) -> Self {
        let figures: Numbers = objectives.into_iter().collect();
        let objective_count = figures.len();
        Self::from_figures(figures, objective_count)
    }

    /// The first `objective_count` are objectives.
    pub(crate) fn from_figures(figures: Numbers, objective_count: usize) -> Self {
        Self {
            figures,
            objective_count: objective_count as u32,
            is_uncacheable: false,
            trace: None,
        }
    }

    /// Appends indicator values. As with an objective, NaN or infinity makes the simulation fail.
    pub fn with_indicators(mut self, indicators: impl IntoIterator<Item = f64>) -> Self {
        self.figures.extend(indicators);
        self
    }

    /// Attaches a trace. Record one only when [`Run::trace`](super::Run::trace) asks for it.
    pub fn with_trace(self, trace: Trace) -> Self {
        Self { trace: Some(Arc::new(trace)), ..self }
    }

    /// The objective values.
    pub fn objectives(&self) -> &[f64] {
        &self.figures[..self.objective_count as usize]
    }

    /// The indicator values.
    pub fn indicators(&self) -> &[f64] {
        &self.figures[self.objective_count as usize..]
    }

    /// The trace, if one was asked for and the model records any.
    pub fn trace(&self) -> Option<&Trace> {
        self.trace.as_deref()
    }

    pub(crate) fn shared_trace(&self) -> Option<Arc<Trace>> {
        self.trace.clone()
    }

    /// The objectives followed by the indicators.
    pub(crate) fn figures(&self) -> &[f64] {
        &self.figures
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.figures.iter().all(|figure| figure.is_finite())
    }

    /// The same trace with other figures, of which the first `objective_count` are objectives.
    pub(crate) fn with_figures(&self, figures: Numbers, objective_count: usize) -> Self {
        let objective_count = objective_count as u32;
        Self { figures, objective_count, trace: self.trace.clone(), ..*self }
    }

    pub(crate) fn with_objective_count(self, count: usize) -> Self {
        Self { objective_count: count as u32, ..self }
    }

    pub(crate) fn without_trace(&self) -> Self {
        Self { figures: self.figures.clone(), trace: None, ..*self }
    }

    /// The memory that the outcome holds beyond its own size.
    pub(crate) fn heap_bytes(&self) -> usize {
        let figures = if self.figures.spilled() { self.figures.capacity() * 8 } else { 0 };
        figures + self.trace().map_or(0, Trace::heap_bytes)
    }
}
