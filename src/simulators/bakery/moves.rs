//! The operators that change a plan. When a lot moves, the other lots shift to make room.

use std::ops::Range;

use super::line::Line;
use super::plan::{Lot, Plan};
use super::time::Seconds;
use crate::model::Solution;

/// The index of a lot, and the position of a job in that lot.
pub(super) type JobPosition = [usize; 2];

/// A plan that is being changed.
pub(super) struct PlanEditor<'a> {
    pub line: &'a Line,
    pub plan: Plan,
}

impl PlanEditor<'_> {
    /// Restores the gaps between lots, avoids lateness where the order allows, and encodes the
    /// plan.
    pub fn finish(mut self) -> Solution {
        self.line.pull_earlier(&mut self.plan);
        self.line.push_later(&mut self.plan);
        self.line.encode(&self.plan)
    }

    fn end(&self, lot: usize) -> Seconds {
        self.plan.lots[lot].start + self.line.span(&self.plan.lots[lot])
    }

    /// OpSwitch moves a block of lots. With `stays_near`, the block is placed next to the last lot
    /// that it passes, and otherwise next to the lot beyond that.
    pub fn switch(&mut self, block: Range<usize>, to: usize, stays_near: bool) {
        let mut moved: Vec<_> = self.plan.lots.drain(block.clone()).collect();
        let span: Seconds = moved.iter().map(|lot| self.line.span(lot)).sum();
        let after = to.checked_sub(1).map(|lot| self.end(lot));
        let before = self.plan.lots.get(to).map(|lot| lot.start - span);
        let goes_after = (to > block.start) == stays_near;
        let mut start = if goes_after { after.or(before) } else { before.or(after) }.unwrap_or(0);
        for lot in &mut moved {
            lot.start = start;
            start += self.line.span(lot);
        }
        self.plan.lots.splice(to..to, moved);
        if goes_after {
            self.line.push_later(&mut self.plan);
        }
    }

    /// Exchanges a lot with the next one, within the time that both take.
    pub fn swap(&mut self, first: usize) {
        let (start, end) = (self.plan.lots[first].start, self.end(first + 1));
        let lots = &mut self.plan.lots;
        lots.swap(first, first + 1);
        (lots[first].start, lots[first + 1].start) =
            (start, end - self.line.span(&lots[first + 1]));
    }

    /// OpShift moves a group of lots in time, but none past its due time.
    pub fn shift(&mut self, group: Range<usize>, time: Seconds) {
        self.shift_until_due(group, time);
        if time > 0 {
            self.push_and_overtake();
        }
    }

    /// Moves the jobs from this one to the end of its lot in time, past any lots in between.
    pub fn jump(&mut self, place: JobPosition, time: Seconds) {
        let lot = self.cut(place);
        self.shift_until_due(lot..lot + 1, time);
        self.plan.lots.sort_by_key(|lot| 2 * lot.start + self.line.span(lot));
        self.push_and_overtake();
    }

    fn shift_until_due(&mut self, group: Range<usize>, time: Seconds) {
        for lot in &mut self.plan.lots[group] {
            lot.start = (lot.start + time).min(self.line.latest(lot).max(lot.start));
        }
    }

    /// Delays overlapping lots. A lot that would become late overtakes lots with later deadlines.
    fn push_and_overtake(&mut self) {
        let (line, lots) = (self.line, &mut self.plan.lots);
        let deadline = |lot: &Lot| line.latest(lot) + line.span(lot);
        // On an overloaded line all lots are late, and without a limit this would be a slow sort.
        let (mut place, mut overtakings_left) = (1, 4 * lots.len());
        while place < lots.len() {
            let (earlier, lot) = (&lots[place - 1], &lots[place]);
            let (free, latest) = (earlier.start + line.span(earlier), line.latest(lot));
            if free > latest && deadline(earlier) > deadline(lot) && overtakings_left > 0 {
                overtakings_left -= 1;
                lots[place].start = lots[place].start.min(latest);
                lots.swap(place - 1, place);
                place = (place - 1).max(1);
            } else {
                lots[place].start = lots[place].start.max(free);
                place += 1;
            }
        }
    }

    /// OpChangeSetupTime adds `time` to one station's set-up time.
    pub fn change_setup(&mut self, setup: usize, time: Seconds) {
        let present = &mut self.plan.setups[setup];
        *present = (*present + time).clamp(0, self.line.setups[setup].max);
    }

    /// OpMerge adds the lot `from` to the lot `to`, which grows toward where `from` was.
    pub fn merge(&mut self, from: usize, to: usize) {
        let jobs = std::mem::take(&mut self.plan.lots[from].jobs);
        let growth = self.join(to, jobs);
        self.plan.lots[to].start -= if from < to { growth } else { 0 };
        self.plan.lots.remove(from);
        if from > to {
            self.line.push_later(&mut self.plan);
        }
    }

    /// Merges the lots of the same product within each run of `stretch` lots.
    pub fn merge_many(&mut self, stretch: usize) {
        let mut merged: Vec<Lot> = Vec::new();
        for lots in self.plan.lots.chunks(stretch) {
            let first = merged.len();
            for lot in lots {
                let same_product =
                    |other: &&mut Lot| self.line.product(other) == self.line.product(lot);
                match merged[first..].iter_mut().find(same_product) {
                    Some(other) => other.jobs.extend_from_slice(&lot.jobs),
                    None => merged.push(Lot { start: 0, ..lot.clone() }),
                }
            }
        }
        self.plan.lots = merged;
        self.line.push_later(&mut self.plan);
    }

    /// Moves one job to another lot.
    pub fn transfer(&mut self, [from, position]: JobPosition, to: usize) {
        let job = self.plan.lots[from].jobs.remove(position);
        let growth = self.join(to, [job]);
        self.plan.lots[to].start -= growth / 2;
        self.plan.lots.retain(|lot| !lot.jobs.is_empty());
        self.push_and_overtake();
    }

    /// Adds jobs to a lot, and returns how much longer the lot takes.
    fn join(&mut self, lot: usize, jobs: impl IntoIterator<Item = usize>) -> Seconds {
        let (line, lot) = (self.line, &mut self.plan.lots[lot]);
        let before = line.span(lot);
        lot.jobs.extend(jobs);
        lot.jobs.sort_by_key(|&job| (line.jobs[job].due, job));
        line.span(lot) - before
    }

    /// Makes the job the first of a lot, and returns that lot.
    pub fn split(&mut self, place: JobPosition) -> usize {
        let lot = self.cut(place);
        self.line.push_later(&mut self.plan);
        lot
    }

    /// Splits a lot like [`Self::split`], but leaves both parts with the same start.
    fn cut(&mut self, [lot, position]: JobPosition) -> usize {
        if position == 0 {
            return lot;
        }
        let whole = &mut self.plan.lots[lot];
        let rest = Lot { start: whole.start, jobs: whole.jobs.drain(position..).collect() };
        self.plan.lots.insert(lot + 1, rest);
        lot + 1
    }
}
