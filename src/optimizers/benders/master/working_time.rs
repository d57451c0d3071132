//! How much working time there is up to the makespan. That is linear between two changes of shift.

use std::ops::Range;

use super::milp::MakespanMilp;
use crate::kernel::Ticks;
use crate::model::shop::{Roster, Shop};
use crate::optimizers::benders::solver::Linear;

/// The last span covers all remaining time at the highest level, which keeps the bound valid.
const MAX_SPANS: usize = 100;

pub(super) struct WorkingTime {
    /// The spans between the two bounds, each with the part of it that lies before the makespan.
    spans: Vec<(Range<Ticks>, Linear)>,
}

impl WorkingTime {
    pub fn new(milp: &mut MakespanMilp, shop: &Shop) -> Self {
        let (mut spans, mut start) = (Vec::<(Range<Ticks>, Linear)>::new(), milp.lower);
        while start < milp.upper {
            let changes = shop.teams.iter().map(|team| team.at(start).1);
            let end = changes.filter(|_| spans.len() + 1 < MAX_SPANS).fold(milp.upper, Ticks::min);
            let length = milp.time(end - start);
            let used = milp.program.real(length, length);
            if let Some((before, used_before)) = spans.last() {
                let is_reached = milp.program.binary(true);
                let length_before = milp.time(before.end - before.start);
                milp.program.at_most(&is_reached * length_before, used_before);
                milp.program.at_most(&used, &is_reached * length);
            }
            spans.push((start..end, used));
            start = end;
        }
        let all = spans.iter().map(|(_, used)| used).sum::<Linear>() + milp.time(milp.lower);
        milp.program.equal(all, &milp.makespan);
        Self { spans }
    }

    /// A roster's level, integrated up to the makespan.
    pub fn total(&self, milp: &mut MakespanMilp, roster: &Roster) -> Linear {
        let in_span = |(span, used): &(Range<Ticks>, Linear)| match roster.at(span.start) {
            (level, until) if until >= span.end => used * level.into(),
            _ => used * roster.levels().max().unwrap_or(0).into(),
        };
        let sum: Linear = self.spans.iter().map(in_span).sum();
        let total = milp.program.real(f64::INFINITY, sum.at(&milp.program.start));
        milp.program.equal(&total, sum);
        total + milp.scaled(roster.total(milp.lower))
    }
}
