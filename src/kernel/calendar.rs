use std::cmp::Ordering;
use std::collections::BinaryHeap;

/// Time is whole, so that ties are exact. Each simulator says how long a tick is.
pub(crate) type Ticks = u64;

/// The events to come. Of those at one instant the lowest rank goes first, and within a rank the
/// one that was scheduled first.
pub(crate) struct Calendar<E> {
    entries: BinaryHeap<Entry<E>>,
    now: Ticks,
    scheduled: u64,
}

struct Entry<E> {
    time: Ticks,
    /// The rank in the top byte, and below it the order of scheduling.
    tie_break: u64,
    event: E,
}

impl<E> Calendar<E> {
    pub fn new() -> Self {
        Self { entries: BinaryHeap::new(), now: 0, scheduled: 0 }
    }

    /// The time of the event that was taken last.
    pub fn now(&self) -> Ticks {
        self.now
    }

    pub fn schedule(&mut self, time: Ticks, rank: u8, event: E) {
        debug_assert!(time >= self.now, "an event cannot be in the past");
        self.scheduled += 1;
        self.entries.push(Entry { time, tie_break: u64::from(rank) << 56 | self.scheduled, event });
    }

    /// Takes the next event and moves the clock to it, unless it is at `end` or later.
    pub fn next_before(&mut self, end: Ticks) -> Option<E> {
        self.now = self.entries.peek().map(|entry| entry.time).filter(|&time| time < end)?;
        self.entries.pop().map(|entry| entry.event)
    }

    /// Whether nothing more is scheduled for the present instant.
    pub fn is_instant_over(&self) -> bool {
        self.entries.peek().is_none_or(|entry| entry.time > self.now)
    }
}

impl<E> Entry<E> {
    fn key(&self) -> u128 {
        u128::from(self.time) << 64 | u128::from(self.tie_break)
    }
}

/// Reversed, since the heap gives its greatest entry first.
impl<E> Ord for Entry<E> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.key().cmp(&self.key())
    }
}

impl<E> PartialOrd for Entry<E> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<E> PartialEq for Entry<E> {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl<E> Eq for Entry<E> {}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        /// Each step schedules an event after a delay and with a rank, or takes one.
        #[test]
        fn events_come_as_from_a_stably_sorted_list(
            steps in prop::collection::vec(prop::option::weighted(0.6, (0..4_u64, 0..3_u8)), 0..200)
        ) {
            let (mut calendar, mut list) = (Calendar::new(), Vec::new());
            for (number, step) in steps.into_iter().enumerate() {
                if let Some((delay, rank)) = step {
                    calendar.schedule(calendar.now() + delay, rank * 127, number);
                    list.push((calendar.now() + delay, rank, number));
                    list.sort_by_key(|&(time, rank, _)| (time, rank));
                } else if !list.is_empty() {
                    let (time, _, number) = list.remove(0);
                    prop_assert_eq!(calendar.next_before(time), None);
                    prop_assert_eq!(calendar.next_before(time + 1), Some(number));
                    prop_assert_eq!(calendar.now(), time);
                    prop_assert_eq!(calendar.is_instant_over(), list.iter().all(|e| e.0 > time));
                }
            }
        }
    }
}
