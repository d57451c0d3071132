//! Numbers as programs print them.

use crate::input::{DecimalMark, Decimals};
use crate::model::excerpt;

/// `None` if the output does not mention the figure, and an error if its value is unreadable.
pub(super) type Found = Option<Result<f64, String>>;

/// Parses numbers with the decimal mark that the user has set, if any.
#[derive(Clone, Copy)]
pub(super) struct NumberParser(pub Option<DecimalMark>);

impl NumberParser {
    pub fn parse(self, text: &str) -> Result<f64, String> {
        // Fortran writes 1.5D+02.
        let plain = text.trim().replace(['D', 'd'], "e").parse::<f64>().ok();
        match (plain, self.0) {
            (Some(x), mark) if mark != Some(DecimalMark::Comma) || !x.is_finite() => Ok(x),
            (_, Some(mark)) => Decimals::with_mark(mark).parse(text),
            (_, None) => Decimals::infer([text].into_iter(), None).parse(text),
        }
    }

    /// Parses the number that starts the text. A second number right after it makes it ambiguous.
    pub fn leading(self, text: &str, may_be_followed: bool) -> Result<f64, String> {
        let line = text.lines().next().unwrap_or_default();
        let (first, rest) = split_token(line);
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
        let comma_separates = self.0 != Some(DecimalMark::Comma);
        let separates =
            |c: char| c.is_whitespace() || ";[]()".contains(c) || (c == ',' && comma_separates);
        let numbers =
            line.split(separates).filter(|part| !part.is_empty()).map(|part| self.parse(part).ok());
        numbers.collect::<Option<Vec<f64>>>().filter(|numbers| !numbers.is_empty())
    }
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
