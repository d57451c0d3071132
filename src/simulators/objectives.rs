//! The `objectives` option, which every kind has.

use crate::model::{
    Capabilities, Description, Direction, Failure, Fingerprint, Model, Objective, OptionError,
    Outcome, Run, Solution, excerpt, family_of,
};

/// This prefix on a figure's name selects its standard deviation across replications.
const DEVIATION: &str = "std_";

/// A model with some of its objectives chosen. The others become indicators.
pub(super) struct WithObjectives {
    model: Box<dyn Model>,
    description: Description,
    /// `None` if no figure moves, as with the usual choice, so that none needs copying.
    order: Option<FigureOrder>,
}

/// For each figure after the choice, its position before it. A standard deviation has none.
pub(crate) struct FigureOrder(Vec<Option<usize>>);

impl FigureOrder {
    /// Reorders the figures of one replication, whose standard deviations are zero.
    pub fn apply(&self, figures: &[f64]) -> impl Iterator<Item = f64> {
        self.0.iter().map(|position| position.map_or(0.0, |position| figures[position]))
    }

    pub fn is_unchanged(&self) -> bool {
        self.0.iter().enumerate().all(|(after, &before)| before == Some(after))
    }
}

impl WithObjectives {
    /// `names` is a comma-separated list. Without one, the first objective is chosen.
    pub fn new(model: Box<dyn Model>, names: Option<&str>) -> Result<Self, OptionError> {
        let (description, order) = choose_objectives(model.description(), names)?;
        Ok(Self { model, description, order: Some(order).filter(|it| !it.is_unchanged()) })
    }
}

/// Returns the description with these objectives, and the original position of each figure.
pub(crate) fn choose_objectives(
    full: &Description,
    names: Option<&str>,
) -> Result<(Description, FigureOrder), OptionError> {
    let mut chosen: Vec<(Objective, Option<usize>)> = Vec::new();
    for name in names.unwrap_or(&full.objectives[0].name).split(',').map(str::trim) {
        for (objective, position) in objectives_named(full, name)? {
            if chosen.iter().any(|(known, _)| known.name == objective.name) {
                return Err(OptionError(format!("`objectives` names `{}` twice", objective.name)));
            }
            chosen.push((objective, position));
        }
    }
    let (objectives, mut order): (Vec<_>, Vec<_>) = chosen.into_iter().unzip();
    let others = full.figure_names().enumerate().filter(|&(at, _)| !order.contains(&Some(at)));
    let (others, indicators): (Vec<_>, _) =
        others.map(|(at, name)| (Some(at), name.to_owned())).unzip();
    order.extend(others);

    let whole = Fingerprint::builder("objectives", 1).with(full.fingerprint.bytes());
    let fingerprint = objectives.iter().fold(whole, |all, it| all.with(&it.name)).finish();
    Ok((Description { objectives, indicators, fingerprint, ..full.clone() }, FigureOrder(order)))
}

fn objectives_named(
    full: &Description,
    name: &str,
) -> Result<Vec<(Objective, Option<usize>)>, OptionError> {
    let means = positions_of(name, full.objective_names().collect());
    if !means.is_empty() {
        return Ok(means.into_iter().map(|at| (full.objectives[at].clone(), Some(at))).collect());
    }
    let figures: Vec<&str> = full.figure_names().collect();
    let parts = name.split_at_checked(DEVIATION.len());
    let subject = parts.filter(|it| it.0.eq_ignore_ascii_case(DEVIATION)).map(|it| it.1);
    let subjects = subject.map(|it| positions_of(it, figures.clone())).unwrap_or_default();
    if subjects.is_empty() {
        let mut offered: Vec<&str> = full.objective_names().map(family_of).collect();
        offered.dedup();
        let deviations = match full.stochastic {
            true => format!(", each also after {DEVIATION} for its standard deviation"),
            false => String::new(),
        };
        let (name, offered) = (excerpt(name), offered.join(", "));
        return Err(OptionError(format!(
            "{name} is not an objective; choose from {offered}{deviations}"
        )));
    } else if !full.stochastic {
        return Err(OptionError(format!(
            "`{name}` would always be 0, since nothing in this model is random"
        )));
    }
    let deviation = |at: usize| {
        // A minimized objective's penalty also serves for its deviation. Other figures have no
        // suitable penalty, so the first objective's is used.
        let own = full.objectives.get(at).filter(|it| it.direction == Direction::Minimize);
        let penalty = own.unwrap_or(&full.objectives[0]).penalty.abs().max(1.0);
        (Objective::deviation(format!("{DEVIATION}{}", figures[at]), figures[at], penalty), None)
    };
    Ok(subjects.into_iter().map(deviation).collect())
}

/// Finds the figure with this name, or else all figures of the family with this name.
fn positions_of(wanted: &str, names: Vec<&str>) -> Vec<usize> {
    let exact = names.iter().position(|name| *name == wanted);
    match exact.or_else(|| names.iter().position(|name| name.eq_ignore_ascii_case(wanted))) {
        Some(position) => vec![position],
        None => (0..names.len())
            .filter(|&at| family_of(names[at]).eq_ignore_ascii_case(wanted))
            .collect(),
    }
}

impl Model for WithObjectives {
    fn description(&self) -> &Description {
        &self.description
    }

    fn simulate(&self, solution: &Solution, run: &Run) -> Result<Outcome, Failure> {
        let outcome = self.model.simulate(solution, run)?;
        let count = self.description.objectives.len();
        Ok(match &self.order {
            Some(order) => outcome.with_figures(order.apply(outcome.figures()).collect(), count),
            None => outcome.with_objective_count(count),
        })
    }

    fn simulate_together(&self, solution: &Solution, runs: &[Run]) -> Option<Vec<f64>> {
        let figures = self.model.simulate_together(solution, runs)?;
        let Some(order) = &self.order else { return Some(figures) };
        let each_run = figures.chunks(self.model.description().figure_names().count());
        Some(each_run.flat_map(|figures| order.apply(figures)).collect())
    }

    fn capabilities(&self) -> Capabilities {
        self.model.capabilities()
    }
}
