//! Finds a figure in lines of text: beside its name, or under it in a table.

use super::figure::FigureSpec;
use super::fortran;
use super::numbers::{Found, NumberParser, SCALE_REFUSAL, is_scale_factor, starts_like_a_number};
use crate::input::parse_delimited;
use crate::model::excerpt;

const DELIMITERS: [char; 3] = [',', ';', '\t'];
/// Bounds the work on an output that says the name over and over, with no value.
const MAX_MENTIONS: usize = 100;

/// Uses the last mention of `name` that has a value. If that value is unreadable, an earlier one
/// does not replace it, since it may be only a progress report.
pub(super) fn find(text: &str, figure: &FigureSpec, numbers: NumberParser) -> Found {
    let (lower, name) = (text.to_ascii_lowercase(), figure.name.to_ascii_lowercase());
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    let starts = lower.rmatch_indices(&name).map(|(start, _)| start);
    let starts = starts.filter(|&start| figure.is_named(&text[start..start + name.len()]));
    let sides = starts.map(|start| (&text[..start], &text[start + name.len()..]));
    let mentions = sides.filter(|(before, after)| {
        !before.ends_with(is_in_word) && (!after.starts_with(is_in_word) || is_full_field(after))
    });
    mentions.take(MAX_MENTIONS).find_map(|(before, after)| {
        let start = before.len();
        let before = before.rsplit('\n').next().unwrap_or_default();
        let (after, below) = after.split_once('\n').unwrap_or((after, ""));
        let (above, line) = text[..start + name.len() + after.len()].split_at(start - before.len());
        in_table(above, line, below, figure, numbers)
            .or_else(|| beside_name(line, before, &fortran::join_exponents(after), numbers))
    })
}

/// Whether the text starts with a value that fills its fixed-width field, as in `COST12345.678`.
fn is_full_field(text: &str) -> bool {
    let word = text.split(char::is_whitespace).next().unwrap_or_default();
    fortran::is_fields(word) && (word.starts_with("***") || starts_like_a_number(word))
}

fn is_blank(c: char) -> bool {
    " \t\u{a0}\"'".contains(c)
}

/// `name = 1`, `name: 1`, `name 1` or `name,1`.
fn beside_name(line: &str, before: &str, after: &str, numbers: NumberParser) -> Found {
    let (lead, rest) = (before.trim_end_matches(is_blank), after.trim_start_matches(is_blank));
    let follows_value = lead.len() < before.len() && lead.ends_with(|c: char| c.is_ascii_digit());
    let (value, is_own_field) = match rest.chars().next()? {
        '=' | ':' => {
            let starts_field =
                lead.is_empty() || follows_value || lead.ends_with(|c| ",;:|{([".contains(c));
            (numbers.leading(rest[1..].trim_start_matches(is_blank), false), starts_field)
        }
        delimiter @ (',' | ';') => {
            let cell = rest[1..].trim_end_matches(delimiter).trim();
            // `cost,1,5` is two numbers, unless they are quoted.
            let value = match cell.contains(delimiter) && !cell.starts_with('"') {
                true => Err(format!("{} holds more than one cell", excerpt(cell))),
                false => numbers.parse(cell.trim_matches(is_blank)),
            };
            (value, lead.is_empty())
        }
        _ if rest.len() == after.len() => {
            let cause = || format!("in {}, the value touches the name", excerpt(line));
            return (lead.is_empty() && is_full_field(after)).then(|| Err(cause()));
        }
        _ => {
            // A unit may follow, and more words make it a sentence.
            let is_short = rest.split_whitespace().nth(2).is_none();
            (numbers.leading(rest, false), lead.is_empty() && is_short)
        }
    };
    let value_text = rest.trim_start_matches(|c| is_blank(c) || "=:,;".contains(c));
    // Asterisks on both sides of the name belong to a heading.
    let has_overflowed = value_text.starts_with("***") && !lead.contains('*');
    let has_number = has_overflowed || starts_like_a_number(value_text);
    let is_sentence = !rest.starts_with(['=', ':']) && !has_number && rest.contains(' ');
    match value {
        value if is_own_field && !is_sentence => Some(value),
        value if has_number || value.is_ok() => Some(Err(format!(
            "{} may or may not be its value; set `after` to the text before the value",
            excerpt(line)
        ))),
        _ => None,
    }
}

