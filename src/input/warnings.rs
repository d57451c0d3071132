//! Keeps the warnings about the user's files, so that a result in JSON can repeat them.

use std::fmt::Debug;

use indexmap::IndexSet;
use parking_lot::Mutex;
use tracing::field::Field;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::{Context, Layer};
use tracing_subscriber::registry::LookupSpan;

const MAX_KEPT: usize = 100;
/// The modules that read the user's files, or run the user's program.
const READERS: [&str; 4] = [
    "simeval::input",
    "simeval::simulators",
    "simeval::rescheduling::event_file",
    "simeval::external::program",
];

static KEPT: Mutex<Option<IndexSet<String>>> = Mutex::new(None);

/// Keeps the warnings whatever the log level is.
pub(crate) fn layer<S: Subscriber + for<'a> LookupSpan<'a>>() -> impl Layer<S> {
    Keeper.with_filter(Targets::new().with_targets(READERS.map(|module| (module, Level::WARN))))
}

/// Returns the distinct warnings so far.
pub(crate) fn kept() -> Vec<String> {
    KEPT.lock().iter().flatten().cloned().collect()
}

struct Keeper;

impl<S: Subscriber> Layer<S> for Keeper {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        event.record(&mut |field: &Field, value: &dyn Debug| {
            let mut kept = KEPT.lock();
            let kept = kept.get_or_insert_default();
            if field.name() == "message" && kept.len() < MAX_KEPT {
                kept.insert(format!("{value:?}"));
            }
        });
    }
}
