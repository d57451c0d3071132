//! Tells a mistaken placeholder from braces that belong to the program's own input.

use super::format::SYNTAX;
use super::pattern::{Context, ESCAPE, split_form, split_format};
use crate::external::declaration::SEED;
use crate::model::{excerpt, is_misspelling, nearest_name};

/// Each of these alone is a whole action in awk.
const AWK_STATEMENTS: [&str; 5] = ["print", "next", "nextfile", "exit", "getline"];

/// Checks the text between two braces that are no placeholder. Names in `literal` always pass.
pub(super) fn check<'a>(
    inner: &str,
    context: Context,
    variables: impl Iterator<Item = &'a str> + Clone,
    literal: &[String],
) -> Result<(), String> {
    let text = inner.trim();
    let (name, _) = split_form(split_format(text).0);
    let end_of_head = text.find(['[', ':', '!']).or(text.find("..")).unwrap_or(text.len());
    let (head, tail) = text.split_at(end_of_head);
    // Python itself refuses an unknown name in an f-string.
    if context == Context::FormatString || literal.iter().any(|it| it == name || it == head) {
        return Ok(());
    }
    let is_data = context == Context::Data;
    // `{x: 1}` and `{x:1,y:2}` are mappings in YAML and JavaScript.
    let is_mapping = tail.contains([' ', '"', '\'']) || tail.matches(':').count() > 1;
    let is_misspelt = variables.clone().any(|variable| is_misspelling(name, variable));
    let cause = if variables.clone().any(|variable| variable == head) {
        if !is_data || is_mapping {
            return Ok(());
        }
        format!(
            "is malformed: write {{{head}}}, {{{head}[0]}}, {{{head}...}} or {{{head}:FORMAT}}, where {SYNTAX}"
        )
    } else if (is_data && text == inner && is_name(name))
        || (is_misspelt && (is_data || text == inner))
    {
        match nearest_name(name, variables) {
            _ if name == SEED => "needs `stochastic` to be true".into(),
            Some(nearest) => format!("matches no variable; the nearest name is `{nearest}`"),
            None => "matches no variable, since there is none".into(),
        }
    } else {
        return Ok(());
    };
    let (shown, head) = (excerpt(&format!("{{{inner}}}")), excerpt(head));
    Err(format!(
        "the placeholder {shown} {cause}. If the program needs these braces as they are, \
         add {head} to the list `literal`, or write {ESCAPE} before the closing brace"
    ))
}

fn is_name(text: &str) -> bool {
    let is_guid = text.len() == 36 && text.chars().all(|c| c.is_ascii_hexdigit() || c == '-');
    text.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c))
        && !is_guid
        && !AWK_STATEMENTS.contains(&text)
}
