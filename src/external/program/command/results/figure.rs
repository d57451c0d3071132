//! A result to look for in a program's output.

use std::collections::BTreeMap;

pub(in crate::external::program::command) struct FigureSpec {
    pub(super) name: String,
    /// The text that precedes the value, if that is not the name.
    pub(super) label: Option<String>,
    /// Whether another figure's name differs from this one only in case.
    is_case_sensitive: bool,
}

impl FigureSpec {
    pub fn list(names: &[String], labels: &BTreeMap<String, String>) -> Vec<Self> {
        let figure = |name: &String| Self {
            name: name.clone(),
            label: labels.get(name).cloned(),
            is_case_sensitive: names.iter().any(|it| it != name && it.eq_ignore_ascii_case(name)),
        };
        names.iter().map(figure).collect()
    }

    pub(super) fn is_named(&self, text: &str) -> bool {
        text == self.name || (!self.is_case_sensitive && text.eq_ignore_ascii_case(&self.name))
    }
}
