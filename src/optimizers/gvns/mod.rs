//! General variable neighbourhood search with annealing's acceptance: Algorithm 1 of Heinzl and Kastner.

mod descent;
mod entries;
mod lots;

use std::any::Any;
use std::f64::consts::LN_2;
use std::ops::Range;

use descent::Descent;
use entries::Entries;
use lots::Lots;
use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::algorithm::{Method, Situation, Task};
use super::{Candidate, Random, operators};
use crate::model::{OptionError, Options, Solution, Variable};
use crate::simulators::bakery;

/// The temperature falls in a straight line, and is zero from here on (section 4.4).
const COLD_FROM: f64 = 0.9;
/// Section 4.4 again, for the bakery's costs.
const BAKERY_DELTA: f64 = 15.0;
/// For any other model, as a share of the first local optimum's cost.
const DELTA_SHARE: f64 = 0.002;

/// How many neighbours a solution has, and each by its number. One may be the solution itself.
type Neighbours<'a> = (usize, Box<dyn Fn(usize) -> Solution + 'a>);

/// All that the search knows of a model.
trait Neighbourhoods {
    /// How many there are for shaking.
    fn count(&self) -> usize;

    fn shake(&self, k: usize, solution: &Solution, random: &mut Random) -> Solution;

    /// The descent's neighbourhoods are its levels. This is their number.
    fn levels(&self) -> usize;

    /// Those that go with a neighbourhood for shaking.
    fn levels_after(&self, _k: usize) -> Range<usize> {
        0..self.levels()
    }

    fn neighbours<'a>(&'a self, level: usize, solution: &'a Solution) -> Neighbours<'a>;
}

fn bakery_in(instance: Option<&(dyn Any + Send + Sync)>) -> Option<&bakery::Instance> {
    instance?.downcast_ref()
}

fn neighbourhoods(situation: Situation<'_>) -> Box<dyn Neighbourhoods + '_> {
    match bakery_in(situation.instance) {
        Some(bakery) => Box::new(Lots(&bakery.line)),
        None => Box::new(Entries(situation.variables)),
    }
}

/// OpSwitch: moves up to `longest` successive items elsewhere. Returns the places that have changed.
fn switch<T>(items: &mut [T], longest: usize, random: &mut Random) -> Range<usize> {
    if items.len() < 2 {
        return 0..0;
    }
    let length = random.random_range(1..=longest.min(items.len() - 1));
    let places = items.len() - length + 1;
    let from = random.random_range(0..places);
    let to = operators::another(from, places, random);
    let changed = from.min(to)..from.max(to) + length;
    let part = &mut items[changed.clone()];
    if from < to {
        part.rotate_left(length)
    } else {
        part.rotate_right(length)
    }
    changed
}

#[derive(Serialize, Deserialize)]
pub(super) struct Gvns {
    random: Random,
    batch: usize,
    /// So much worse is accepted half of the time at first.
    delta: Option<f64>,
    max_iterations: Option<u64>,
    /// Otherwise only through those of the operator that shook.
    descends_through_all: bool,
    knows_bakery: bool,
    iterations: u64,
    k: usize,
    current: Option<Candidate>,
    /// `None` until the shaken solution has its score.
    descent: Option<Descent>,
}

impl Gvns {
    pub fn new(task: &Task<'_>, parameters: &mut Options) -> Result<Self, OptionError> {
        let knows_bakery = bakery_in(task.instance.as_deref()).is_some();
        Ok(Self {
            random: task.random(),
            batch: task.batch(parameters)?,
            delta: parameters.number("delta", 0.0, 1e15)?.or(knows_bakery.then_some(BAKERY_DELTA)),
            max_iterations: parameters.number("iterations", 1, u32::MAX.into())?,
            descends_through_all: parameters
                .choice("descent", &[("own", false), ("all", true)])?
                .unwrap_or(false),
            knows_bakery,
            iterations: 0,
            k: 0,
            current: None,
            descent: None,
        })
    }

    /// Lines 7 to 14.
    fn end_iteration(&mut self, found: Candidate, neighbourhoods: usize, progress: f64) {
        let of_iterations =
            self.max_iterations.map_or(0.0, |all| self.iterations as f64 / all as f64);
        if found.has_score() {
            self.delta.get_or_insert(DELTA_SHARE * found.cost().abs());
        }
        let initial = self.delta.unwrap_or(0.0) / LN_2;
        let temperature = initial * (1.0 - progress.max(of_iterations) / COLD_FROM).max(0.0);
        let worsening = found.cost() - self.current.as_ref().map_or(f64::INFINITY, Candidate::cost);
        // It is not a number if neither has a score.
        let is_level = worsening == 0.0 || worsening.is_nan();
        let is_accepted =
            worsening < 0.0 || self.random.random::<f64>() < libm::exp(-worsening / temperature);
        if is_accepted || is_level {
            self.current = Some(found);
        }
        // A descent often leads back. Starting over then would starve the later neighbourhoods.
        self.k = if is_accepted && !is_level { 0 } else { (self.k + 1) % neighbourhoods };
        self.iterations += 1;
    }
}

impl Method for Gvns {
    fn summary(&self) -> String {
        let moves = if self.knows_bakery {
            "the bakery's six neighbourhoods"
        } else {
            "neighbourhoods for any variables"
        };
        format!("{moves}, {} neighbours at a time", self.batch)
    }

    fn propose(&mut self, situation: Situation<'_>) -> Vec<Solution> {
        let neighbourhoods = neighbourhoods(situation);
        // A checkpoint may be resumed where only a remote has the instance.
        self.k %= neighbourhoods.count();
        if let Some(mut descent) = self.descent.take() {
            let (own, all) = (neighbourhoods.levels_after(self.k), 0..neighbourhoods.levels());
            let others = all.filter(|level| self.descends_through_all && !own.contains(level));
            let levels: Vec<_> = own.clone().chain(others).collect();
            let batch = descent.propose(&*neighbourhoods, &levels, self.batch);
            if !batch.is_empty() {
                self.descent = Some(descent);
                return batch;
            }
            self.end_iteration(descent.best, neighbourhoods.count(), situation.progress);
        }
        match &self.current {
            None => vec![situation.defaults()],
            Some(_) if self.max_iterations.is_some_and(|all| self.iterations >= all) => Vec::new(),
            Some(current) => {
                vec![neighbourhoods.shake(self.k, &current.solution, &mut self.random)]
            }
        }
    }

    fn observe(&mut self, _: Situation<'_>, mut candidates: Vec<Candidate>) {
        match &mut self.descent {
            Some(descent) => descent.observe(candidates),
            None if self.current.is_none() => self.current = candidates.pop(),
            None => self.descent = candidates.pop().map(Descent::from),
        }
    }

    fn favourites(&self, _: &[Variable]) -> Vec<Solution> {
        self.current.iter().map(|current| current.solution.clone()).collect()
    }

    fn follows_budget(&self) -> bool {
        true
    }
}
