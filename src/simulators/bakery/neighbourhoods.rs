//! The bakery's neighbourhoods: the six of Table 1, and a wider descent. Their operators move lots,
//! so that jobs that are merged stay together.

use std::ops::Range;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::instance::Instance;
use super::line::Line;
use super::moves::{JobPosition, PlanEditor};
use super::plan::Plan;
use super::time::{HOUR, Seconds};
use crate::model::{Neighbourhoods, Neighbours, Random, Solution, pick_block};

const DAY: Seconds = 24 * HOUR;
/// A shift that only the due times limit.
const MAX_SHIFT: Seconds = 400 * DAY;
/// A job is tried in so many lots of its product on either side.
const TRANSFER_REACH: usize = 2;

#[derive(Clone, Copy)]
enum Shake {
    /// The field is the paper's r_max, the largest number of lots to move.
    Switch(usize),
    Shift(Seconds),
    Setup(Seconds),
    /// The field is the paper's d, the largest distance between the two lots.
    Merge(usize),
}

/// The shakes of Table 1, each with the levels of [`DESCENT`] that follow it.
const SHAKES: [(Shake, Range<usize>); 6] = [
    (Shake::Switch(2), 9..10),
    (Shake::Switch(4), 9..10),
    (Shake::Shift(8 * HOUR), 1..5),
    (Shake::Shift(12 * HOUR), 1..5),
    (Shake::Setup(HOUR / 2), 10..12),
    (Shake::Merge(2), 12..13),
];

/// A neighbourhood of the descent.
#[derive(Clone, Copy)]
enum Level {
    Switch,
    Shift(Seconds),
    Setup(Seconds),
    Merge,
    /// Our addition: prices repeat daily, and small shifts cannot cross an expensive period.
    Jump(Seconds),
    /// Our addition: the paper's operators cannot undo a merge.
    Transfer,
    /// Our addition: many small orders fit into the week only if many of them merge at once.
    MergeMany,
}

const DESCENT: [Level; 13] = [
    Level::MergeMany,
    Level::Shift(4 * HOUR),
    Level::Shift(2 * HOUR),
    Level::Shift(-HOUR),
    Level::Shift(HOUR / 2),
    Level::Jump(DAY),
    Level::Jump(MAX_SHIFT),
    Level::Transfer,
    Level::Jump(-DAY),
    Level::Switch,
    Level::Setup(-HOUR / 2),
    Level::Setup(-HOUR / 4),
    Level::Merge,
];

fn job_positions(plan: &Plan) -> impl Iterator<Item = JobPosition> {
    let own = |(index, count): (usize, usize)| (0..count).map(move |position| [index, position]);
    plan.lots.iter().map(|lot| lot.jobs.len()).enumerate().flat_map(own)
}

/// All lots, their halves, the halves of those, and so on down to single lots.
fn halvings(count: usize) -> Vec<Range<usize>> {
    let (mut groups, mut next) = (Vec::from_iter(Some(0..count)), 0);
    while let Some(Range { start, end }) = groups.get(next).cloned() {
        if end - start > 1 {
            groups.extend([start.midpoint(end)..end, start..start.midpoint(end)]);
        }
        next += 1;
    }
    groups
}

impl Line {
    fn same_product(&self, plan: &Plan, one: usize, other: usize) -> bool {
        self.product(&plan.lots[one]) == self.product(&plan.lots[other])
    }

    /// Lists the pairs of lots of one product at most `distance` positions apart, in both orders.
    fn pairs(&self, plan: &Plan, distance: usize) -> Vec<[usize; 2]> {
        let count = plan.lots.len();
        let near = |one: usize| (one + 1..count.min(one + distance + 1)).map(move |it| [one, it]);
        let alike =
            (0..count).flat_map(near).filter(|&[one, other]| self.same_product(plan, one, other));
        alike.flat_map(|[one, other]| [[other, one], [one, other]]).collect()
    }

    /// Lists each lot's first job, and each job that is due later than the one before it.
    fn jump_starts(&self, plan: &Plan) -> Vec<JobPosition> {
        let due = |lot: usize, position: usize| self.jobs[plan.lots[lot].jobs[position]].due;
        job_positions(plan)
            .filter(|&[lot, at]| at == 0 || due(lot, at) > due(lot, at - 1))
            .collect()
    }

