//! The `objectives` option, which every kind has.

use std::any::Any;
use std::sync::Arc;

use crate::model::{
    Description, Failure, Fingerprint, Model, OptionError, Outcome, Run, Solution, excerpt,
};

/// A model with some of its objectives chosen. The others become indicators.
pub(super) struct Chosen {
    model: Box<dyn Model>,
    description: Description,
    /// For each of our figures, its position among the model's.
    order: Vec<usize>,
}

impl Chosen {
    /// `names` is a comma-separated list. Without one, the first objective is chosen.
    pub fn new(model: Box<dyn Model>, names: Option<&str>) -> Result<Self, OptionError> {
        let (description, order) = choose_objectives(model.description(), names)?;
        Ok(Self { model, description, order })
    }
}

/// The description with these objectives, and for each of its figures the position in `full`.
pub(crate) fn choose_objectives(
    full: &Description,
    names: Option<&str>,
) -> Result<(Description, Vec<usize>), OptionError> {
    let offered: Vec<&str> = full.objective_names().collect();
    let mut chosen = Vec::new();
    for name in names.unwrap_or(offered[0]).split(',').map(str::trim) {
        match offered.iter().position(|offered| offered.eq_ignore_ascii_case(name)) {
            Some(index) if !chosen.contains(&index) => chosen.push(index),
            Some(_) => return Err(OptionError(format!("`objectives` names `{name}` twice"))),
            None => {
                let (name, offered) = (excerpt(name), offered.join(", "));
                return Err(OptionError(format!(
                    "{name} is not an objective; choose from {offered}"
                )));
            }
        }
    }
    let others: Vec<usize> = (0..offered.len()).filter(|index| !chosen.contains(index)).collect();

    let mut description = full.clone();
    description.objectives = chosen.iter().map(|&index| full.objectives[index].clone()).collect();
    description.indicators.splice(0..0, others.iter().map(|&index| offered[index].to_owned()));
    let whole = Fingerprint::builder("objectives", 1).with(full.fingerprint.bytes());
    description.fingerprint = chosen.iter().fold(whole, |all, &i| all.with(offered[i])).finish();

    let indicators = offered.len()..offered.len() + full.indicators.len();
    let order = chosen.into_iter().chain(others).chain(indicators).collect();
    Ok((description, order))
}

impl Model for Chosen {
    fn description(&self) -> &Description {
        &self.description
    }

    fn simulate(&self, solution: &Solution, run: &Run) -> Result<Outcome, Failure> {
        let outcome = self.model.simulate(solution, run)?;
        let figures = self.order.iter().map(|&index| outcome.figures()[index]).collect();
        Ok(outcome.with_figures(figures, self.description.objectives.len()))
    }

    fn instance(&self) -> Option<Arc<dyn Any + Send + Sync>> {
        self.model.instance()
    }
}
