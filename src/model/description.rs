use std::collections::HashSet;

use super::{Failure, Fingerprint, Outcome, Solution, Variable};

/// Whether lower or higher values of an objective are better.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Direction {
    Minimize,
    Maximize,
}

/// A simulation output to minimize or maximize.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Objective {
    /// The name, which must be unique among the model's objectives and indicators.
    pub name: String,
    /// Whether lower or higher values are better.
    pub direction: Direction,
    /// The value for a failed solution, sent to clients such as HeuristicLab that cannot receive a
    /// failure. Make it clearly bad but not huge, since huge values stall proportional selection.
    pub penalty: f64,
    /// If set, the objective is the standard deviation of the named figure across replications.
    pub deviation_of: Option<String>,
}

impl Objective {
    /// An objective for which lower is better.
    pub fn minimize(name: impl Into<String>, penalty: f64) -> Self {
        Self { name: name.into(), direction: Direction::Minimize, penalty, deviation_of: None }
    }

    /// An objective for which higher is better.
    pub fn maximize(name: impl Into<String>, penalty: f64) -> Self {
        Self { direction: Direction::Maximize, ..Self::minimize(name, penalty) }
    }

    /// An objective that minimizes the standard deviation of the objective or indicator `of` across
    /// replications. The model returns 0 for it, and the evaluator computes the value.
    pub fn deviation(name: impl Into<String>, of: impl Into<String>, penalty: f64) -> Self {
        Self { deviation_of: Some(of.into()), ..Self::minimize(name, penalty) }
    }

    /// Returns the value, negated if it is maximized, so that lower is always better.
    pub(crate) fn cost(&self, value: f64) -> f64 {
        match self.direction {
            Direction::Minimize => value,
            Direction::Maximize => -value,
        }
    }
}

/// What a model takes and returns. Start from [`Description::new`] and set the other fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Description {
    /// The kind of simulator, such as `flowshop`.
    pub kind: String,
    /// A one-line description of the instance. The default is the kind.
    pub summary: String,
    /// A hash of everything that results depend on, apart from the solution and the seed.
    pub fingerprint: Fingerprint,
    /// The decision variables, in the order of a [`Solution`]'s values.
    pub variables: Vec<Variable>,
    /// The figures to optimize, in the order of an [`Outcome`]'s objectives.
    pub objectives: Vec<Objective>,
    /// Names of further figures that are reported but not optimized.
    pub indicators: Vec<String>,
    /// Whether results depend on the seed. If not, only one replication is simulated.
    pub stochastic: bool,
    /// The number of replications for a request that does not set one.
    pub default_replications: u32,
    /// Set this if every solution takes about equally long to simulate. If that time is only
    /// microseconds, the model then runs on the requesting thread instead of a worker.
    pub steady_cost: bool,
    /// Whether it records a [`Trace`](super::Trace) on request, which reports and the dashboard draw.
    pub has_trace: bool,
    /// The model declares no variables, so a solution holds the request's values and their names.
    pub(crate) takes_any_variables: bool,
    /// The model is stochastic, and cannot run on expected values.
    pub(crate) lacks_expected_values: bool,
    /// For a command that declares no variables, the names in its placeholders. Once a solution
    /// fills one of them, values with other names do not reach the program.
    pub(crate) placeholder_names: Vec<String>,
    /// Takes the fingerprint's place in this machine's cache and store, if results that are stored
    /// under the fingerprint no longer hold but other machines still have to recognize the model.
    pub(crate) cache_fingerprint: Option<Fingerprint>,
}

impl Description {
    /// Describes a deterministic model with no indicators.
    pub fn new(
        kind: impl Into<String>,
        fingerprint: Fingerprint,
        variables: Vec<Variable>,
        objectives: Vec<Objective>,
    ) -> Self {
        let kind = kind.into();
        Self {
            summary: kind.clone(),
            kind,
            fingerprint,
            variables,
            objectives,
            indicators: Vec::new(),
            stochastic: false,
            default_replications: 1,
            steady_cost: false,
            has_trace: false,
            takes_any_variables: false,
            lacks_expected_values: false,
            placeholder_names: Vec::new(),
            cache_fingerprint: None,
        }
    }

