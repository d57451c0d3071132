//! A worker's announcement of a model, with details that explain why two fingerprints differ.

use std::fmt;

use prost::Message;

use crate::model::{Description, Fingerprint};
use crate::protocol::description_message;
use crate::protocol::v1::offer::Detail;
use crate::protocol::v1::{ModelDescription, Offer};

const INSTANCE: &str = "the instance";
const MAX_DETAILS: usize = 64;
const MAX_CHARS: usize = 200;

impl Offer {
    /// `origin` labels what else the fingerprint was made from, such as options and files.
    pub(crate) fn new(name: &str, model: &Description, origin: &[(String, String)]) -> Self {
        let list = |names: Vec<&str>| names.join(", ");
        let described = [
            ("the kind", model.kind.clone()),
            (INSTANCE, model.summary.clone()),
            ("the list of variables", list(model.variables.iter().map(|v| &*v.name).collect())),
            ("the list of figures", list(model.figure_names().collect())),
            ("simeval's version", env!("CARGO_PKG_VERSION").into()),
        ];
        let described = described.map(|(label, value)| (label.to_owned(), value));
        let details = described.into_iter().chain(origin.iter().cloned());
        Self {
            name: name.into(),
            fingerprint: model.fingerprint.to_string(),
            steady_cost: model.steady_cost,
            details: details.map(|(label, value)| Detail { label, value }).collect(),
            declaration: declaration(model).to_string(),
            ..Self::default()
        }
        .sanitized()
    }

    /// Limits the texts and removes control characters, so that any offer is safe to log and send.
    pub(super) fn sanitized(mut self) -> Self {
        self.details.truncate(MAX_DETAILS);
        let details =
            self.details.iter_mut().flat_map(|detail| [&mut detail.label, &mut detail.value]);
        details
            .chain([&mut self.name, &mut self.fingerprint, &mut self.trouble])
            .for_each(sanitize);
        self
    }

    fn detail(&self, label: &str) -> Option<&str> {
        self.details.iter().find(|detail| detail.label == label).map(|detail| &*detail.value)
    }

    pub(crate) fn summary(&self) -> &str {
        self.detail(INSTANCE).unwrap_or_default()
    }

    /// Describes how this offer differs from `ours`, if it has our name but another fingerprint.
    pub(super) fn difference(&self, worker: &str, ours: &Self) -> Option<String> {
        if self.name != ours.name || self.fingerprint == ours.fingerprint {
            return None;
        }
        let only_ours = ours.details.iter().filter(|detail| self.detail(&detail.label).is_none());
        let show =
            |value: Option<&str>| value.map_or("not given".into(), |value| format!("{value:?}"));
        let differences: Vec<String> = (self.details.iter().chain(only_ours))
            .map(|Detail { label, .. }| (label, self.detail(label), ours.detail(label)))
            .filter(|(_, theirs, ours)| theirs != ours)
            .map(|(label, theirs, ours)| {
                format!("{label} is {} instead of {}", show(theirs), show(ours))
            })
            .collect();
        let differences = match differences.is_empty() {
            true => "its data or its declaration differ".into(),
            false => differences.join("; "),
        };
        Some(format!(
            "worker {worker} has another {} (fingerprint {:.8} instead of {:.8}): {differences}",
            self.name, self.fingerprint, ours.fingerprint
        ))
    }
}

fn declaration(model: &Description) -> Fingerprint {
    let message = ModelDescription { summary: String::new(), ..description_message("", model) };
    Fingerprint::builder("declaration", 1).with(message.encode_to_vec()).finish()
}

impl fmt::Display for Offer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.name, self.summary())
    }
}

pub(super) fn sanitize(text: &mut String) {
    let plain = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    *text = plain.take(MAX_CHARS).collect();
}
