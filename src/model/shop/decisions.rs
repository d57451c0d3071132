//! A shop's variables, and how any value of them becomes lots on lines that can take them.

use super::{MAX_LOTS, Parts, Shop, WHOLE};
use crate::model::{Domain, Solution, Value, Variable};

/// The decoded decisions: the order, the lines and the sizes of the lots.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Plan {
    /// For each stage, all lots. Each line takes its own in this order.
    pub orders: Vec<Vec<usize>>,
    /// For each stage, each lot's line. That of an empty lot means nothing.
    pub lines: Vec<Vec<usize>>,
    pub sizes: Vec<Parts>,
}

/// A solution's values, read as decisions: an order for each stage, then the lines of each stage, then
/// the splits.
#[derive(Clone, Copy)]
pub(crate) struct Decisions<'a> {
    pub shop: &'a Shop,
    pub values: &'a [Value],
}

impl<'a> Decisions<'a> {
    pub fn order(self, stage: usize) -> &'a [i64] {
        self.values[if self.shop.has_one_order { 0 } else { stage }].integers()
    }

    /// Returns the requested line if it can take the lot. Otherwise the requested number is an index,
    /// modulo their count, into the lines that can.
    pub fn line(self, stage: usize, job: usize, lot: usize, size: Parts) -> usize {
        let (lines, fits) = (self.shop.stages[stage].lines.clone(), &self.shop.jobs[job].fits);
        let numbers = self.values.get(self.shop.lines_variable(stage));
        let asked = numbers.map_or(0, |numbers| numbers.integers()[lot] as usize);
        let can_take = |&line: &usize| fits[line].largest >= size;
        Some(lines.start + asked)
            .filter(can_take)
            .or_else(|| lines.clone().filter(can_take).cycle().nth(asked))
            .unwrap_or(lines.start)
    }

    /// Each lot takes its factor's share of what is left. A lot that would be too small is merged, and
    /// one that would be too large for every line is cut down.
    pub fn sizes(self, job: usize) -> [Parts; MAX_LOTS] {
        let (smallest, largest) = (self.shop.jobs[job].smallest, self.shop.jobs[job].largest);
        let count = self.shop.lots_per_job - 1;
        let factors = self.values.get(self.shop.splits_variable()).map_or(&[][..], Value::reals);
        let (mut sizes, mut left) = ([0; MAX_LOTS], WHOLE);
        for (lot, factor) in factors[job * count..][..count].iter().enumerate() {
            let wanted = match (factor * f64::from(left) + 0.5) as Parts {
                size if size < smallest => 0,
                size if left - size < smallest => left,
                size => size,
            };
            let needed = left.saturating_sub((count - lot) as Parts * largest);
            sizes[lot] = match wanted.clamp(needed, largest) {
                size if size == 0 || size == left => size,
                size => size.clamp(smallest, left - smallest),
            };
            left -= sizes[lot];
        }
        sizes[count] = left;
        sizes
    }

    pub fn plan(self) -> Plan {
        let shop = self.shop;
        let of_job = |job| self.sizes(job).into_iter().take(shop.lots_per_job);
        let sizes: Vec<Parts> = (0..shop.jobs.len()).flat_map(of_job).collect();
        let lines = |stage| {
            let line = |(lot, &size)| self.line(stage, shop.job_of(lot), lot, size);
            sizes.iter().enumerate().map(line).collect()
        };
        let order = |stage| self.order(stage).iter().map(|&lot| lot as usize).collect();
        let stages = 0..shop.stages.len();
        Plan {
            orders: stages.clone().map(order).collect(),
            lines: stages.map(lines).collect(),
            sizes,
        }
    }
}

impl Shop {
    pub fn lines_variable(&self, stage: usize) -> usize {
        self.stages.len() + stage
    }

    pub fn splits_variable(&self) -> usize {
        2 * self.stages.len()
    }

    /// For a shop with an order for each stage. The default is [`default_plan`](Self::default_plan).
    pub fn variables(&self) -> Vec<Variable> {
        let size = self.lot_count();
        let orders = self.stages.iter().map(|stage| {
            Variable::new(format!("{}_order", stage.name), Domain::Permutation { size })
        });
        let lines = self.stages.iter().map(|stage| {
            let numbers = Domain::Integer { min: 0, max: stage.lines.len() as i64 - 1, step: 1 };
            Variable::array(format!("{}_line", stage.name), numbers, size)
        });
        let share = Domain::Real { min: 0.0, max: 1.0, step: None };
        let splits = Variable::array("split", share, size - self.jobs.len());
        let defaults = self.solution(&self.default_plan());
        let variables = orders.chain(lines).chain([splits]).zip(defaults.values());
        variables.map(|(variable, default)| variable.with_default(default.clone())).collect()
    }

    /// Keeps the jobs in their order and in as few lots as possible. Each lot goes to the line that
    /// would finish it first, ignoring other delays.
    fn default_plan(&self) -> Plan {
        let mut sizes = Vec::new();
        for job in &self.jobs {
            let count = WHOLE.div_ceil(job.largest);
            let size = |lot| if lot < count { (WHOLE + lot) / count } else { 0 };
            sizes.extend((0..self.lots_per_job as Parts).map(size));
        }
        let mut loads = vec![0; self.lines.len()];
        let mut choose = |stage: usize, lot: usize| {
            let job = self.job_of(lot);
            let (fits, size) = (&self.jobs[job].fits, sizes[lot]);
            let lines = self.eligible(stage, job).filter(|&line| fits[line].largest >= size);
            let ends = lines.map(|line| (loads[line] + fits[line].time_of(size), line));
            let (end, line) = ends.min().unwrap_or((0, self.stages[stage].lines.start));
            loads[line] = end;
            line
        };
        let (stages, lots) = (0..self.stages.len(), 0..self.lot_count());
        let lines = stages.map(|stage| lots.clone().map(|lot| choose(stage, lot)).collect());
        Plan { lines: lines.collect(), orders: vec![lots.collect(); self.stages.len()], sizes }
    }

    pub fn solution(&self, plan: &Plan) -> Solution {
        let numbers = |items: &[usize], first: usize| {
            Value::Integers(items.iter().map(|item| (item - first) as i64).collect())
        };
        if self.has_one_order {
            return Solution::new([numbers(&plan.orders[0], 0)]);
        }
        let orders = plan.orders.iter().map(|order| numbers(order, 0));
        let lines = plan.lines.iter().zip(&self.stages);
        let lines = lines.map(|(lines, stage)| numbers(lines, stage.lines.start));
        let factors = plan.sizes.chunks(self.lots_per_job).flat_map(split_factors);
        let splits = (self.lots_per_job > 1).then(|| Value::Reals(factors.collect()));
        Solution::new(orders.chain(lines).chain(splits))
    }

    /// Writes the sizes of a job's lots into a solution's values.
    pub fn set_sizes(&self, values: &mut [Value], job: usize, sizes: &[Parts]) {
        let factors = &mut values[self.splits_variable()].reals_mut()[job * (sizes.len() - 1)..];
        factors.iter_mut().zip(split_factors(sizes)).for_each(|(slot, factor)| *slot = factor);
    }
}

fn split_factors(sizes: &[Parts]) -> impl Iterator<Item = f64> {
    sizes[..sizes.len() - 1].iter().scan(WHOLE, |left, &size| {
        let factor = if size >= *left { 1.0 } else { f64::from(size) / f64::from(*left) };
        *left = left.saturating_sub(size);
        Some(factor)
    })
}
