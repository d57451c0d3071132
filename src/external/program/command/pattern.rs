//! A text that may hold placeholders, and the syntax of one.

use std::ops::Range;

use super::format::Format;

/// `{TEXT:literal}` stands for `{TEXT}`.
pub(super) const ESCAPE: &str = ":literal";
/// How much of a line before a brace is searched for signs of another language.
const CONTEXT_BYTES: usize = 200;

pub(super) struct Pattern {
    pub text: String,
    pub braces: Vec<Braces>,
    /// If so, the width of a field counts bytes, as Fortran and C do.
    pub is_utf8: bool,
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
    /// A Python f-string, which has names and formats of its own.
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
        let braces = |(start, _): (usize, &str)| {
            let rest = &text[start + 1..];
            let length = rest.find(['{', '}', '\n']).filter(|&end| rest[end..].starts_with('}'))?;
            let before =
                &text[text.floor_char_boundary(start.saturating_sub(CONTEXT_BYTES))..start];
            let context = context_after(before.rsplit('\n').next().unwrap_or_default(), is_code);
            // `${name}` is a script's own variable.
            (!before.ends_with('$')).then_some(Braces { span: start..start + length + 2, context })
        };
        Self { braces: text.match_indices('{').filter_map(braces).collect(), text, is_utf8: true }
    }

    pub fn inner(&self, braces: &Braces) -> &str {
        &self.text[braces.span.start + 1..braces.span.end - 1]
    }

    /// The names that its braces would stand for, if there were such variables.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let inner = self.braces.iter().map(|braces| self.inner(braces));
        inner.flat_map(|inner| [inner, split_format(inner).0]).map(|it| split_form(it).0)
    }

    pub fn has_format_or_escape(&self) -> bool {
        self.braces.iter().any(|braces| {
            let inner = self.inner(braces);
            inner.ends_with(ESCAPE)
                || (split_format(inner).1.is_some() && braces.context != Context::FormatString)
        })
    }
}

fn context_after(line: &str, is_code: bool) -> Context {
    let is_open_format_string = |(at, _): (usize, &str)| {
        let rest = &line[at + 1..];
        let is_open =
            |quote| rest.starts_with(quote) && !rest.trim_start_matches(quote).contains(quote);
        ['"', '\''].into_iter().any(is_open)
            && !line[..at].ends_with(|c: char| c.is_alphanumeric() || "_.\"'".contains(c))
    };
    let is_command = line.trim_end_matches(char::is_alphabetic).ends_with('\\');
    if line.match_indices('f').any(is_open_format_string) {
        Context::FormatString
    } else if is_code || is_command || line.ends_with(['%', '#', '@']) {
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
