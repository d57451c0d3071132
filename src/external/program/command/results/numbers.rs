//! Numbers as programs print them.

use super::fortran;
use crate::input::{DecimalMark, Decimals};
use crate::model::excerpt;

/// `None` if the output does not mention the figure, and an error if its value is unreadable.
pub(super) type Found = Option<Result<f64, String>>;

pub(super) const SCALE_REFUSAL: &str = "the numbers have a common factor such as `1.0e+03 *`; \
    print them with fprintf, or use `format long g`";

/// Parses numbers with the decimal mark that the user has set, if any.
#[derive(Clone, Copy)]
pub(super) struct NumberParser(pub Option<DecimalMark>);

impl NumberParser {
    pub fn parse(self, text: &str) -> Result<f64, String> {
        let text = &*fortran::with_usual_exponent(text.trim());
        match (text.parse::<f64>().ok(), self.0) {
            _ if text.contains("**") => Err(format!(
                "{} is not a number: the value is too wide for the program's field",
                excerpt(text)
            )),
            (None, _) if is_no_number(text) => Ok(f64::NAN),
            (Some(x), mark) if mark != Some(DecimalMark::Comma) || !x.is_finite() => Ok(x),
            (_, Some(mark)) => Decimals::with_mark(mark).parse(text),
            (_, None) => Decimals::infer([text].into_iter(), None).parse(text),
        }
    }

    /// Parses the number that starts the text. A second number right after it makes it ambiguous.
    pub fn leading(self, text: &str, may_be_followed: bool) -> Result<f64, String> {
        let line = &*fortran::join_exponents(text.lines().next().unwrap_or_default());
        let (first, rest) = split_token(line);
        if is_scale_factor(line) {
            return Err(SCALE_REFUSAL.into());
        } else if fortran::may_be_exponent(rest) && starts_like_a_number(first) {
            return Err(format!("{} may have an exponent, in an unknown form", excerpt(line)));
        }
        let (second, _) =
            split_token(rest.trim_start_matches([',', ';', ' ', '\t', '\u{a0}', '\u{202f}']));
        let could_be_one = self.parse(&format!("{first} {second}")).is_ok();
        if self.parse(second).is_ok() && (could_be_one || !may_be_followed) {
            return Err(format!("{} holds more than one number", excerpt(line)));
        }
        self.parse(first)
    }

    /// `None` unless the line holds numbers and nothing else.
    pub fn bare(self, line: &str) -> Option<Vec<f64>> {
        let numbers = self.words(line).map(|word| self.parse(word).ok());
        numbers.collect::<Option<Vec<f64>>>().filter(|numbers| !numbers.is_empty())
    }

    /// Whether the line holds only numeric fields, of which some are unreadable.
    pub fn is_garbled(self, line: &str) -> bool {
        let mut unreadable = self.words(line).filter(|word| self.parse(word).is_err()).peekable();
        let (first, rest) = split_token(line.trim_start());
        (unreadable.peek().is_some() && unreadable.all(fortran::is_fields))
            || (self.parse(first).is_ok() && fortran::may_be_exponent(rest))
    }

    fn words(self, line: &str) -> impl Iterator<Item = &str> {
        let comma_separates = self.0 != Some(DecimalMark::Comma);
        let separates = move |c: char| {
            c.is_whitespace() || ";[]()".contains(c) || (c == ',' && comma_separates)
        };
        line.split(separates).flat_map(fortran::split_touching)
    }
}

/// How C libraries, R and spreadsheets print a value that is missing or not finite.
fn is_no_number(text: &str) -> bool {
    let word = text.trim_start_matches(['+', '-']).to_ascii_lowercase();
    ["NA", "<NA>", "N/A", "n/a"].contains(&text)
        || ["nanq", "nans", "qnan", "snan", "nan%", "∞", "#n/a", "#div/0!", "#num!", "#value!"]
            .contains(&&*word)
        || word.starts_with("1.#")
}

/// Removes the brackets from `nan(ind)` and `nan(0x8000)`, so that each is a single word.
pub(super) fn without_nan_details(text: &str) -> String {
    let mut parts = text.split('(');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |text, part| {
        let end = text.get(text.len().saturating_sub(3)..).unwrap_or_default();
        let rest = part.trim_start_matches(|c: char| c.is_ascii_alphanumeric()).strip_prefix(')');
        match rest.filter(|_| end.eq_ignore_ascii_case("nan")) {
            Some(rest) => text + rest,
            None => text + "(" + part,
        }
    })
}

/// Whether the line is the `1.0e+03 *` that MATLAB prints above the scaled entries of an array.
pub(super) fn is_scale_factor(line: &str) -> bool {
    let factor = line.trim().strip_suffix('*').map(str::trim_end);
    let power =
        factor.and_then(|it| it.strip_prefix("1.")?.trim_start_matches('0').strip_prefix('e'));
    power.is_some_and(|power| power.parse::<i32>().is_ok())
}

pub(super) fn starts_like_a_number(text: &str) -> bool {
    text.trim_start_matches(['-', '+', '.', '\u{2212}']).starts_with(|c: char| c.is_ascii_digit())
}

/// A comma belongs to a number only if a digit follows, and a full stop not at its end.
fn split_token(text: &str) -> (&str, &str) {
    let ends = |&(position, c): &(usize, char)| match c {
        ',' => !text[position + 1..].starts_with(|c: char| c.is_ascii_digit()),
        _ => c.is_whitespace() || ";\"|})]".contains(c),
    };
    let (token, rest) =
        text.split_at(text.char_indices().find(ends).map_or(text.len(), |(end, _)| end));
    (token.strip_suffix('.').unwrap_or(token), rest)
}
