//! Finds the strings whose braces Python fills in itself: `f"…"` and `"…".format(…)`.

use std::ops::Range;

/// How many strings in a row are searched for the `.format(` that applies to them all.
const MAX_JOINED: usize = 50;

/// Their ranges, in order. The text may be in any language, where quotes need not be paired.
pub(super) fn format_strings(text: &str) -> Vec<Range<usize>> {
    let mut strings: Vec<Range<usize>> = Vec::new();
    let has_call = text.contains(".format");
    for (start, _) in text.match_indices(['"', '\'']) {
        let (before, rest) = text.split_at(start);
        if strings.last().is_some_and(|last| start < last.end) || before.ends_with('\\') {
            continue;
        }
        let is_f_string = has_f_prefix(before) && !is_derivative(rest);
        if (is_f_string || has_call)
            && let Some(length) = string_length(rest)
            && (is_f_string || is_formatted(&rest[length..]))
        {
            strings.push(start..start + length);
        }
    }
    strings
}

/// Whether some call of `format` has a keyword argument of this name.
pub(super) fn has_format_keyword(text: &str, name: &str) -> bool {
    let calls = text.split(".format(").skip(1).filter_map(|rest| rest.lines().next());
    let mut keywords = calls.flat_map(|call| call.split(',')).filter_map(|it| it.split_once('='));
    keywords.any(|(keyword, _)| keyword.trim() == name)
}

fn has_f_prefix(before: &str) -> bool {
    let head = before.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_');
    ["f", "rf", "fr"].iter().any(|prefix| before[head.len()..].eq_ignore_ascii_case(prefix))
        && !head.ends_with(['.', '%', '"', '\''])
}

/// Whether the text after an `f` makes it `f'(x)`.
fn is_derivative(text: &str) -> bool {
    let argument = text.strip_prefix("'(");
    argument.is_some_and(|it| it.trim_start_matches(char::is_alphanumeric).starts_with(')'))
}

/// The length of the string that starts the text, if it is closed.
fn string_length(text: &str) -> Option<usize> {
    let quote = ["\"\"\"", "'''", "\"", "'"].into_iter().find(|quote| text.starts_with(quote))?;
    let (bytes, mut at) = (text.as_bytes(), quote.len());
    loop {
        match bytes.get(at)? {
            b'\n' if quote.len() == 1 => return None,
            b'\\' => at += 2,
            _ if bytes[at..].starts_with(quote.as_bytes()) => return Some(at + quote.len()),
            _ => at += 1,
        }
    }
}

/// Whether `.format(` follows a string, and any further strings that Python joins to it.
fn is_formatted(mut rest: &str) -> bool {
    for _ in 0..MAX_JOINED {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\\');
        let Some(length) = string_length(rest) else { break };
        rest = &rest[length..];
    }
    let call = rest.strip_prefix(')').unwrap_or(rest);
    call.starts_with(".format(") || call.starts_with(".format_map(")
}