    fn transfers(&self, plan: &Plan) -> Vec<(JobPosition, usize)> {
        let mut transfers = Vec::new();
        for place @ [from, position] in job_positions(plan) {
            let due = self.jobs[plan.lots[from].jobs[position]].due;
            let suits =
                |&to: &usize| self.same_product(plan, from, to) && plan.lots[to].start < due;
            let earlier = (0..from).rev().filter(suits).take(TRANSFER_REACH);
            let later = (from + 1..plan.lots.len()).filter(suits).take(TRANSFER_REACH);
            transfers.extend(later.chain(earlier).map(|to| (place, to)));
        }
        transfers
    }

    /// Builds a neighbourhood with one neighbour for each move.
    fn apply_each<'a, T: Clone + 'a>(
        &'a self,
        moves: Vec<T>,
        plan: Plan,
        make: impl Fn(&mut PlanEditor<'_>, T) + 'a,
    ) -> Neighbours<'a> {
        let count = moves.len();
        let neighbour = move |number: usize| {
            let mut editor = PlanEditor { line: self, plan: plan.clone() };
            make(&mut editor, moves[number].clone());
            editor.finish()
        };
        (count, Box::new(neighbour))
    }
}

impl Neighbourhoods for Instance {
    fn name(&self) -> &'static str {
        "the bakery's neighbourhoods"
    }

    /// The value is from section 4.4.
    fn delta(&self) -> Option<f64> {
        Some(15.0)
    }

    fn shake_count(&self) -> usize {
        SHAKES.len()
    }

    fn shake(&self, k: usize, solution: &Solution, random: &mut Random) -> Solution {
        let line = &self.line;
        let mut editor = PlanEditor { line, plan: line.decode(solution) };
        let sign = if random.random() { 1 } else { -1 };
        match SHAKES[k].0 {
            Shake::Switch(longest) => {
                if let Some((block, to)) = pick_block(editor.plan.lots.len(), longest, random) {
                    editor.switch(block, to, random.random());
                }
            }
            Shake::Shift(time) => {
                let job = random.random_range(0..line.jobs.len());
                let place = job_positions(&editor.plan).nth(job).unwrap_or_default();
                let first = editor.split(place);
                editor.shift(first..editor.plan.lots.len(), sign * time);
            }
            Shake::Setup(_) if line.setups.is_empty() => {}
            Shake::Setup(time) => {
                editor.change_setup(random.random_range(0..line.setups.len()), sign * time);
            }
            Shake::Merge(distance) => {
                if let Some(&[from, to]) = line.pairs(&editor.plan, distance).choose(random) {
                    editor.merge(from, to);
                }
            }
        }
        editor.finish()
    }

    fn levels(&self, after_shake: Option<usize>) -> Range<usize> {
        after_shake.map_or(0..DESCENT.len(), |k| SHAKES[k].1.clone())
    }

    fn neighbours<'a>(&'a self, level: usize, solution: &'a Solution) -> Neighbours<'a> {
        let (line, plan) = (&self.line, self.line.decode(solution));
        let count = plan.lots.len();
        match DESCENT[level] {
            // For two adjacent lots, the first passes the second, or the reverse, or they swap.
            Level::Switch => {
                line.apply_each((0..3 * (count - 1)).collect(), plan, |editor, number| {
                    match (number / 3, number % 3) {
                        (first, 0) => editor.switch(first..first + 1, first + 1, true),
                        (first, 1) => editor.switch(first + 1..first + 2, first, true),
                        (first, _) => editor.swap(first),
                    }
                })
            }
            Level::Shift(time) => line
                .apply_each(halvings(count), plan, move |editor, group| editor.shift(group, time)),
            Level::Setup(time) => {
                let setups = (0..plan.setups.len()).collect();
                line.apply_each(setups, plan, move |editor, setup| editor.change_setup(setup, time))
            }
            Level::MergeMany => {
                let is_late = plan.lots.iter().any(|lot| lot.start > line.latest(lot));
                let stretches = (2..=count.next_power_of_two().ilog2()).map(|power| 1 << power);
                line.apply_each(stretches.filter(|_| is_late).collect(), plan, |editor, it| {
                    editor.merge_many(it)
                })
            }
            Level::Merge => line.apply_each(line.pairs(&plan, 1), plan, |editor, [from, to]| {
                editor.merge(from, to)
            }),
            Level::Jump(time) => {
                line.apply_each(line.jump_starts(&plan), plan, move |editor, tail| {
                    editor.jump(tail, time)
                })
            }
            Level::Transfer => line.apply_each(line.transfers(&plan), plan, |editor, (job, to)| {
                editor.transfer(job, to)
            }),
        }
    }
}
