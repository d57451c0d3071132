//! Carrying entries from one solution to another.

use std::iter::zip;

use crate::model::{Solution, Value};

pub(super) fn copy_entry(value: &mut Value, other: &Value, entry: usize) {
    fn copy<T: Clone>(entries: &mut [T], others: &[T], entry: usize) {
        if let Some(slot) = entries.get_mut(entry) {
            slot.clone_from(&others[entry]);
        }
    }
    copy(value.integers_mut(), other.integers(), entry);
    copy(value.reals_mut(), other.reals(), entry);
    copy(value.booleans_mut(), other.booleans(), entry);
    copy(value.texts_mut(), other.texts(), entry);
}

/// `target` with the changes that lead from `base` to `changed`. `None` if there are none, or if
/// `target` differs from `base` in one of their entries. Permutations therefore stay permutations.
pub(crate) fn carry_over(
    base: &Solution,
    changed: &Solution,
    target: &Solution,
) -> Option<Solution> {
    let mut changes = Vec::new();
    for index in 0..base.values().len() {
        let entries =
            zip(base[index].elements(), zip(changed[index].elements(), target[index].elements()));
        for (entry, (before, (after, present))) in entries.enumerate() {
            if before != after {
                changes.push((before == present).then_some((index, entry))?);
            }
        }
    }
    let copy = |values: &mut [Value]| {
        for &(index, entry) in &changes {
            copy_entry(&mut values[index], &changed[index], entry);
        }
    };
    (!changes.is_empty()).then(|| target.changed(copy))
}
