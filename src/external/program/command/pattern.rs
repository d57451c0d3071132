//! A text that may hold placeholders, and the syntax of one.

use std::ops::Range;

use super::format::Format;
use super::python_strings::format_strings;

/// `{TEXT:literal}` stands for `{TEXT}`.
pub(super) const ESCAPE: &str = ":literal";
/// How much of a line before a brace is searched for signs of another language.
const CONTEXT_BYTES: usize = 200;

pub(super) struct Pattern {
    pub text: String,
    pub braces: Vec<Braces>,
    /// If so, the width of a field counts bytes, as Fortran and C do.
    pub is_utf8: bool,
    /// Whether it calls Python's `format` anywhere.
    pub has_format_call: bool,
}

/// A pair of braces on one line, with no brace between them.
pub(super) struct Braces {
    /// The range in the text, including the braces.
    pub span: Range<usize>,
    pub context: Context,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Context {
    Data,
    /// Another language has its own use for braces here, as in `\begin{table}` or `%{http_code}`.
    Code,
    /// A Python f-string, or a string before `.format(`, which has names and formats of its own.
    FormatString,
}

/// Which entries of a variable a placeholder takes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Joined,
    Entry(usize),
    Spread,
}

impl Pattern {
    pub fn new(text: String, is_code: bool) -> Self {
        let strings = format_strings(&text);
        let braces = |(start, _): (usize, &str)| {
            let rest = &text[start + 1..];
            let length = rest.find(['{', '}', '\n']).filter(|&end| rest[end..].starts_with('}'))?;
            let before =
                &text[text.floor_char_boundary(start.saturating_sub(CONTEXT_BYTES))..start];
            let string = strings.get(strings.partition_point(|string| string.end <= start));
            let context = match string.is_some_and(|string| string.contains(&start)) {
                true => Context::FormatString,
                false => context_after(before, is_code),
            };
            // `${name}` is a script's own variable.
            (!before.ends_with('$')).then_some(Braces { span: start..start + length + 2, context })
        };
        let braces = text.match_indices('{').filter_map(braces).collect();
        Self { braces, has_format_call: text.contains(".format("), text, is_utf8: true }
    }

    pub fn inner(&self, braces: &Braces) -> &str {
        &self.text[braces.span.start + 1..braces.span.end - 1]
    }

    /// The names that its braces would stand for, if there were such variables.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let inner = self.braces.iter().map(|braces| self.inner(braces));
        let names =
            inner.flat_map(|inner| [inner, split_format(inner).0]).map(|it| split_form(it).0);
        names.filter(|name| !name.trim().is_empty())
    }

    pub fn has_format_or_escape(&self, is_variable: impl Fn(&str) -> bool) -> bool {
        self.braces.iter().any(|braces| {
            let inner = self.inner(braces);
            let (text, format) = split_format(inner);
            let is_formatted = format.is_some() && braces.context != Context::FormatString;
            inner.ends_with(ESCAPE) || (is_formatted && is_variable(split_form(text).0))
        })
    }
}

fn context_after(before: &str, is_code: bool) -> Context {
    let word = before.rsplit(char::is_whitespace).next().unwrap_or_default();
    let is_windows_path = word.ends_with('\\') || word.contains(":\\");
    let is_command = word.trim_end_matches(char::is_alphabetic).ends_with('\\') && !is_windows_path;
    if is_code || is_command || word.ends_with(['%', '#', '@']) {
        Context::Code
    } else {
        Context::Data
    }
}

/// Splits off a valid format.
pub(super) fn split_format(inner: &str) -> (&str, Option<Format>) {
    let split =
        inner.rsplit_once(':').and_then(|(rest, it)| Some((rest, Some(Format::parse(it)?))));
    split.unwrap_or((inner, None))
}

/// Splits `name`, `name[2]` or `name...`.
pub(super) fn split_form(text: &str) -> (&str, Form) {
    let entry = || {
        let (name, index) = text.strip_suffix(']')?.rsplit_once('[')?;
        Some((name, Form::Entry(index.parse().ok()?)))
    };
    let spread = || Some((text.strip_suffix("...")?, Form::Spread));
    entry().or_else(spread).unwrap_or((text, Form::Joined))
}
