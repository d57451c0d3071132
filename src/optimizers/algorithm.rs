//! The built-in algorithms by name, and `auto`'s choice among them.

use std::any::Any;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use rand::SeedableRng;
use serde::{Deserialize, Serialize};

use super::annealing::Annealing;
use super::es::Es;
use super::ga::Ga;
use super::gvns::Gvns;
use super::nsga2::Nsga2;
use super::operators::Scale;
use super::portfolio::Portfolio;
use super::random::RandomSearch;
use super::two_stage::TwoStage;
use super::{Candidate, Conditions, Optimizer, Random, benders, breeding};
use crate::model::{
    Description, Fingerprint, OptionError, Options, Solution, Value, Variable, counted, excerpt,
};

/// What a method is set up from.
pub(super) struct Task<'a> {
    pub description: &'a Description,
    /// From [`Model::instance`](crate::Model::instance), if this machine has the model.
    pub instance: Option<Arc<dyn Any + Send + Sync>>,
    /// Whether scores are samples.
    pub is_noisy: bool,
    /// With a budget in evaluations, nothing may depend on the machine.
    pub evaluations: Option<u64>,
    pub time_limit: Option<Duration>,
    pub workers: usize,
    pub seed: u64,
}

impl Task<'_> {
    /// Every method starts by sampling from this, so equal seeds give equal first populations.
    pub fn random(&self) -> Random {
        Random::seed_from_u64(self.seed)
    }

    /// How many candidates a sequential method proposes at once. More keep more workers busy, but
    /// none of them learns from the others' results.
    pub fn batch(&self, parameters: &mut Options) -> Result<usize, OptionError> {
        Ok(parameters.number("batch", 1, 10_000)?.unwrap_or(match self.evaluations {
            Some(..10_000) => 8,
            Some(_) => 16,
            None => self.workers.max(8),
        }))
    }
}

/// What a method is told at each step. All else that it knows is its own state.
#[derive(Clone, Copy)]
pub(super) struct Situation<'a> {
    pub variables: &'a [Variable],
    /// As in [`Task`].
    pub instance: Option<&'a (dyn Any + Send + Sync)>,
    /// The share of the budget that is spent.
    pub progress: f64,
    /// For annealing, in place of the moves that suit any variables.
    pub neighbourhood: Option<&'a dyn Neighbourhood>,
}

/// Moves that know what a model's variables mean.
pub(super) trait Neighbourhood: Sync {
    /// The shares of worse neighbours to accept at first and at last.
    fn acceptances(&self) -> [f64; 2];

    fn step(&self, values: &mut [Value], random: &mut Random);
}

impl<'a> Situation<'a> {
    pub fn new(variables: &'a [Variable], progress: f64) -> Self {
        Self { variables, instance: None, progress, neighbourhood: None }
    }

    /// They may be today's plan, which a result should not be worse than.
    pub fn defaults(&self) -> Solution {
        Solution::new(self.variables.iter().map(|variable| variable.default.clone()))
    }
}

/// A built-in [`Optimizer`]. Its fields are a checkpoint's content, so those of a release must stay
/// readable.
pub(super) trait Method {
    fn summary(&self) -> String;

