//! A piece of the dashboard's page. Its version is a hash, so that only changes are sent.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use maud::Markup;

#[derive(Clone)]
pub(super) struct Part {
    pub id: String,
    pub version: String,
    pub html: Arc<str>,
}

impl Part {
    pub fn new(id: impl Into<String>, markup: Markup) -> Self {
        let (id, mut hasher) = (id.into(), DefaultHasher::new());
        (&id, &markup.0).hash(&mut hasher);
        Self { id, version: format!("{:x}", hasher.finish()), html: markup.0.into() }
    }
}

/// Formats an age, such as `3 min ago`. Coarse units keep a part from changing every second.
pub(super) fn ago(then: std::time::Instant) -> String {
    match then.elapsed().as_secs() {
        0..10 => "just now".into(),
        seconds @ 10..60 => format!("{} s ago", seconds / 10 * 10),
        seconds @ 60..7200 => format!("{} min ago", seconds / 60),
        seconds => format!("{} h ago", seconds / 3600),
    }
}
