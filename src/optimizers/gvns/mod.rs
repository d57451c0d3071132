//! General variable neighbourhood search with annealing's acceptance: Algorithm 1 of Heinzl and Kastner.

mod descent;
mod entries;
mod lots;
mod moves;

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
const DELTA_SHARE: f64 = 0.005;

const DESCENTS: [(&str, bool); 2] = [("wide", false), ("paper", true)];

/// How many neighbours a solution has, and each by its number. One may be the solution itself.
type Neighbours<'a> = (usize, Box<dyn Fn(usize) -> Solution + 'a>);

/// All that the search knows of a model.
trait Neighbourhoods {
    /// How many there are for shaking.
    fn count(&self) -> usize;

    fn shake(&self, k: usize, solution: &Solution, random: &mut Random) -> Solution;

    /// The numbers of the descent's neighbourhoods, after shaking with this one.
    fn levels(&self, k: usize) -> Range<usize>;

    fn neighbours<'a>(&'a self, level: usize, solution: &'a Solution) -> Neighbours<'a>;
}

fn bakery_in(instance: Option<&(dyn Any + Send + Sync)>) -> Option<&bakery::Instance> {
    instance?.downcast_ref()
}

/// For OpSwitch: up to `longest` successive items, and another place for the first of them.
fn pick_block(count: usize, longest: usize, random: &mut Random) -> Option<(Range<usize>, usize)> {
    let length = (count > 1).then(|| random.random_range(1..=longest.min(count - 1)))?;
    let places = count - length + 1;
    let from = random.random_range(0..places);
    Some((from..from + length, operators::another(from, places, random)))
}

#[derive(Serialize, Deserialize)]
pub(super) struct Gvns {
    random: Random,
    batch: usize,
    /// So much worse is accepted half of the time at first.
    delta: Option<f64>,
    max_iterations: Option<u64>,
    /// Whether the bakery's descent is only that of Table 1.
    keeps_to_paper: bool,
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
            keeps_to_paper: knows_bakery && parameters.choice("descent", &DESCENTS)? == Some(true),
            knows_bakery,
            iterations: 0,
            k: 0,
            current: None,
            descent: None,
        })
    }

    fn neighbourhoods<'a>(&self, situation: Situation<'a>) -> Box<dyn Neighbourhoods + 'a> {
        match bakery_in(situation.instance) {
            Some(bakery) => {
                Box::new(Lots { line: &bakery.line, keeps_to_paper: self.keeps_to_paper })
            }
            None => Box::new(Entries(situation.variables)),
        }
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
        let moves = match (self.knows_bakery, self.keeps_to_paper) {
            (true, true) => "the bakery's neighbourhoods with the paper's descent",
            (true, false) => "the bakery's neighbourhoods with the wide descent",
            (false, _) => "neighbourhoods for any variables",
        };
        format!("{moves}, {} neighbours at a time", self.batch)
    }

    fn propose(&mut self, situation: Situation<'_>) -> Vec<Solution> {
        let neighbourhoods = self.neighbourhoods(situation);
        // A checkpoint may be resumed where only a remote has the instance.
        self.k %= neighbourhoods.count();
        if let Some(mut descent) = self.descent.take() {
            let batch = descent.propose(&*neighbourhoods, self.k, self.batch);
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

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    /// From a cost of 100 and the third of six neighbourhoods: the share of iterations that go on
    /// from `cost`, and the share that start over with the first.
    fn outcomes(cost: f64, progress: f64) -> [f64; 2] {
        let candidate = |cost| Candidate::new(Solution::new([]), &[cost]);
        let iteration = |seed| {
            let mut gvns = Gvns {
                random: Random::seed_from_u64(seed),
                batch: 1,
                delta: Some(15.0),
                max_iterations: None,
                keeps_to_paper: false,
                knows_bakery: false,
                iterations: 0,
                k: 2,
                current: Some(candidate(100.0)),
                descent: None,
            };
            gvns.end_iteration(candidate(cost), 6, progress);
            assert!(gvns.k == 0 || gvns.k == 3);
            [gvns.current.is_some_and(|it| it.cost() == cost), gvns.k == 0]
        };
        [0, 1].map(|which| (0..4000).filter(|&seed| iteration(seed)[which]).count() as f64 / 4000.0)
    }

    #[test]
    fn acceptance_follows_section_4_4() {
        for (cost, progress, share) in [(115.0, 0.0, 0.5), (130.0, 0.0, 0.25), (115.0, 0.45, 0.25)]
        {
            let [accepted, started_over] = outcomes(cost, progress);
            assert!((accepted - share).abs() < 0.025 && started_over == accepted, "{accepted}");
        }
        assert_eq!(outcomes(100.001, 0.9), [0.0, 0.0]);
        assert_eq!(outcomes(99.999, 1.0), [1.0, 1.0]);
        assert_eq!(outcomes(100.0, 0.0), [1.0, 0.0]);
        assert_eq!(outcomes(f64::INFINITY, 0.0), [0.0, 0.0]);
    }
}