    /// Returns the solution in which every variable has its default value.
    pub fn default_solution(&self) -> Solution {
        Solution::new(self.variables.iter().map(|variable| variable.default.clone()))
    }

    pub(crate) fn objective_names(&self) -> impl Iterator<Item = &str> {
        self.objectives.iter().map(|objective| objective.name.as_str())
    }

    /// The objectives' names, then the indicators'.
    pub(crate) fn figure_names(&self) -> impl Iterator<Item = &str> {
        self.objective_names().chain(self.indicators.iter().map(String::as_str))
    }

    /// For each objective, the position of the figure that it is computed from. A mean has its own.
    pub(crate) fn source_figures(&self) -> Vec<usize> {
        let subject = |(own, objective): (usize, &Objective)| {
            let of = objective.deviation_of.as_ref();
            of.and_then(|of| self.figure_names().position(|name| name == of)).unwrap_or(own)
        };
        self.objectives.iter().enumerate().map(subject).collect()
    }

    /// Checks that the description itself is valid.
    pub(crate) fn check_declaration(&self) -> Result<(), String> {
        self.variables.iter().try_for_each(Variable::check_declaration)?;
        check_unique(self.variables.iter().map(|variable| variable.name.as_str()))?;
        check_unique(self.figure_names())?;
        if self.objectives.is_empty() || self.default_replications == 0 {
            return Err("a model needs at least one objective and one replication".into());
        }
        let is_mean =
            |at: usize| self.objectives.get(at).is_none_or(|it| it.deviation_of.is_none());
        for (objective, subject) in self.objectives.iter().zip(self.source_figures()) {
            if let Some(of) = objective.deviation_of.as_ref().filter(|_| !is_mean(subject)) {
                let name = &objective.name;
                return Err(format!(
                    "`{name}` is the deviation of `{of}`, which is unknown or is itself a deviation"
                ));
            }
        }
        match self.objectives.iter().find(|objective| !objective.penalty.is_finite()) {
            Some(objective) => Err(format!("the penalty of `{}` is not finite", objective.name)),
            None => Ok(()),
        }
    }

    pub(crate) fn check_solution(&self, solution: &Solution) -> Result<(), Failure> {
        let (received, declared) = (solution.values().len(), self.variables.len());
        if received != declared && !self.takes_any_variables {
            let cause = format!("the model has {declared} variables, but {received} values came");
            return Err(Failure::invalid_solution(cause));
        }
        std::iter::zip(&self.variables, solution.values())
            .try_for_each(|(variable, value)| variable.check(value))
            .map_err(Failure::invalid_solution)
    }

    /// Rejects an invalid outcome, so that it reaches no cache or ranking.
    pub(crate) fn check_outcome(&self, outcome: &Outcome) -> Result<(), Failure> {
        let objectives = self.objective_names().zip(outcome.objectives());
        let indicators = self.indicators.iter().map(String::as_str).zip(outcome.indicators());
        if let Some((name, x)) = objectives.chain(indicators).find(|(_, x)| !x.is_finite()) {
            return Err(Failure::simulator_failed(format!("it returned {x} for `{name}`")));
        }
        for (what, received, declared) in [
            ("objectives", outcome.objectives().len(), self.objectives.len()),
            ("indicators", outcome.indicators().len(), self.indicators.len()),
        ] {
            if received != declared {
                let cause = format!("it returned {received} {what}, but the model has {declared}");
                return Err(Failure::simulator_failed(cause));
            }
        }
        Ok(())
    }
}

/// `delay` for the figures `delay_1`, `delay_2` and so on.
pub(crate) fn family_of(name: &str) -> &str {
    let numbered = name.rsplit_once('_').filter(|(_, number)| number.parse::<u32>().is_ok());
    numbered.map_or(name, |(family, _)| family)
}

fn check_unique<'a>(mut names: impl Iterator<Item = &'a str>) -> Result<(), String> {
    let mut seen = HashSet::new();
    match names.find(|name| !seen.insert(*name)) {
        Some(name) => Err(format!("the name `{name}` is used twice")),
        None => Ok(()),
    }
}
