//! The built-in algorithms by name, and how `auto` chooses among them.

use std::fmt;

use super::annealing::Annealing;
use super::benders::Benders;
use super::es::Es;
use super::ga::Ga;
use super::gvns::Gvns;
use super::nsga2::Nsga2;
use super::portfolio::Portfolio;
use super::random::RandomSearch;
use super::two_stage::TwoStage;
use super::{Context, SearchAlgorithm, Setup, breeding, operators};
use crate::model::{Capabilities, Description, OptionError, Options, Variable, counted, excerpt};

type Boxed = Box<dyn SearchAlgorithm + Sync>;

pub(crate) struct Entry {
    name: &'static str,
    new: fn(&Setup<'_>, &mut Options) -> Result<Boxed, OptionError>,
    /// Whether it sets itself up from the budget, and so takes another path under another budget.
    pub follows_budget: bool,
    /// Whether the best of a front is the solution with the smallest sum of costs.
    pub ranks_by_sum: bool,
    /// Whether it needs a relaxation and critical paths. Such an algorithm has no checkpoints.
    pub decomposes: bool,
}

macro_rules! entry {
    ($name:literal, $algorithm:ident $(, $property:ident)*) => {
        Entry {
            $($property: true,)*
            ..Entry {
                name: $name,
                new: |setup, parameters| Ok(Box::new($algorithm::new(setup, parameters)?)),
                follows_budget: false,
                ranks_by_sum: false,
                decomposes: false,
            }
        }
    };
}

const CATALOG: &[Entry] = &[
    entry!("ga", Ga),
    entry!("es", Es),
    entry!("nsga2", Nsga2, follows_budget),
    entry!("annealing", Annealing, follows_budget),
    entry!("portfolio", Portfolio, follows_budget),
    entry!("random", RandomSearch),
    entry!("two-stage", TwoStage, follows_budget, ranks_by_sum),
    entry!("gvns", Gvns, follows_budget),
    entry!("benders", Benders, decomposes),
];

pub(crate) fn entry_named(name: &str) -> Option<&'static Entry> {
    CATALOG.iter().find(|entry| entry.name == name)
}

pub(crate) fn algorithm_names() -> String {
    format!("auto, {}", Vec::from_iter(CATALOG.iter().map(|entry| entry.name)).join(", "))
}

/// A built-in optimizer, from [`Driver::algorithm`](crate::Driver::algorithm). Its `Display` says
/// how it is set up and, for `auto`, why it was chosen.
pub struct Algorithm {
    pub(crate) entry: &'static Entry,
    pub(crate) inner: Boxed,
    pub(crate) variables: Vec<Variable>,
    pub(crate) capabilities: Capabilities,
    pub(super) progress: f64,
    reason: Option<String>,
}

impl Algorithm {
    pub(crate) fn new(
        name: &str,
        setup: &Setup<'_>,
        mut parameters: Options,
    ) -> Result<Self, OptionError> {
        let (name, reason) = if name == "auto" { choose(setup, &parameters) } else { (name, None) };
        let entry = entry_named(name).ok_or_else(|| {
            let (name, known) = (excerpt(name), algorithm_names());
            OptionError(format!("{name} is not an algorithm; choose from {known}"))
        })?;
        let inner = (entry.new)(setup, &mut parameters)?;
        parameters.finish(name)?;
        let (variables, capabilities) =
            (setup.description.variables.clone(), setup.capabilities.clone());
        Ok(Self { entry, inner, variables, capabilities, progress: 0.0, reason })
    }

    /// The name of the algorithm that runs. For `auto`, it is the one that `auto` chose.
    pub fn name(&self) -> &'static str {
        self.entry.name
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let neighbourhoods = self.capabilities.neighbourhoods.as_deref();
        let summary = self.inner.summary(&Context { neighbourhoods, ..Context::default() });
        write!(f, "{} ({summary})", self.name())?;
        self.reason.iter().try_for_each(|reason| write!(f, ", which auto chose for {reason}"))
    }
}

/// `auto`'s algorithm, and the reason for it. Only the variables, the objectives and the noise count.
fn choose(setup: &Setup<'_>, parameters: &Options) -> (&'static str, Option<String>) {
    let Description { variables, objectives, .. } = setup.description;
    let numbers = operators::numbers(variables).count();
    let others = variables.iter().map(Variable::size).sum::<usize>() - numbers;
    let entries = match (numbers, others) {
        _ if variables.iter().all(Variable::is_permutation) => format!("an order of {others}"),
        (0, _) => counted(others, "discrete choice"),
        (_, 0) => counted(numbers, "number"),
        _ => format!("{} and {}", counted(numbers, "number"), counted(others, "discrete choice")),
    };
    let noise = if setup.is_noisy { "with" } else { "without" };
    let (name, reason) = if objectives.len() > 1 {
        ("nsga2", format!("{} objectives", objectives.len()))
    } else if breeding::PARAMETERS.iter().any(|key| parameters.has(key)) {
        ("ga", "the parameters given".to_owned())
    } else {
        let name = if numbers > 0 || setup.is_noisy { "portfolio" } else { "annealing" };
        (name, format!("{entries} {noise} noise"))
    };
    (name, Some(reason))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Run, Solution};
    use crate::optimizers::{Ask, Candidate};

    /// The trials that an algorithm asks for, if it is told the results in or against their order.
    fn trials(name: &str, reverses: bool) -> Vec<Solution> {
        let model = crate::built_in("projects", &[("activities", "4")]).unwrap();
        let (description, capabilities) = (model.description(), &Capabilities::default());
        let (evaluations, time_limit) = (Some(600), None);
        let setup = Setup {
            description,
            capabilities,
            is_noisy: false,
            evaluations,
            time_limit,
            workers: 1,
            seed: 1,
        };
        let mut algorithm = Algorithm::new(name, &setup, Options::default()).unwrap().inner;
        let mut all = Vec::new();
        while all.len() < 600 {
            let mut context = Context::new(&description.variables, all.len() as f64 / 600.0);
            context.next_id = all.len() as u64;
            let Ask::Trials(asked) = algorithm.ask(&context) else { panic!("{name}") };
            let mut batch: Vec<_> = (context.next_id..).zip(asked.clone()).collect();
            batch.sort_by_key(|&(id, _)| if reverses { !id } else { id });
            context.pending = batch.len();
            for (id, solution) in batch {
                let outcome = model.simulate(&solution, &Run::default()).unwrap();
                context.pending -= 1;
                algorithm.tell(&context, id, Candidate::new(solution, outcome.objectives()), None);
            }
            all.extend(asked);
        }
        all
    }

    #[test]
    fn the_order_in_which_results_are_told_changes_nothing() {
        for Entry { name, .. } in CATALOG.iter().filter(|entry| !entry.decomposes) {
            assert!(trials(name, true) == trials(name, false), "{name}");
        }
    }
}
