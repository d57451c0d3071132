//! Lower bounds on the changeover time between two lots, whichever lots run between them.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::assignment::Assignment;
use super::milp::MakespanMilp;
use crate::kernel::Ticks;
use crate::model::shop::Shop;
use crate::optimizers::benders::solver::Linear;

/// Caches the shortest changeover paths between the families that a line can make.
#[derive(Default)]
pub(super) struct ShortestChangeovers(HashMap<[usize; 2], HashMap<usize, Ticks>>);

impl ShortestChangeovers {
    /// All changeovers between a lot of one job and a later lot of another take at least this.
    pub fn between(
        &mut self,
        shop: &Shop,
        stage: usize,
        line: usize,
        [from, to]: [usize; 2],
    ) -> Ticks {
        if shop.changeover(stage, from, to) == 0 {
            return 0;
        }
        let (families, times) = (&shop.stages[stage].families, &shop.stages[stage].changeovers);
        let ways = self.0.entry([line, families[from]]).or_insert_with(|| {
            let direct = |job: usize| (families[job], times[families[from]][families[job]]);
            let mut open: IndexMap<usize, Ticks> = shop.jobs_on(line).map(direct).collect();
            let mut known = HashMap::new();
            while let Some((&family, &time)) = open.iter().min_by_key(|&(_, time)| time) {
                open.swap_remove(&family);
                known.insert(family, time);
                for (&next, best) in &mut open {
                    *best = (time + times[family][next]).min(*best);
                }
            }
            known
        });
        ways.get(&families[to]).copied().unwrap_or(0)
    }
}

/// Returns a lower bound on a line's total changeover time. The line needs a changeover to each
/// product and each family that it makes, except for the first.
pub(super) fn on_line(
    milp: &mut MakespanMilp,
    shop: &Shop,
    assignment: &Assignment,
    (stage, line): (usize, usize),
) -> Linear {
    let (families, times) = (&shop.stages[stage].families, &shop.stages[stage].changeovers);
    let mut groups: IndexMap<usize, IndexMap<usize, Vec<usize>>> = IndexMap::new();
    for job in shop.jobs_on(line).filter(|_| !families.is_empty()) {
        let products = groups.entry(families[job]).or_default();
        products.entry(shop.jobs[job].product).or_default().push(job);
    }
    let (mut all, mut first) = (Linear::default(), 0);
    for (&family, products) in &groups {
        let others = groups.keys().filter(|&&other| other != family);
        let from_outside = others.map(|&other| times[other][family]).min();
        let from_inside = (products.len() > 1).then_some(times[family][family]);
        let each = from_outside.into_iter().chain(from_inside).min().unwrap_or(0);
        let once = from_outside.map_or(0, |time| time - each);
        first = first.max(each + once);

        let program = &mut milp.program;
        let is_made = |jobs: &Vec<usize>| {
            let slots = |job| shop.lots_of(job).filter_map(|lot| assignment.slot(stage, lot, line));
            let mut signs = Vec::new();
            for &job in jobs {
                signs.extend(slots(job).map(|slot| slot.is_taken.clone()));
                signs
                    .extend((slots(job).count() > 1).then(|| slots(job).map(|it| &it.share).sum()));
            }
            if signs.len() == 1 {
                return signs.swap_remove(0);
            }
            let is_made =
                program.real(1.0, signs.iter().any(|it| it.at(&program.start) > 0.0).into());
            signs.into_iter().for_each(|sign| program.at_most(sign, &is_made));
            is_made
        };
        let made: Vec<Linear> = products.values().map(is_made).collect();
        let is_entered = program.binary(made.iter().any(|it| it.at(&program.start) > 0.0));
        made.iter().for_each(|is_made| program.at_most(is_made, &is_entered));
        all += &made.iter().sum::<Linear>() * milp.time(each) + &is_entered * milp.time(once);
    }
    if first == 0 {
        return Linear::default();
    }
    let least = all - milp.time(first);
    let changeovers = milp.program.real(f64::INFINITY, least.at(&milp.program.start).max(0.0));
    milp.program.at_most(least, &changeovers);
    changeovers
}
