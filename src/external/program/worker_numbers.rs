//! The number that a child gets in `SIMEVAL_WORKER`, so that it can pick a GPU or a licence.

use std::sync::Arc;

use parking_lot::Mutex;

/// For each number, whether a child has it.
#[derive(Default)]
pub(super) struct WorkerNumbers(Arc<Mutex<Vec<bool>>>);

/// Dropping it frees the number for the next child.
pub(super) struct WorkerNumber {
    pub number: usize,
    taken: Arc<Mutex<Vec<bool>>>,
}

impl WorkerNumbers {
    /// Takes the lowest free number, so that all stay below the number of children.
    pub fn take(&self) -> WorkerNumber {
        let mut taken = self.0.lock();
        let number = taken.iter().position(|is_taken| !is_taken).unwrap_or(taken.len());
        if number == taken.len() {
            taken.push(true);
        }
        taken[number] = true;
        WorkerNumber { number, taken: self.0.clone() }
    }
}

impl Drop for WorkerNumber {
    fn drop(&mut self) {
        self.taken.lock()[self.number] = false;
    }
}
