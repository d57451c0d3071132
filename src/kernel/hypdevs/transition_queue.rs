//! The time of each component's next internal transition.

use super::NEVER;
use crate::kernel::Ticks;

/// A sorted list beats a heap here, since few transitions are pending and most are due soon.
pub(super) struct TransitionQueue {
    due: Vec<Ticks>,
    /// Each entry is `time << 64 | component`. They descend, so the earliest is last.
    entries: Vec<u128>,
}

impl TransitionQueue {
    pub fn new(components: usize) -> Self {
        Self { due: vec![NEVER; components], entries: Vec::new() }
    }

    pub fn next(&self) -> Ticks {
        self.entries.last().map_or(NEVER, |entry| (entry >> 64) as Ticks)
    }

    /// Components that are due at the same instant come in the order of their indices.
    pub fn take_due(&mut self, now: Ticks) -> Option<usize> {
        let component = self.entries.pop_if(|entry| (*entry >> 64) as Ticks == now)? as usize;
        self.due[component] = NEVER;
        Some(component)
    }

    #[inline(always)]
    pub fn set(&mut self, component: usize, time: Ticks) {
        let before = std::mem::replace(&mut self.due[component], time);
        if before == time {
            return;
        } else if before != NEVER {
            self.remove(component);
        }
        if time != NEVER {
            let entry = u128::from(time) << 64 | component as u128;
            self.entries.push(entry);
            let entries = &mut self.entries[..];
            let mut place = entries.len() - 1;
            while place > 0 && entries[place - 1] < entry {
                entries[place] = entries[place - 1];
                place -= 1;
            }
            entries[place] = entry;
        }
    }

    #[inline(never)]
    fn remove(&mut self, component: usize) {
        if let Some(place) = self.entries.iter().rposition(|&entry| entry as usize == component) {
            self.entries.remove(place);
        }
    }
}
