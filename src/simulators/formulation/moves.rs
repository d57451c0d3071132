//! The steps of the local search in a shop with an order for each stage.
//!
//! A lot that moves in one stage usually moves equally far in the others. Otherwise the lot would
//! wait in a tank, or its filling line would wait for it.

use std::sync::Arc;

use rand::RngExt;
use rand::seq::IteratorRandom;

use crate::model::shop::{Decisions, Parts, Shop};
use crate::model::{Random, RandomMoves, Value};

/// Each kind of move with its weight.
const KINDS: [(Kind, u32); 6] = [
    (Kind::Shift, 5),
    (Kind::ShiftInOneStage, 2),
    (Kind::ChangeLine, 5),
    (Kind::TradeLines, 5),
    (Kind::JoinFamily, 8),
    (Kind::Resize, 5),
];
/// The tries are limited, since a shop may allow no move at all.
const MAX_TRIES: usize = 50;

#[derive(Clone, Copy)]
enum Kind {
    Shift,
    ShiftInOneStage,
    ChangeLine,
    TradeLines,
    JoinFamily,
    Resize,
}

pub(super) struct Moves(pub Arc<Shop>);

impl RandomMoves for Moves {
    /// Any move changes which lots get staff and tanks for the rest of the schedule. That acts like
    /// noise, so annealing needs high acceptance rates to avoid freezing early.
    fn acceptances(&self) -> [f64; 2] {
        [0.2, 0.025]
    }

    fn step(&self, values: &mut [Value], random: &mut Random) {
        let shop = &*self.0;
        for _ in 0..MAX_TRIES {
            let lot = random.random_range(0..shop.lot_count());
            let stage = random.random_range(0..shop.stages.len());
            if (Move { shop, values, random, lot, stage }).make().is_some() {
                return;
            }
        }
    }
}

/// A move of one lot, mainly in one stage. An impossible move returns `None` and changes nothing.
struct Move<'a> {
    shop: &'a Shop,
    values: &'a mut [Value],
    random: &'a mut Random,
    lot: usize,
    stage: usize,
}

