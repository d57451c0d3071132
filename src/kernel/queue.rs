use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::Ticks;

/// An insertion shifts at most this many items of the sorted list.
const REACH: usize = 16;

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
    line: Vec<T>,
    gone: usize,
    aside: BinaryHeap<Aside<T>>,
}

impl<T: Timed> Queue<T> {
    pub fn new() -> Self {
        Self { line: Vec::new(), gone: 0, aside: BinaryHeap::new() }
    }

    #[inline(always)]
    pub fn first(&self) -> Option<&T> {
        self.line.get(self.gone)
    }

    /// The caller must not change the item's sort key.
    #[inline(always)]
    pub fn first_mut(&mut self) -> Option<&mut T> {
        self.line.get_mut(self.gone)
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) {
        let length = self.line.len();
        if length >= self.gone + REACH && key(&item) < key(&self.line[length - REACH]) {
            return self.set_aside(item);
        }
        if length == self.line.capacity() {
            self.make_room();
        }
        self.line.push(item);
        let Some((mut place, mut before)) = self.line[self.gone..].split_last_mut() else { return };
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
        self.gone += 1;
        if !self.aside.is_empty() {
            self.bring_back();
        }
        Some(first)
    }

    #[cold]
    fn make_room(&mut self) {
        self.line.drain(..std::mem::take(&mut self.gone));
        // The spare capacity keeps this call rare, even for a short list.
        self.line.reserve(self.line.len() + 4 * REACH);
    }

    #[inline(never)]
    fn set_aside(&mut self, mut item: T) {
        let first = &mut self.line[self.gone];
        if key(&item) < key(first) {
            std::mem::swap(first, &mut item);
        }
        self.aside.push(Aside(item));
    }

    /// Moves the heap's earliest item into the slot that was just freed, if that item is next.
    #[inline(never)]
    fn bring_back(&mut self) {
        let is_next = |it: &Aside<T>| self.first().is_none_or(|first| key(&it.0) < key(first));
        if self.aside.peek().is_some_and(is_next)
            && let Some(Aside(item)) = self.aside.pop()
        {
            self.gone -= 1;
            self.line[self.gone] = item;
        }
    }

    /// The items come in no particular order.
    #[cfg(test)]
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.line[self.gone..].iter().chain(self.aside.iter().map(|it| &it.0))
    }
}

/// Packs the sort key into one number, so that a comparison needs no branch.
#[inline(always)]
fn key(item: &impl Timed) -> u128 {
    let (time, number) = item.turn();
    u128::from(time) << 64 | u128::from(number)
}

struct Aside<T>(T);

/// The order is reversed, since the heap gives its greatest entry first.
impl<T: Timed> Ord for Aside<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        key(&other.0).cmp(&key(&self.0))
    }
}

impl<T: Timed> PartialOrd for Aside<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Timed> PartialEq for Aside<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0.turn() == other.0.turn()
    }
}

impl<T: Timed> Eq for Aside<T> {}
