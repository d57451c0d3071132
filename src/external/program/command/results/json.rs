//! Finds a figure in a JSON object.

use serde_json::{Deserializer, Value as Json};

use super::figure::FigureSpec;
use super::numbers::{Found, NumberParser};
use crate::model::excerpt;

/// The last object that starts a line, and the text after it.
pub(super) fn last_object(text: &str) -> Option<(Json, String)> {
    let text = text[text.rfind("\n{").unwrap_or(0)..].trim_start();
    if !text.starts_with('{') {
        return None;
    }
    // Python writes these words, though JSON has none of them.
    let mut text =
        text.replace("-Infinity", "null").replace("Infinity", "null").replace("NaN", "null");
    let mut values = Deserializer::from_str(&text).into_iter::<Json>();
    let object = values.next()?.ok()?;
    let end = values.byte_offset();
    Some((object, text.split_off(end)))
}

/// Searches level by level for the figure's key. It must be unique on the first level that has it.
pub(super) fn find(object: &Json, figure: &FigureSpec, numbers: NumberParser) -> Found {
    let mut level = vec![object];
    while !level.is_empty() {
        let entries = || level.iter().filter_map(|value| value.as_object()).flatten();
        let has_exact_key = entries().any(|(key, _)| *key == figure.name);
        let named = entries().filter(|(key, _)| {
            if has_exact_key { **key == figure.name } else { figure.is_named(key) }
        });
        match named.map(|(_, value)| value).collect::<Vec<_>>()[..] {
            [] => {}
            [Json::String(text)] => return Some(numbers.parse(text)),
            [Json::Null] => return Some(Ok(f64::NAN)),
            [other] => {
                let refusal = || format!("{} is not a number", excerpt(&other.to_string()));
                return Some(other.as_f64().ok_or_else(refusal));
            }
            _ => return Some(Err("the JSON has several values".into())),
        }
        let items = level.iter().filter_map(|value| value.as_array()).flatten();
        level = entries().map(|(_, value)| value).chain(items).collect();
    }
    None
}