impl Move<'_> {
    fn make(&mut self) -> Option<()> {
        let line = self.line(self.stage, self.lot)?;
        let mut draw = self.random.random_range(0..KINDS.iter().map(|kind| kind.1).sum::<u32>());
        let is_drawn =
            |&(_, weight): &(Kind, u32)| draw.checked_sub(weight).map(|rest| draw = rest).is_none();
        let (kind, _) = KINDS.into_iter().find(is_drawn)?;
        let moves_campaign = matches!(kind, Kind::Shift | Kind::ChangeLine | Kind::JoinFamily);
        let followers =
            if moves_campaign && self.random.random() { self.campaign(line) } else { Vec::new() };
        match kind {
            Kind::Shift => {
                self.nearby_lot_on(line).map(|(_, place)| self.move_in_all_stages(self.lot, place))
            }
            Kind::ShiftInOneStage => {
                let from = self.place(self.stage, self.lot);
                self.nearby_lot_on(line)
                    .map(|(_, place)| self.move_in_stage(self.stage, from, place))
            }
            Kind::ChangeLine => {
                self.other_line(self.stage).map(|to| self.set_line(self.stage, self.lot, to))
            }
            Kind::TradeLines => self.trade_lines(line),
            Kind::JoinFamily => self.join_family(),
            Kind::Resize => self.resize(),
        }?;
        self.move_followers(followers)
    }

    fn decisions(&self) -> Decisions<'_> {
        Decisions { shop: self.shop, values: self.values }
    }

    fn size(&self, lot: usize) -> Parts {
        self.decisions().sizes(self.shop.job_of(lot))[lot % self.shop.lots_per_job]
    }

    /// Returns the lot's line in a stage, or `None` if the lot is empty.
    fn line(&self, stage: usize, lot: usize) -> Option<usize> {
        let size = Some(self.size(lot)).filter(|&size| size > 0)?;
        Some(self.decisions().line(stage, self.shop.job_of(lot), lot, size))
    }

    fn set_line(&mut self, stage: usize, lot: usize, line: usize) {
        let number = line - self.shop.stages[stage].lines.start;
        self.values[self.shop.lines_variable(stage)].integers_mut()[lot] = number as i64;
    }

    fn can_take(&self, line: usize, lot: usize) -> bool {
        self.shop.jobs[self.shop.job_of(lot)].fits[line].largest >= self.size(lot)
    }

    fn family(&self, lot: usize) -> usize {
        let job = self.shop.job_of(lot);
        *self.shop.stages[self.stage].families.get(job).unwrap_or(&self.shop.jobs[job].product)
    }

    fn place(&self, stage: usize, lot: usize) -> usize {
        self.decisions().order(stage).iter().position(|&it| it as usize == lot).unwrap_or(0)
    }

    fn move_in_stage(&mut self, stage: usize, from: usize, to: usize) {
        let order = self.values[stage].integers_mut();
        if from < to { order[from..=to].rotate_left(1) } else { order[to..=from].rotate_right(1) }
    }

    /// Moves a lot to a place in this stage, and as far in the others.
    fn move_in_all_stages(&mut self, lot: usize, place: usize) {
        let distance = place as isize - self.place(self.stage, lot) as isize;
        for stage in 0..self.shop.stages.len() {
            let from = self.place(stage, lot);
            let to = from.saturating_add_signed(distance).min(self.shop.lot_count() - 1);
            self.move_in_stage(stage, from, to);
        }
    }

    /// Lists the lots after or before this one that pass a test, each with its position.
    fn lots_from_here(
        &self,
        is_forward: bool,
        test: impl Fn(usize) -> bool,
    ) -> impl Iterator<Item = (usize, usize)> {
        let (order, own) = (self.decisions().order(self.stage), self.place(self.stage, self.lot));
        let count = if is_forward { order.len() - 1 - own } else { own };
        let places = (1..=count).map(move |step| if is_forward { own + step } else { own - step });
        places.map(|place| (order[place] as usize, place)).filter(move |&(lot, _)| test(lot))
    }

    /// Draws a direction and a number of lots to skip. Skipping one more is half as likely.
    fn draw_offset(&mut self) -> (bool, usize) {
        (self.random.random(), self.random.random::<u32>().trailing_ones() as usize)
    }

    fn nearby_lot_on(&mut self, line: usize) -> Option<(usize, usize)> {
        let (is_forward, skipped) = self.draw_offset();
        self.lots_from_here(is_forward, |lot| self.line(self.stage, lot) == Some(line)).nth(skipped)
    }

    fn other_line(&mut self, stage: usize) -> Option<usize> {
        let (own, size) = (self.line(stage, self.lot)?, self.size(self.lot));
        let fits = &self.shop.jobs[self.shop.job_of(self.lot)].fits;
        let lines = self.shop.stages[stage].lines.clone();
        lines.filter(|&line| line != own && fits[line].largest >= size).choose(self.random)
    }

    /// Trades lines and places with a lot nearby, in this stage alone.
    fn trade_lines(&mut self, own: usize) -> Option<()> {
        let line = self.other_line(self.stage)?;
        let (other, place) =
            self.nearby_lot_on(line).filter(|&(other, _)| self.can_take(own, other))?;
        self.set_line(self.stage, self.lot, line);
        self.set_line(self.stage, other, own);
        let from = self.place(self.stage, self.lot);
        self.values[self.stage].integers_mut().swap(from, place);
        Some(())
    }

    /// Moves the lot right before or after another of its family, which saves a changeover.
    fn join_family(&mut self) -> Option<()> {
        let ((is_forward, skipped), family) = (self.draw_offset(), self.family(self.lot));
        let same_family = |lot| self.family(lot) == family && self.size(lot) > 0;
        let (other, place) = self.lots_from_here(is_forward, same_family).nth(skipped)?;
        let line = self.line(self.stage, other).filter(|&line| self.can_take(line, self.lot))?;
        let short_of_it = if is_forward { place - 1 } else { place + 1 };
        let place = if self.random.random() { place } else { short_of_it };
        self.set_line(self.stage, self.lot, line);
        self.move_in_all_stages(self.lot, place);
        Some(())
    }

    /// Lists the lots of the same family that directly follow this lot on its line.
    fn campaign(&self, line: usize) -> Vec<usize> {
        let on_line = self.lots_from_here(true, |lot| self.line(self.stage, lot) == Some(line));
        let family = self.family(self.lot);
        on_line.map(|(lot, _)| lot).take_while(|&lot| self.family(lot) == family).collect()
    }

    /// Puts the followers behind the moved lot again. Those still behind it keep their positions.
    fn move_followers(&mut self, followers: Vec<usize>) -> Option<()> {
        let (stage, mut leader) = (self.stage, self.lot);
        for lot in followers {
            let line = self.line(stage, leader)?;
            if self.can_take(line, lot) {
                self.set_line(stage, lot, line);
                let [from, to] = [lot, leader].map(|it| self.place(stage, it));
                let is_elsewhere = |&other: &i64| self.line(stage, other as usize) != Some(line);
                if from < to {
                    self.move_in_all_stages(lot, to);
                } else if !self.decisions().order(stage)[to + 1..from].iter().all(is_elsewhere) {
                    self.move_in_all_stages(lot, to + 1);
                }
                leader = lot;
            }
        }
        Some(())
    }

    /// Moves some or all of the lot's quantity to another lot of the job. If that lot was empty, it
    /// is placed right after this one.
    fn resize(&mut self) -> Option<()> {
        let (job, lot) = (self.shop.job_of(self.lot), self.lot);
        let lots = self.shop.lots_of(job);
        let other = lots.clone().filter(|&other| other != lot).choose(self.random)?;
        let (mut sizes, [from, to]) =
            (self.decisions().sizes(job), [lot, other].map(|it| it - lots.start));
        let (was_empty, uniform) = (sizes[to] == 0, self.random.random::<f64>());
        let share = match was_empty {
            true => uniform,
            false if self.random.random_ratio(3, 10) => 1.0,
            false => uniform * uniform * uniform,
        };
        let given = (share * f64::from(sizes[from])) as Parts;
        (sizes[from], sizes[to]) = (sizes[from] - given, sizes[to] + given);
        for stage in (0..self.shop.stages.len()).filter(|_| was_empty) {
            let (own, [from, to]) =
                (self.line(stage, lot)?, [other, lot].map(|it| self.place(stage, it)));
            let elsewhere =
                self.other_line(stage).filter(|_| stage == self.stage && self.random.random());
            self.set_line(stage, other, elsewhere.unwrap_or(own));
            self.move_in_stage(stage, from, if from < to { to } else { to + 1 });
        }
        self.shop.set_sizes(self.values, job, &sizes[..lots.len()]);
        Some(())
    }
}
