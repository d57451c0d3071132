use std::fmt::Arguments;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

const PERIOD: Duration = Duration::from_secs(60);
const LINES_PER_PERIOD: u64 = 100;

/// Logs failures at a limited rate, since a misconfigured optimizer can cause thousands a second.
#[derive(Default)]
pub(crate) struct FailureLog {
    /// When the present period began, and its failures so far.
    period: Mutex<Option<(Instant, u64)>>,
}

impl FailureLog {
    pub fn warn(&self, line: Arguments<'_>) {
        let count = {
            let mut period = self.period.lock();
            period.take_if(|(start, _)| start.elapsed() > PERIOD);
            let (_, count) = period.get_or_insert_with(|| (Instant::now(), 0));
            *count += 1;
            *count
        };
        if count <= LINES_PER_PERIOD {
            tracing::warn!("{line}");
        } else if count == LINES_PER_PERIOD + 1 {
            tracing::warn!("further failures in this minute are not logged");
        }
    }
}
