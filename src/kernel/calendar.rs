use super::{Queue, Ticks, Timed};

/// The future events. Simultaneous events come in the order in which they were scheduled.
pub(crate) struct Calendar<E> {
    entries: Queue<Entry<E>>,
    scheduled: u64,
    next_time: Ticks,
}

#[derive(Clone, Copy)]
struct Entry<E> {
    time: Ticks,
    number: u64,
    event: E,
}

impl<E: Copy> Timed for Entry<E> {
    fn turn(&self) -> (Ticks, u64) {
        (self.time, self.number)
    }
}

impl<E: Copy> Calendar<E> {
    pub fn new() -> Self {
        Self { entries: Queue::new(), scheduled: 0, next_time: Ticks::MAX }
    }

    #[inline(always)]
    pub fn schedule(&mut self, time: Ticks, event: E) {
        self.scheduled += 1;
        self.next_time = self.next_time.min(time);
        self.entries.push(Entry { time, number: self.scheduled, event });
    }

    /// Returns `Ticks::MAX` if there is no event.
    #[inline(always)]
    pub fn next_time(&self) -> Ticks {
        self.next_time
    }

    #[inline(always)]
    pub fn take(&mut self) -> Option<E> {
        let taken = self.entries.pop()?;
        self.next_time = self.entries.first().map_or(Ticks::MAX, |entry| entry.time);
        Some(taken.event)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        /// Each step schedules an event after a delay, or takes one. There are enough events for
        /// the queue to use its overflow heap.
        #[test]
        fn events_come_as_from_a_stably_sorted_list(
            steps in prop::collection::vec(prop::option::weighted(0.6, 0..20_u64), 0..600)
        ) {
            let (mut calendar, mut list, mut now) = (Calendar::new(), Vec::new(), 0);
            for (number, step) in steps.into_iter().chain([None; 600]).enumerate() {
                if let Some(delay) = step {
                    calendar.schedule(now + delay, number);
                    list.push((now + delay, number));
                    list.sort_by_key(|&(time, _)| time);
                } else if list.is_empty() {
                    prop_assert_eq!((calendar.next_time(), calendar.take()), (Ticks::MAX, None));
                } else {
                    let (time, number) = list.remove(0);
                    prop_assert_eq!((calendar.next_time(), calendar.take()), (time, Some(number)));
                    now = time;
                }
            }
        }
    }
}
