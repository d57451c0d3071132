//! How much working time there is up to the makespan. That is linear between two changes of shift.

use std::ops::Range;

use super::milp::Frame;
use crate::kernel::Ticks;
use crate::model::shop::{Roster, Shop};
use crate::optimizers::benders::solver::Linear;

/// The last span takes all that is left, at the highest level. A higher bound moves them on.
const MAX_SPANS: usize = 100;

pub(super) struct Clock {
    /// From the lower bound to the upper, each with how much of it lies before the makespan.
    spans: Vec<(Range<Ticks>, Linear)>,
}

impl Clock {
    pub fn new(frame: &mut Frame, shop: &Shop) -> Self {
        let (mut spans, mut start) = (Vec::<(Range<Ticks>, Linear)>::new(), frame.lower);
        while start < frame.upper {
            let changes = shop.teams.iter().map(|team| team.at(start).1);
            let end = changes.filter(|_| spans.len() + 1 < MAX_SPANS).fold(frame.upper, Ticks::min);
            let length = frame.time(end - start);
            let used = frame.program.real(length, length);
            if let Some((before, used_before)) = spans.last() {
                let is_reached = frame.program.binary(true);
                let length_before = frame.time(before.end - before.start);
                frame.program.at_most(&is_reached * length_before, used_before);
                frame.program.at_most(&used, &is_reached * length);
            }
            spans.push((start..end, used));
            start = end;
        }
        let all = spans.iter().map(|(_, used)| used).sum::<Linear>() + frame.time(frame.lower);
        frame.program.equal(all, &frame.makespan);
        Self { spans }
    }

    /// A roster's level, integrated up to the makespan.
    pub fn total(&self, frame: &mut Frame, roster: &Roster) -> Linear {
        let in_span = |(span, used): &(Range<Ticks>, Linear)| match roster.at(span.start) {
            (level, until) if until >= span.end => used * level.into(),
            _ => used * roster.levels().max().unwrap_or(0).into(),
        };
        let sum: Linear = self.spans.iter().map(in_span).sum();
        let total = frame.program.real(f64::INFINITY, sum.at(&frame.program.start));
        frame.program.equal(&total, sum);
        total + frame.scaled(roster.total(frame.lower))
    }
}
