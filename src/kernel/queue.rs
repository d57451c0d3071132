use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::Ticks;

/// An insertion shifts at most this many items of the sorted list.
const MAX_SHIFT: usize = 16;

/// An item of a [`Queue`].
pub(crate) trait Timed: Copy {
    /// Returns the sort key: a time, and a number that is unique among the items with that time.
    fn turn(&self) -> (Ticks, u64);
}

/// A priority queue for items that are few or arrive nearly in order, as most in a simulation do.
/// It keeps them in a sorted list, which is several times faster than a heap. An item that would
/// shift many others goes to an overflow heap, so that no order of arrival is slow.
pub(crate) struct Queue<T> {
    /// The items from `head` on are sorted, and the one at `head` is the earliest in the queue.
    sorted: Vec<T>,
    head: usize,
    overflow: BinaryHeap<EarliestFirst<T>>,
}

impl<T: Timed> Queue<T> {
    pub fn new() -> Self {
        Self { sorted: Vec::new(), head: 0, overflow: BinaryHeap::new() }
    }

    #[inline(always)]
    pub fn first(&self) -> Option<&T> {
        self.sorted.get(self.head)
    }

    /// The caller must not change the item's sort key.
    #[inline(always)]
    pub fn first_mut(&mut self) -> Option<&mut T> {
        self.sorted.get_mut(self.head)
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) {
        let length = self.sorted.len();
        if length >= self.head + MAX_SHIFT && key(&item) < key(&self.sorted[length - MAX_SHIFT]) {
            return self.push_overflow(item);
        }
        if length == self.sorted.capacity() {
            self.make_room();
        }
        self.sorted.push(item);
        let Some((mut place, mut before)) = self.sorted[self.head..].split_last_mut() else {
            return;
        };
        while let Some((last, rest)) = before.split_last_mut()
            && key(&item) < key(last)
        {
            *place = *last;
            (place, before) = (last, rest);
        }
        *place = item;
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<T> {
        let first = *self.first()?;
        self.head += 1;
        if !self.overflow.is_empty() {
            self.refill_from_overflow();
        }
        Some(first)
    }

    #[cold]
    fn make_room(&mut self) {
        self.sorted.drain(..std::mem::take(&mut self.head));
        // The spare capacity keeps this call rare, even for a short list.
        self.sorted.reserve(self.sorted.len() + 4 * MAX_SHIFT);
    }

    #[inline(never)]
    fn push_overflow(&mut self, mut item: T) {
        let first = &mut self.sorted[self.head];
        if key(&item) < key(first) {
            std::mem::swap(first, &mut item);
        }
        self.overflow.push(EarliestFirst(item));
    }

    /// Moves the heap's earliest item into the slot that was just freed, if that item is next.
    #[inline(never)]
    fn refill_from_overflow(&mut self) {
        let is_next =
            |it: &EarliestFirst<T>| self.first().is_none_or(|first| key(&it.0) < key(first));
        if self.overflow.peek().is_some_and(is_next)
            && let Some(EarliestFirst(item)) = self.overflow.pop()
        {
            self.head -= 1;
            self.sorted[self.head] = item;
        }
    }

    /// The items come in no particular order.
    #[cfg(test)]
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.sorted[self.head..].iter().chain(self.overflow.iter().map(|it| &it.0))
    }
}

/// Packs the sort key into one number, so that a comparison needs no branch.
#[inline(always)]
fn key(item: &impl Timed) -> u128 {
    let (time, number) = item.turn();
    u128::from(time) << 64 | u128::from(number)
}

struct EarliestFirst<T>(T);

/// The order is reversed, since the heap gives its greatest entry first.
impl<T: Timed> Ord for EarliestFirst<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        key(&other.0).cmp(&key(&self.0))
    }
}

impl<T: Timed> PartialOrd for EarliestFirst<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Timed> PartialEq for EarliestFirst<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0.turn() == other.0.turn()
    }
}

impl<T: Timed> Eq for EarliestFirst<T> {}
