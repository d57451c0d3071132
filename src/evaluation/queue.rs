use std::collections::{HashMap, VecDeque};

/// A bounded queue that serves its clients in turn.
pub(super) struct FairQueue<T> {
    /// Each client's queue. Empty queues are removed.
    queues: HashMap<u64, VecDeque<T>>,
    turns: VecDeque<u64>,
    len: usize,
    capacity: usize,
}

impl<T> FairQueue<T> {
    pub fn new(capacity: usize) -> Self {
        Self { queues: HashMap::new(), turns: VecDeque::new(), len: 0, capacity }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Adds an item. If the queue overflows, unwanted items are removed first. If that is not enough,
    /// the newest item of the client with the most items is removed and returned.
    pub fn push(&mut self, client: u64, item: T, is_wanted: impl Fn(&T) -> bool) -> Option<T> {
        let queue = self.queues.entry(client).or_default();
        if queue.is_empty() {
            self.turns.push_back(client);
        }
        queue.push_back(item);
        self.len += 1;
        if self.len <= self.capacity {
            return None;
        }

        self.queues.values_mut().for_each(|queue| queue.retain(&is_wanted));
        self.len = self.queues.values().map(VecDeque::len).sum();
        let mut refused = None;
        if self.len > self.capacity {
            let longest =
                self.queues.iter_mut().max_by_key(|(id, queue)| (queue.len(), **id == client));
            refused = longest.and_then(|(_, queue)| queue.pop_back());
            self.len -= 1;
        }
        self.queues.retain(|_, queue| !queue.is_empty());
        self.turns.retain(|client| self.queues.contains_key(client));
        refused
    }

    pub fn pop(&mut self) -> Option<T> {
        let client = self.turns.pop_front()?;
        let queue = self.queues.get_mut(&client)?;
        let item = queue.pop_front();
        self.len -= 1;
        if queue.is_empty() {
            self.queues.remove(&client);
        } else {
            self.turns.push_back(client);
        }
        item
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drain(mut queue: FairQueue<&str>) -> Vec<&str> {
        std::iter::from_fn(|| queue.pop()).collect()
    }

    #[test]
    fn clients_take_turns() {
        let mut queue = FairQueue::new(10);
        for (client, item) in [(1, "a1"), (1, "a2"), (1, "a3"), (2, "b1"), (3, "c1"), (2, "b2")] {
            assert_eq!(queue.push(client, item, |_| true), None);
        }
        assert_eq!(drain(queue), ["a1", "b1", "c1", "a2", "b2", "a3"]);
    }

    #[test]
    fn the_client_who_filled_the_queue_is_the_one_refused() {
        let mut queue = FairQueue::new(3);
        let refused = [(1, "a1"), (1, "a2"), (1, "a3"), (1, "a4"), (2, "b1")]
            .map(|(client, item)| queue.push(client, item, |_| true));
        assert_eq!(refused, [None, None, None, Some("a4"), Some("a3")]);
        assert_eq!(drain(queue), ["a1", "b1", "a2"]);
    }

    #[test]
    fn abandoned_items_make_room_first() {
        let mut queue = FairQueue::new(2);
        for (client, item) in [(1, "gone"), (2, "b1"), (2, "b2")] {
            assert_eq!(queue.push(client, item, |&item| item != "gone"), None);
        }
        assert_eq!(drain(queue), ["b1", "b2"]);
    }
}
