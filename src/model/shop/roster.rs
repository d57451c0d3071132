//! How many people a team has at each time of the week.

use std::iter::zip;

/// A time in the shop's smallest unit.
pub(crate) type Ticks = u64;

/// A level that repeats, such as a team's people.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Roster {
    /// Each level with its length, from time zero. A single one lasts for ever.
    spans: Vec<(u32, Ticks)>,
}

/// The length of the cycle in which rosters repeat.
#[derive(Clone, Copy)]
pub(crate) struct Week(pub Ticks);

impl Roster {
    pub fn constant(people: u32) -> Self {
        Self { spans: vec![(people, Ticks::MAX)] }
    }

    /// Adds up shifts, each with its people, its start and its length. A shift may run into the next
    /// week.
    pub fn of_shifts(Week(week): Week, shifts: &[(u32, Ticks, Ticks)]) -> Self {
        let ends = shifts.iter().flat_map(|&(_, start, length)| [start, start + length]);
        let mut changes: Vec<Ticks> = ends.map(|time| time % week).chain([0, week]).collect();
        changes.sort_unstable();
        changes.dedup();
        let mut spans: Vec<(u32, Ticks)> = Vec::new();
        for (&from, &to) in zip(&changes, &changes[1..]) {
            let is_on = |&&(_, start, length): &&(u32, Ticks, Ticks)| {
                (from + week - start % week) % week < length
            };
            let people = shifts.iter().filter(is_on).map(|shift| shift.0).sum();
            match spans.last_mut() {
                Some(last) if last.0 == people => last.1 += to - from,
                _ => spans.push((people, to - from)),
            }
        }
        if spans.len() == 1 { Self::constant(spans[0].0) } else { Self { spans } }
    }

    /// Returns a roster that is 1 while any of these is above zero, and 0 otherwise.
    pub fn any_of(rosters: &[Self]) -> Self {
        let mut shifts = Vec::new();
        for roster in rosters {
            if roster.levels().all(|level| level > 0) {
                return Self::constant(1);
            }
            let mut start = 0;
            for &(level, length) in &roster.spans {
                shifts.extend((level > 0).then_some((1, start, length)));
                start += length;
            }
        }
        shifts.sort_unstable();
        shifts.dedup();
        let week = rosters.iter().map(Self::cycle).min().unwrap_or(1);
        Self::of_shifts(Week(week), &shifts).map(|level| level.min(1))
    }

    pub fn map(&self, level: impl Fn(u32) -> u32) -> Self {
        Self { spans: self.spans.iter().map(|&(people, length)| (level(people), length)).collect() }
    }

    pub fn levels(&self) -> impl Iterator<Item = u32> {
        self.spans.iter().map(|span| span.0)
    }

    /// Returns the level and the length of a span. Span numbers continue through all weeks.
    pub fn span(&self, number: usize) -> (u32, Ticks) {
        self.spans[number % self.spans.len()]
    }

    /// The level at a time, and when that span ends.
    pub fn at(&self, time: Ticks) -> (u32, Ticks) {
        let mut end = time - time % self.cycle();
        let current = self.spans.iter().find(|span| {
            end = end.saturating_add(span.1);
            end > time
        });
        (current.map_or(0, |span| span.0), end)
    }

    /// The level, integrated from zero to a time.
    pub fn total(&self, time: Ticks) -> f64 {
        let (weeks, mut rest) = (time / self.cycle(), time % self.cycle());
        let in_span = |&(level, length): &(u32, Ticks)| {
            let part = rest.min(length);
            rest -= part;
            f64::from(level) * (weeks * length + part) as f64
        };
        self.spans.iter().map(in_span).sum()
    }

    fn cycle(&self) -> Ticks {
        self.spans.iter().map(|span| span.1).sum()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_roster_matches_a_count_of_people_at_each_tick(
            shifts in prop::collection::vec((0..4_u32, 0..30_u64, 1..=12_u64), 0..5)
        ) {
            let mut heads = [0; 12];
            for &(people, start, length) in &shifts {
                (start..start + length).for_each(|tick| heads[tick as usize % 12] += people);
            }
            let (roster, mut total) = (Roster::of_shifts(Week(12), &shifts), 0.0);
            for time in 0..40 {
                let (people, until) = roster.at(time);
                prop_assert_eq!(roster.total(time), total);
                prop_assert!((time..until.min(60)).all(|tick| heads[tick as usize % 12] == people));
                prop_assert!(until > time);
                total += f64::from(people);
            }
        }
    }
}
