//! The user's declaration of a simulator that cannot describe itself.

use std::borrow::Borrow;

use super::ProgramSpec;
use crate::evaluation::MAX_REPLICATIONS;
use crate::model::{
    Description, Domain, Failure, Fingerprint, Objective, OptionError, Options, Outcome, Variable,
    counted,
};
use crate::simulators::{FigureOrder, choose_objectives};

/// We know nothing of the problem's scale, so this is only a guess at "clearly bad".
pub(crate) const DEFAULT_PENALTY: f64 = 1e9;
const DEFAULT_OBJECTIVE: &str = "quality";
const DEFAULT_REPLICATIONS: u32 = 5;
/// The variable in which a stochastic program gets its seed.
pub(super) const SEED: &str = "seed";

#[derive(Default)]
pub(crate) struct Declaration {
    /// If this is empty, any variables are passed on to the simulator.
    pub variables: Vec<Variable>,
    pub objectives: Vec<Objective>,
}

/// A declaration with its options applied.
pub(crate) struct DeclaredModel {
    pub description: Description,
    /// The names of the figures that the simulator returns, in its order.
    pub(super) results: Vec<String>,
    order: FigureOrder,
    declared_objectives: usize,
}

impl Declaration {
    pub fn complete(self, kind: &str, options: &mut Options) -> Result<DeclaredModel, OptionError> {
        let Self { variables, mut objectives } = self;
        let mut chosen = options.list("objectives");
        if objectives.is_empty() {
            if chosen.is_empty() {
                chosen.push(DEFAULT_OBJECTIVE.into());
            }
            objectives =
                chosen.iter().map(|name| Objective::minimize(name, DEFAULT_PENALTY)).collect();
        } else if chosen.is_empty() {
            chosen.extend(objectives.iter().map(|objective| objective.name.clone()));
        }
        let mut full =
            Description::new(kind, Fingerprint::builder(kind, 1).finish(), variables, objectives);
        full.takes_any_variables = full.variables.is_empty();
        full.indicators = options.list("indicators");
        let mut switch = |key| options.choice(key, &[("true", true), ("false", false)]);
        full.stochastic = switch("stochastic")?.unwrap_or(false);
        full.lacks_expected_values = full.stochastic & (switch("expected-values")? != Some(true));
        full.default_replications = match options.number("replications", 1, MAX_REPLICATIONS)? {
            Some(2..) if !full.stochastic => {
                return Err(OptionError("`replications` needs `stochastic` to be true".into()));
            }
            count => count.unwrap_or(if full.stochastic { DEFAULT_REPLICATIONS } else { 1 }),
        };
        if full.stochastic && full.variables.iter().any(|variable| variable.name == SEED) {
            return Err(OptionError(format!(
                "a stochastic model is given `{SEED}` anyway, so no variable may have that name"
            )));
        }
        full.check_declaration().map_err(OptionError)?;
        full.fingerprint = fingerprint(&full);

        let (description, order) = choose_objectives(&full, Some(&chosen.join(",")))?;
        Ok(DeclaredModel {
            description,
            results: full.figure_names().map(Into::into).collect(),
            order,
            declared_objectives: full.objectives.len(),
        })
    }
}

/// Hashes the simulator's inputs and outputs. Bounds, directions and penalties change no result, so
/// they are left out and may be edited freely.
fn fingerprint(model: &Description) -> Fingerprint {
    let mut builder = Fingerprint::builder(&model.kind, 1).with([u8::from(model.stochastic)]);
    for variable in &model.variables {
        let is_scalar = u8::from(variable.default.is_scalar());
        builder = builder.with("variable").with(&variable.name).with([is_scalar]);
        // Over HTTP, an option is sent as its position.
        if let Domain::Choice { options } = &variable.domain {
            builder = options.iter().fold(builder, |all, option| all.with("option").with(option));
        }
        if variable.number_type.is_some() {
            builder = builder.with("numbers");
        }
    }
    model.figure_names().fold(builder, |all, name| all.with("figure").with(name)).finish()
}

impl DeclaredModel {
    /// Adds the environment, and a command's input and output settings, to the fingerprint. They
    /// count even if the model has a `version`.
    pub fn add_io_settings(&mut self, spec: &ProgramSpec) {
        let old = Fingerprint::builder("recipe", 1).with(self.description.fingerprint.bytes());
        let settings = spec.environment.iter();
        let with_environment = settings
            .fold(old.with(spec.exchange_json()), |all, (name, value)| all.with(name).with(value));
        self.description.fingerprint = with_environment.finish();
    }

    /// Whether the objectives are all of those declared, in their order.
    pub fn has_declared_objectives(&self) -> bool {
        self.order.is_unchanged() && self.description.objectives.len() == self.declared_objectives
    }

    /// Identifies the simulator by the user's `version`, which is the same on every machine. The
    /// name distinguishes two models that have the same version.
    pub fn set_version(&mut self, name: &str, version: &str) {
        let old = Fingerprint::builder("version", 1).with(self.description.fingerprint.bytes());
        self.description.fingerprint = old.with(name).with(version).finish();
    }

    #[cfg_attr(not(unix), allow(dead_code))]
    pub(super) fn outcome(&self, figures: &[f64]) -> Result<Outcome, Failure> {
        if matches!(figures, [x] if x.is_nan()) {
            // A single NaN lets a simulator fail without knowing how many figures are expected.
            let name = &self.results[0];
            return Err(Failure::simulator_failed(format!("it returned NaN for `{name}`")));
        } else if figures.len() != self.results.len() {
            return Err(Failure::simulator_failed(wrong_count(figures.len(), &self.results)));
        }
        let mut ordered = self.order.apply(figures);
        let objectives = Outcome::new(ordered.by_ref().take(self.description.objectives.len()));
        let outcome = objectives.with_indicators(ordered);
        self.description.check_outcome(&outcome).map(|()| outcome)
    }
}

pub(super) fn wrong_count(count: usize, names: &[impl Borrow<str>]) -> String {
    format!(
        "it returned {}, but its objectives and indicators are {}",
        counted(count, "value"),
        names.join(", ")
    )
}
