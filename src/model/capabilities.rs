//! What a model may offer besides its simulation. Algorithms and reports ask for a capability, and
//! never for a kind of model.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use serde_json::{Map, Value as Json};

use super::shop::Shop;
use super::{Description, Random, Solution, Value};

#[derive(Clone, Default)]
pub struct Capabilities {
    /// Moves for variable neighbourhood search.
    pub(crate) neighbourhoods: Option<Arc<dyn Neighbourhoods>>,
    /// Moves for the annealing that runs beside a decomposition.
    pub(crate) random_moves: Option<Arc<dyn RandomMoves>>,
    /// A simpler model that gives lower bounds. The model's traces must have a critical path.
    pub(crate) relaxation: Option<Arc<Shop>>,
    /// The solutions that a planner would start from without a search, such as textbook rules. A
    /// search itself starts from the variables' defaults, and its result is ranked among these.
    pub(crate) starts: Vec<(&'static str, Solution)>,
    pub(crate) result_tables: Option<Arc<dyn ResultTables>>,
    pub(crate) rule_format: Option<Arc<dyn RuleFormat>>,
}

/// The number of neighbours, and a function that makes the neighbour with a given number. A
/// neighbour may equal the solution itself.
pub(crate) type Neighbours<'a> = (usize, Box<dyn Fn(usize) -> Solution + 'a>);

/// The neighbourhoods of variable neighbourhood search: some for shaking, and some for the descent.
pub(crate) trait Neighbourhoods: Send + Sync {
    /// What the log calls them.
    fn name(&self) -> &'static str;

    /// The worsening that the search should accept half of the time at its start.
    fn delta(&self) -> Option<f64> {
        None
    }

    fn shake_count(&self) -> usize;

    /// A random neighbour from the shaking neighbourhood `k`.
    fn shake(&self, k: usize, solution: &Solution, random: &mut Random) -> Solution;

    /// The numbers of all neighbourhoods of the descent or, with `after_shake`, only of those that
    /// go with that shaking neighbourhood.
    fn levels(&self, after_shake: Option<usize>) -> Range<usize>;

    fn neighbours<'a>(&'a self, level: usize, solution: &'a Solution) -> Neighbours<'a>;
}

/// Random steps that respect what a model's variables mean.
pub(crate) trait RandomMoves: Send + Sync {
    /// The shares of worse neighbours that annealing should accept at its start and at its end.
    fn acceptances(&self) -> [f64; 2];

    fn step(&self, values: &mut [Value], random: &mut Random);
}

/// Shows a solution in a planner's terms, where the variables alone would say little.
pub(crate) trait ResultTables: Send + Sync {
    fn explain(&self, description: &Description, solution: &Solution) -> Option<Explanation>;
}

#[derive(Default)]
pub(crate) struct Explanation {
    pub tables: Vec<Table>,
    /// The same facts as further fields of the solution's JSON.
    pub fields: Map<String, Json>,
    /// The variable that the tables replace in the printed result.
    pub replaces: Option<&'static str>,
}

pub(crate) struct Table {
    pub title: &'static str,
    pub columns: Vec<&'static str>,
    pub rows: Vec<Vec<String>>,
    pub note: String,
}

/// Saves a solution as a rule that other instances can load.
pub(crate) trait RuleFormat: Send + Sync {
    fn to_text(&self, solution: &Solution) -> String;

    /// Whether the file holds such a rule, and so may be replaced by another.
    fn is_in(&self, path: &Path) -> bool;
}
