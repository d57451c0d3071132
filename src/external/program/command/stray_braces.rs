//! Tells a mistaken placeholder from braces that belong to the program's own input.

use super::format::SYNTAX;
use super::pattern::{Context, ESCAPE, split_form, split_format};
use crate::external::declaration::SEED;
use crate::model::{excerpt, is_misspelling, nearest_name};

/// Each of these alone is a whole action in awk.
const AWK_STATEMENTS: [&str; 5] = ["print", "next", "nextfile", "exit", "getline"];

/// Checks the text between two braces that are no placeholder. It fails for a mistake, and returns
/// a warning for what may be one. Names in `literal` always pass.
pub(super) fn check<'a>(
    inner: &str,
    context: Context,
    variables: impl Iterator<Item = &'a str> + Clone,
    literal: &[String],
) -> Result<Option<String>, String> {
    let text = inner.trim();
    let (name, _) = split_form(split_format(text).0);
    let end_of_head = text.find(['[', ':', '!']).or(text.find("..")).unwrap_or(text.len());
    let (head, tail) = text.split_at(end_of_head);
    let head = head.trim_end();
    // Python itself refuses an unknown name in an f-string.
    if context == Context::FormatString || literal.iter().any(|it| it == name || it == head) {
        return Ok(None);
    }
    let is_data = context == Context::Data;
    // `{x: 1}` and `{x:1,y:2}` are mappings in YAML and JavaScript.
    let is_mapping = tail.contains([' ', '"', '\'']) || tail.matches(':').count() > 1;
    let has_format = looks_like_format(tail);
    let (cause, is_sure) = if variables.clone().any(|variable| variable == head) {
        if (!is_data || is_mapping) && !has_format {
            return Ok(None);
        }
        let cause = format!(
            "is malformed: write {{{head}}}, {{{head}[0]}}, {{{head}...}} or {{{head}:FORMAT}}, where {SYNTAX}"
        );
        (cause, is_data && !is_mapping)
    } else {
        let is_misspelt = |name| variables.clone().any(|variable| is_misspelling(name, variable));
        let is_sure = (is_data && text == inner && is_name(name) && !is_mapping)
            || (is_misspelt(name) && (is_data || text == inner))
            || (is_misspelt(head) && is_data && !is_mapping);
        let is_similar = is_misspelt(head) || variables.clone().any(|it| resembles(head, it));
        let is_doubtful = (is_similar && (!is_mapping || has_format)) || (is_data && has_format);
        if !(is_sure || (is_doubtful && is_name(head))) {
            return Ok(None);
        }
        let cause = match nearest_name(head, variables) {
            _ if head == SEED => "needs `stochastic` to be true".into(),
            Some(nearest) => format!("matches no variable; the nearest name is `{nearest}`"),
            None => "matches no variable, since there is none".into(),
        };
        (cause, is_sure)
    };
    let (shown, head) = (excerpt(&format!("{{{inner}}}")), excerpt(head));
    let cure = format!(
        "If the program needs these braces as they are, add {head} to the list `literal`, \
         or write {ESCAPE} before the closing brace"
    );
    match is_sure {
        true => Err(format!("the placeholder {shown} {cause}. {cure}")),
        false => Ok(Some(format!("{shown} stays as text, since it {cause}. {cure}"))),
    }
}

/// Whether the text after a name may be meant as a format, as `:10.4`, `:F10.4` and `: 5d` are.
fn looks_like_format(tail: &str) -> bool {
    let Some((_, format)) = tail.split_once(':') else { return false };
    let (sizes, marks) = (|c: char| c.is_ascii_digit() || c == '.', "<>^%fFeEgGdDiI");
    let has_mark = format.contains(|c| marks.contains(c));
    let trimmed = format.trim_start();
    trimmed.contains(|c: char| c.is_ascii_digit())
        && trimmed.chars().all(|c| sizes(c) || c == '+' || marks.contains(c))
        // After a space, a plain number is the value of a mapping.
        && (!format.starts_with(' ') || (has_mark && trimmed.parse::<f64>().is_err()))
        && (has_mark || trimmed.len() > 1)
}

/// Whether two names differ only in case or by one added letter, which may be a slip in short ones.
fn resembles(name: &str, other: &str) -> bool {
    let [name, other] = [name, other].map(str::to_lowercase);
    let extends = |long: &str, short: &str| {
        let added = long.strip_prefix(short).or(long.strip_suffix(short));
        added.is_some_and(|added| added.chars().count() <= 1)
    };
    extends(&name, &other) || extends(&other, &name)
}

fn is_name(text: &str) -> bool {
    let is_guid = text.len() == 36 && text.chars().all(|c| c.is_ascii_hexdigit() || c == '-');
    text.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c))
        && !is_guid
        && !AWK_STATEMENTS.contains(&text)
}
