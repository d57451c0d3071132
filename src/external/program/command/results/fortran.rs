//! The forms in which Fortran prints numbers.

use std::borrow::Cow;

/// A longer line of asterisks is more likely a rule than a field that has overflowed.
const USUAL_FIELD_WIDTH: usize = 12;
const MAX_FIELD_WIDTH: usize = 30;

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Rewrites `1.5D+03`, `1.5Q+03` and `1.5-101` with an `e`. Any other text stays as it is.
pub(super) fn with_usual_exponent(text: &str) -> Cow<'_, str> {
    let start = text.rfind(['D', 'd', 'Q', 'q']).or_else(|| text.rfind(['+', '-']));
    let (mantissa, rest) = text.split_at(start.unwrap_or(0));
    let exponent = rest.strip_prefix(char::is_alphabetic).unwrap_or(rest);
    let digits = mantissa.trim_start_matches(['+', '-']).split_once(['.', ',']);
    let is_number = match exponent.parse::<i32>() {
        Ok(_) if exponent != rest => mantissa.ends_with(|c: char| c.is_ascii_digit() || c == '.'),
        // The letter is dropped only to make room for a third digit. So `12.5-100` is a range.
        Ok(power) if (100..1000).contains(&power.unsigned_abs()) => digits
            .is_some_and(|(whole, part)| whole.len() < 2 && is_digits(whole) && is_digits(part)),
        _ => false,
    };
    if is_number { format!("{mantissa}e{exponent}").into() } else { text.into() }
}

/// Closes the gaps in `1.5E 03`, `1.5E- 3` and `1.5 E+03`, so that each is a single word.
pub(super) fn join_exponents(text: &str) -> String {
    let (mut joined, mut copied) = (String::with_capacity(text.len()), 0);
    for (at, letter) in text.match_indices(['E', 'e', 'D']) {
        let (before, after) = (&text[..at], &text[at + 1..]);
        let mantissa = before.strip_suffix(' ').unwrap_or(before);
        let whole = mantissa.trim_end_matches(|c: char| c.is_ascii_digit());
        let has_mark = whole.strip_suffix(['.', ',']).is_some_and(|head| {
            whole.len() < mantissa.len() && whole.ends_with('.')
                || head.ends_with(|c: char| c.is_ascii_digit()) && !mantissa.ends_with(',')
        });
        let Some((sign, digits, rest)) = has_mark.then(|| exponent(after)).flatten() else {
            continue;
        };
        // After a space, a letter that no sign touches may be a name, as in `1.5 D -12`.
        let is_exponent = mantissa.len() == before.len() || after.starts_with(['+', '-']);
        if mantissa.len() >= copied && is_exponent {
            joined.extend([&text[copied..mantissa.len()], letter, sign, digits]);
            copied = text.len() - rest.len();
        }
    }
    joined + &text[copied..]
}

