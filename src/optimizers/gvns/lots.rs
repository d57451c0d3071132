//! The bakery's four operators, and the six neighbourhoods of Table 1. They move lots: jobs that
//! are merged stay together.

use std::ops::Range;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::{Neighbourhoods, Neighbours, switch};
use crate::model::Solution;
use crate::optimizers::Random;
use crate::simulators::bakery::{HOUR, Line, Lot, Plan, Seconds};

#[derive(Clone, Copy)]
enum Operator {
    /// With r_max.
    Switch(usize),
    Shift(Seconds),
    Setup(Seconds),
    /// With d.
    Merge(usize),
}

/// Each with its levels in [`DESCENT`].
const SHAKING: [(Operator, Range<usize>); 6] = [
    (Operator::Switch(2), 0..1),
    (Operator::Switch(4), 0..1),
    (Operator::Shift(8 * HOUR), 1..5),
    (Operator::Shift(12 * HOUR), 1..5),
    (Operator::Setup(HOUR / 2), 5..7),
    (Operator::Merge(2), 7..8),
];

const DESCENT: [Operator; 8] = [
    Operator::Switch(1),
    Operator::Shift(4 * HOUR),
    Operator::Shift(2 * HOUR),
    Operator::Shift(-HOUR),
    Operator::Shift(HOUR / 2),
    Operator::Setup(-HOUR / 2),
    Operator::Setup(-HOUR / 4),
    Operator::Merge(1),
];

pub(super) struct Lots<'a>(pub &'a Line);

impl Lots<'_> {
    /// Others make way for what has moved, and no lot stays late that could be earlier.
    fn changed(&self, plan: &Plan, change: impl FnOnce(&mut Plan)) -> Solution {
        let mut plan = plan.clone();
        change(&mut plan);
        self.0.pull_earlier(&mut plan);
        self.0.push_later(&mut plan);
        self.0.encode(&plan)
    }

    /// The idle times between the lots stay where they are.
    fn reorder(&self, plan: &mut Plan, rearrange: impl FnOnce(&mut [Lot]) -> Range<usize>) {
        let before: Vec<_> = plan.lots.iter().map(|lot| (lot.start, self.0.span(lot))).collect();
        let mut lag = 0;
        for place in rearrange(&mut plan.lots) {
            plan.lots[place].start = before[place].0 + lag;
            lag += self.0.span(&plan.lots[place]) - before[place].1;
        }
    }

    fn shift(&self, plan: &mut Plan, group: Range<usize>, time: Seconds) {
        plan.lots[group].iter_mut().for_each(|lot| lot.start += time);
        if time > 0 {
            self.0.push_later(plan);
        }
    }

    fn change_setup(&self, plan: &mut Plan, setup: usize, time: Seconds) {
        plan.setups[setup] = (plan.setups[setup] + time).clamp(0, self.0.setups[setup].max);
    }

    /// The lots of one product that are at most so many places apart.
    fn pairs(&self, plan: &Plan, distance: usize) -> Vec<[usize; 2]> {
        let (count, product) = (plan.lots.len(), |lot: usize| self.0.product(&plan.lots[lot]));
        let near =
            |first: usize| (first + 1..count.min(first + distance + 1)).map(move |it| [first, it]);
        (0..count).flat_map(near).filter(|pair| product(pair[0]) == product(pair[1])).collect()
    }

    /// The lot `from` joins the lot `to`, whose jobs stay about where they are.
    fn merge(&self, plan: &mut Plan, [to, from]: [usize; 2]) {
        let (own_span, jobs) =
            (self.0.span(&plan.lots[to]), std::mem::take(&mut plan.lots[from].jobs));
        let lot = &mut plan.lots[to];
        lot.jobs.extend(jobs);
        lot.jobs.sort_by_key(|&job| self.0.jobs[job].due);
        if from < to {
            lot.start -= self.0.span(lot) - own_span;
        }
        plan.lots.remove(from);
        if from > to {
            self.0.push_later(plan);
        }
    }

    /// The job in this position begins a lot of its own.
    fn split(&self, plan: &mut Plan, [lot, position]: [usize; 2]) {
        let jobs = plan.lots[lot].jobs.drain(position..).collect();
        let start = plan.lots[lot].start + self.0.span(&plan.lots[lot]);
        plan.lots.insert(lot + 1, Lot { start, jobs });
        self.0.push_later(plan);
    }

    /// The paper cannot undo a merge. Here each seam is as likely to open as each pair is to merge.
    fn merge_or_split(&self, plan: &mut Plan, distance: usize, random: &mut Random) {
        let mut choices: Vec<_> =
            self.pairs(plan, distance).into_iter().map(|it| (true, it)).collect();
        for (index, lot) in plan.lots.iter().enumerate() {
            choices.extend((1..lot.jobs.len()).map(|position| (false, [index, position])));
        }
        match choices.choose(random) {
            Some(&(true, [one, other])) => {
                self.merge(plan, if random.random() { [one, other] } else { [other, one] })
            }
            Some(&(false, seam)) => self.split(plan, seam),
            None => {}
        }
    }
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

impl Neighbourhoods for Lots<'_> {
    fn count(&self) -> usize {
        SHAKING.len()
    }

    fn shake(&self, k: usize, solution: &Solution, random: &mut Random) -> Solution {
        let sign = if random.random() { 1 } else { -1 };
        self.changed(&self.0.decode(solution), |plan| match SHAKING[k].0 {
            Operator::Switch(longest) => self.reorder(plan, |lots| switch(lots, longest, random)),
            Operator::Shift(time) => {
                let count = plan.lots.len();
                self.shift(plan, random.random_range(0..count)..count, sign * time);
            }
            Operator::Setup(_) if plan.setups.is_empty() => {}
            Operator::Setup(time) => {
                self.change_setup(plan, random.random_range(0..self.0.setups.len()), sign * time);
            }
            Operator::Merge(distance) => self.merge_or_split(plan, distance, random),
        })
    }

    fn levels(&self) -> usize {
        DESCENT.len()
    }

    fn levels_after(&self, k: usize) -> Range<usize> {
        SHAKING[k].1.clone()
    }

    fn neighbours<'a>(&'a self, level: usize, solution: &'a Solution) -> Neighbours<'a> {
        type Change<'a> = Box<dyn Fn(&mut Plan, usize) + 'a>;
        let plan = self.0.decode(solution);
        let (count, change): (usize, Change<'a>) = match DESCENT[level] {
            Operator::Switch(_) => {
                let swap = |plan: &mut Plan, first| {
                    self.reorder(plan, |lots| {
                        lots.swap(first, first + 1);
                        first..first + 2
                    });
                };
                (plan.lots.len() - 1, Box::new(swap))
            }
            Operator::Shift(time) => {
                let groups = halvings(plan.lots.len());
                (groups.len(), Box::new(move |plan, it| self.shift(plan, groups[it].clone(), time)))
            }
            Operator::Setup(time) => {
                (plan.setups.len(), Box::new(move |plan, it| self.change_setup(plan, it, time)))
            }
            Operator::Merge(distance) => {
                let pairs = self.pairs(&plan, distance).into_iter();
                let pairs: Vec<_> =
                    pairs.flat_map(|[one, other]| [[one, other], [other, one]]).collect();
                (pairs.len(), Box::new(move |plan, it| self.merge(plan, pairs[it])))
            }
        };
        (count, Box::new(move |number| self.changed(&plan, |plan| change(plan, number))))
    }
}
