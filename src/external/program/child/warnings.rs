//! Passes on the warnings that a program addresses to the user.

use parking_lot::Mutex;

/// A line of standard error that starts with this is a warning.
const PREFIX: &str = "simeval warning: ";
const MAX_WARNINGS: usize = 20;
const MAX_CHARS: usize = 500;

static LOGGED: Mutex<Vec<String>> = Mutex::new(Vec::new());

/// Logs each warning once, however many children write it.
pub(super) fn log(standard_error: &str) {
    for line in standard_error.lines().filter_map(|line| line.strip_prefix(PREFIX)) {
        let warning: String = line.chars().filter(|c| !c.is_control()).take(MAX_CHARS).collect();
        let mut logged = LOGGED.lock();
        if logged.len() < MAX_WARNINGS && !logged.contains(&warning) {
            tracing::warn!("{warning}");
            logged.push(warning);
        }
    }
}