/// The sign and the digits of the exponent that starts the text, and the text after them.
fn exponent(text: &str) -> Option<(&str, &str, &str)> {
    let text = text.strip_prefix(' ').unwrap_or(text);
    let (sign, text) = text.split_at(usize::from(text.starts_with(['+', '-'])));
    let text = text.strip_prefix(' ').unwrap_or(text);
    let (digits, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    let goes_on = rest.starts_with(|c: char| c.is_alphanumeric() || "_=:".contains(c))
        || rest.strip_prefix('.').is_some_and(|rest| rest.starts_with(char::is_numeric));
    ((1..=3).contains(&digits.len()) && !goes_on).then_some((sign, digits, rest))
}

/// Whether the text after a number may be its exponent, as in `E 03`, `(d+03)` and `x 10^3`.
pub(super) fn may_be_exponent(rest: &str) -> bool {
    let rest = rest.trim_start_matches(|c: char| c.is_whitespace() || "([$".contains(c));
    let has_exponent = |letters: &[char], needs_sign: bool| {
        rest.strip_prefix(letters).map(str::trim_start).is_some_and(|text| {
            let unsigned = text.strip_prefix(['+', '-', '\u{2212}']);
            let digits = unsigned.or((!needs_sign).then_some(text));
            digits.and_then(|it| exponent(it.trim_start())).is_some()
        })
    };
    let signs = ["x", "X", "×", "*", "·", "⋅", "\\times", "\\cdot"];
    let factor = signs.iter().find_map(|sign| rest.strip_prefix(sign)).map(str::trim_start);
    let power = factor.unwrap_or(rest).strip_prefix("10").unwrap_or_default();
    let is_raised = |c| "^⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹".contains(c);
    // A small d without a sign may stand for days.
    has_exponent(&['E', 'e', 'D'], false)
        || has_exponent(&['d', 'Q', 'q'], true)
        || power.starts_with(is_raised)
        || power.starts_with("**")
        || factor.is_some_and(|factor| {
            let after_one = factor.strip_prefix('1').unwrap_or_default();
            after_one.trim_start_matches(['.', '0']).starts_with(['e', 'E'])
                || power.trim_start().starts_with(|c| is_raised(c) || "*(-+\u{2212}<".contains(c))
                || (power.starts_with(' ') && exponent(power).is_some())
        })
}

/// Whether a word is nothing but an exponent, as in `1.5 E+03`.
pub(super) fn is_lone_exponent(word: &str) -> bool {
    let digits = word.strip_prefix(['E', 'e', 'D', 'd']).and_then(|it| it.strip_prefix(['+', '-']));
    digits.is_some_and(|digits| (2..=3).contains(&digits.len()) && is_digits(digits))
}

/// Splits fields that touch because a sign fills the gap, as in `1.5E+02-2.5E+01`.
pub(super) fn split_touching(word: &str) -> impl Iterator<Item = &str> {
    let mut rest = word;
    std::iter::from_fn(move || {
        let first_point = rest.find('.').unwrap_or(rest.len());
        let starts_field = |&(at, _): &(usize, &str)| {
            let after = rest[at + 1..].trim_start_matches(|c: char| c.is_ascii_digit());
            at > first_point
                && rest[..at].ends_with(|c: char| c.is_ascii_digit())
                && after.strip_prefix('.').is_some_and(|it| it.starts_with(char::is_numeric))
        };
        let end = rest.match_indices('-').find(starts_field).map_or(rest.len(), |(at, _)| at);
        let field;
        (field, rest) = rest.split_at(end);
        Some(field).filter(|field| !field.is_empty())
    })
}

/// Whether a word consists of numeric fields, which may have overflowed (`****`) or run together
/// (`12.50013.500`).
pub(super) fn is_fields(word: &str) -> bool {
    let parts: Vec<&str> = word.split('.').collect();
    let is_date_or_version = matches!(&parts[..], [_, middle @ .., _]
        if !middle.is_empty() && middle.iter().all(|part| (1..=2).contains(&part.len())))
        && parts.iter().all(|part| is_digits(part));
    !is_date_or_version
        && word.chars().all(|c| c.is_ascii_digit() || ".+-*EeDd".contains(c))
        && (word.contains("**") || (word.contains('.') && word.contains(char::is_numeric)))
}

pub(super) fn is_asterisks(line: &str) -> bool {
    let line = line.trim();
    !line.is_empty() && line.bytes().all(|byte| byte == b'*')
}

/// Whether a line of asterisks is decoration, and not an overflowed row like the `row` before it.
/// `above` is the text above the results.
pub(super) fn is_rule(line: &str, row: &str, above: &str) -> bool {
    let (width, has_several_fields) = (line.trim().len(), row.split_whitespace().nth(1).is_some());
    is_asterisks(line)
        && (width > MAX_FIELD_WIDTH
            || has_several_fields
            || (width > USUAL_FIELD_WIDTH && line.trim_end().len() != row.trim_end().len())
            || above.lines().any(|other| other.trim() == line.trim()))
}

/// Whether a line that counts as a rule could also be an overflowed row like this one.
pub(super) fn could_be_overflow(line: &str, row: &str) -> bool {
    let is_one_field = row.split_whitespace().nth(1).is_none();
    is_asterisks(line)
        && (line.trim_end().len() == row.trim_end().len()
            || (is_one_field && line.trim().len() <= MAX_FIELD_WIDTH))
}