    /// A whole generation, whatever is left of the budget, so that a longer run can go on from here.
    fn propose(&mut self, situation: Situation<'_>) -> Vec<Solution>;

    fn observe(&mut self, situation: Situation<'_>, candidates: Vec<Candidate>);

    fn favourites(&self, _variables: &[Variable]) -> Vec<Solution> {
        Vec::new()
    }

    /// The solutions that it goes on from, and how many it has room for.
    fn population(&self) -> (Vec<&Candidate>, usize) {
        (Vec::new(), 0)
    }

    /// Replaces them between two proposals, and keeps what else it has learnt.
    fn go_on_from(&mut self, _population: Vec<Candidate>) {}

    /// As in [`Optimizer`].
    fn conditions(&self) -> Conditions {
        Conditions::default()
    }

    /// As in [`Optimizer`].
    fn ranks_by_sum(&self) -> bool {
        false
    }

    /// Whether it paces itself by the budget, and so takes another course under another.
    fn follows_budget(&self) -> bool {
        false
    }
}

macro_rules! catalog {
    ($($name:literal => $method:ident,)*) => {
        const NAMES: &[&str] = &[$($name),*];

        #[derive(Serialize, Deserialize)]
        enum State {
            $(#[serde(rename = $name)] $method(Box<$method>),)*
        }

        impl State {
            fn new(name: &str, task: &Task<'_>, parameters: &mut Options) -> Result<Self, OptionError> {
                match name {
                    $($name => Ok(Self::$method(Box::new($method::new(task, parameters)?))),)*
                    benders::NAME => Err(benders::not_applicable()),
                    _ => Err(OptionError(format!(
                        "{} is not an algorithm; choose from {}",
                        excerpt(name),
                        algorithm_names()
                    ))),
                }
            }

            fn named(&self) -> (&'static str, &dyn Method) {
                match self {
                    $(Self::$method(method) => ($name, &**method),)*
                }
            }

            fn method_mut(&mut self) -> &mut dyn Method {
                match self {
                    $(Self::$method(method) => &mut **method,)*
                }
            }
        }
    };
}

catalog! {
    "ga" => Ga,
    "es" => Es,
    "nsga2" => Nsga2,
    "annealing" => Annealing,
    "portfolio" => Portfolio,
    "random" => RandomSearch,
    "two-stage" => TwoStage,
    "gvns" => Gvns,
}

pub(crate) fn algorithm_names() -> String {
    format!("auto, {}, {}", NAMES.join(", "), benders::NAME)
}

/// One of the built-in optimizers, from [`Driver::algorithm`](super::Driver::algorithm). It is
/// displayed as a sentence that says how it is set up and, for `auto`, why.
pub struct Algorithm {
    state: State,
    variables: Vec<Variable>,
    instance: Option<Arc<dyn Any + Send + Sync>>,
    progress: f64,
    reason: Option<String>,
}

impl Algorithm {
    pub(super) fn new(
        name: &str,
        task: &Task<'_>,
        mut parameters: Options,
    ) -> Result<Self, OptionError> {
        let (name, reason) = match name {
            "auto" => choose(task, &parameters),
            name => (name, None),
        };
        let state = State::new(name, task, &mut parameters)?;
        parameters.finish(name)?;
        let (variables, instance) = (task.description.variables.clone(), task.instance.clone());
        Ok(Self { state, variables, instance, progress: 0.0, reason })
    }

    /// The method that runs. For `auto`, the one that it chose.
    pub fn name(&self) -> &'static str {
        self.state.named().0
    }

    /// For a search with no [`Driver`](super::Driver), on a model that [`go_on_from`](Self::go_on_from)
    /// will describe.
    pub(crate) fn undriven(
        name: &str,
        parameters: Options,
        seed: u64,
    ) -> Result<Self, OptionError> {
        let fingerprint = Fingerprint::builder(name, 0).finish();
        let description = &Description::new(name, fingerprint, Vec::new(), Vec::new());
        let task = Task {
            description,
            instance: None,
            is_noisy: false,
            evaluations: None,
            time_limit: None,
            workers: 1,
            seed,
        };
        Self::new(name, &task, parameters)
    }

    /// The solutions that it goes on from, and how many it has room for.
    pub(crate) fn population(&self) -> (Vec<&Candidate>, usize) {
        self.state.named().1.population()
    }

    /// Carries `ga` or `annealing` over to a changed model, with a population that is scored on it.
    pub(crate) fn go_on_from(&mut self, variables: Vec<Variable>, population: Vec<Candidate>) {
        self.variables = variables;
        self.state.method_mut().go_on_from(population);
    }

    pub(super) fn follows_budget(&self) -> bool {
        self.state.named().1.follows_budget()
    }

    /// Takes up the state that [`Optimizer::saved`] gave.
    pub(super) fn restore(&mut self, saved: &[u8]) -> Option<()> {
        self.state = ciborium::from_reader(saved).ok()?;
        Some(())
    }
}

/// `auto`'s method, and the reason for it. The model is a black box: only its variables count, and
/// its noise and the budget, from which each method sets itself up.
fn choose(task: &Task<'_>, parameters: &Options) -> (&'static str, Option<String>) {
    let Description { variables, objectives, .. } = task.description;
    let numeric = variables.iter().filter(|variable| Scale::of(&variable.domain).is_some());
    let numbers: usize = numeric.map(Variable::size).sum();
    let others = variables.iter().map(Variable::size).sum::<usize>() - numbers;
    let entries = match (numbers, others) {
        _ if variables.iter().all(Variable::is_permutation) => format!("an order of {others}"),
        (0, _) => counted(others, "discrete choice"),
        (_, 0) => counted(numbers, "number"),
        _ => format!("{} and {}", counted(numbers, "number"), counted(others, "discrete choice")),
    };
    let noise = if task.is_noisy { "with" } else { "without" };
    let (name, reason) = if objectives.len() > 1 {
        ("nsga2", format!("{} objectives", objectives.len()))
    } else if breeding::PARAMETERS.iter().any(|key| parameters.has(key)) {
        ("ga", "the parameters given".to_owned())
    } else {
        (
            if numbers > 0 || task.is_noisy { "portfolio" } else { "annealing" },
            format!("{entries} {noise} noise"),
        )
    };
    (name, Some(reason))
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, method) = self.state.named();
        write!(f, "{name} ({})", method.summary())?;
        self.reason.iter().try_for_each(|reason| write!(f, ", which auto chose for {reason}"))
    }
}

impl Optimizer for Algorithm {
    fn propose(&mut self, _: usize) -> Vec<Solution> {
        let situation = Situation::new(&self.variables, self.progress);
        self.state
            .method_mut()
            .propose(Situation { instance: self.instance.as_deref(), ..situation })
    }

    fn observe(&mut self, candidates: Vec<Candidate>) {
        let situation = Situation::new(&self.variables, self.progress);
        self.state.method_mut().observe(situation, candidates);
    }

    fn set_progress(&mut self, progress: f64) {
        self.progress = progress;
    }

    fn favourites(&self) -> Vec<Solution> {
        self.state.named().1.favourites(&self.variables)
    }

    fn conditions(&self) -> Conditions {
        self.state.named().1.conditions()
    }

    fn ranks_by_sum(&self) -> bool {
        self.state.named().1.ranks_by_sum()
    }

    fn saved(&self) -> Option<Vec<u8>> {
        let mut bytes = Vec::new();
        ciborium::into_writer(&self.state, &mut bytes).ok().map(|()| bytes)
    }

    fn lanes(&mut self, limit: usize, threads: usize) -> Vec<Box<dyn Optimizer + '_>> {
        let situation = Situation::new(&self.variables, self.progress);
        match &mut self.state {
            State::Annealing(annealing) => annealing.lanes(situation, limit, threads),
            _ => Vec::new(),
        }
    }
}