/// Reads the value from a table's last row, if `header` has a column for the figure.
fn in_table(
    above: &str,
    header: &str,
    below: &str,
    figure: &FigureSpec,
    numbers: NumberParser,
) -> Found {
    // Separator lines and closing remarks are not rows.
    let is_row = |line: &&str| {
        line.contains(char::is_alphanumeric)
            && (line.contains(DELIMITERS)
                || line
                    .split_whitespace()
                    .any(|word| starts_like_a_number(word) || numbers.parse(word).is_ok()))
    };
    let mut rows = below.lines();
    let rules = rows.clone().take_while(|line| !is_row(line)).collect::<Vec<_>>().join("\n");
    let first = rows.find(is_row)?;
    let last_row = rows.clone().rfind(is_row).unwrap_or(first);
    // A row whose fields have overflowed must not pass for a separator line.
    let is_garbled_row = |line: &&str| {
        numbers.is_garbled(line)
            && ![above, &rules].iter().any(|above| fortran::is_rule(line, last_row, above))
    };
    let last = rows.rfind(|line| is_row(line) || is_garbled_row(line)).unwrap_or(first);
    let is_delimited = header.contains(DELIMITERS);
    let [header, first, last] = if is_delimited {
        let sheet = parse_delimited(&[header, first, last].join("\n")).ok()?;
        let rows = sheet.rows().iter().map(|row| {
            row.cells.iter().map(|cell| fortran::join_exponents(&cell.label())).collect()
        });
        <[Vec<String>; 3]>::try_from(rows.collect::<Vec<_>>()).ok()?
    } else {
        let header = words(header, false);
        let [first, last] = [first, last].map(|row| aligned_cells(row, header.len()));
        [header, first, last]
    };
    let exact = header.iter().position(|cell| *cell == figure.name);
    let column = exact.or_else(|| header.iter().position(|cell| figure.is_named(cell)))?;
    let has_value = |cell: &String| starts_like_a_number(cell) || cell.ends_with(['=', ':']);
    if header.iter().any(has_value) || (!is_delimited && first.len() != header.len()) {
        return None;
    }
    if below.lines().any(is_scale_factor) {
        return Some(Err(SCALE_REFUSAL.into()));
    }
    let is_alike = |(index, (a, b)): (usize, (&String, &String))| {
        index == column
            || a.is_empty()
            || b.is_empty()
            || [a, b].iter().any(|cell| cell.starts_with("**"))
            || starts_like_a_number(a) == starts_like_a_number(b)
    };
    let fits = if is_delimited { last.len() <= header.len() } else { last.len() == header.len() };
    Some(match fits && std::iter::zip(&first, &last).enumerate().all(is_alike) {
        true => numbers.parse(last.get(column).map_or("", |cell| cell)),
        false => Err("the last line does not fit the table above it".into()),
    })
}

/// A row's words are joined or split in Fortran's ways only if they do not fit as they are.
fn aligned_cells(row: &str, count: usize) -> Vec<String> {
    let joined = fortran::join_exponents(row);
    let row = if row.split_whitespace().any(fortran::is_lone_exponent) { &joined } else { row };
    let readings = [(row, false), (&joined, false), (&joined, true), (row, true)];
    let mut readings = readings.into_iter().map(|(text, splits)| words(text, splits));
    readings.find(|cells| cells.len() == count).unwrap_or_else(|| words(&joined, true))
}

fn words(line: &str, splits_touching: bool) -> Vec<String> {
    let words = line.split_whitespace().filter(|&word| word != "|");
    let words: Vec<&str> = match splits_touching {
        true => words.flat_map(fortran::split_touching).collect(),
        false => words.collect(),
    };
    words.into_iter().map(|word| word.trim_matches('"').to_owned()).collect()
}
