//! The format in `{x:10.4f}`, which means what it does in Python.

use crate::model::{Element, excerpt};

const MAX_WIDTH: usize = 1000;
const MAX_PRECISION: usize = 100;
const DEFAULT_PRECISION: usize = 6;

pub(super) const SYNTAX: &str = "a format is written as 10.4f, 12.5e, 10.4g, 5d or 8s";

#[derive(Clone, Copy)]
pub(super) struct Format {
    is_left_aligned: bool,
    /// What precedes a number that is not negative.
    sign: Option<char>,
    has_zeros: bool,
    pub width: Option<usize>,
    precision: Option<usize>,
    letter: char,
}

impl Format {
    /// Reads `[<|>][+| ][0][width][.precision]letter`.
    pub fn parse(text: &str) -> Option<Self> {
        let letter = text.chars().next_back().filter(|&letter| "feEgGds".contains(letter))?;
        let flags = &text[..text.len() - 1];
        let signed = flags.strip_prefix(['<', '>']).unwrap_or(flags);
        let sizes = signed.strip_prefix(['+', ' ']).unwrap_or(signed);
        let (width, precision) = sizes.split_once('.').map_or((sizes, None), |(a, b)| (a, Some(b)));
        let size = |digits: &str, max| {
            digits.parse::<usize>().ok().filter(|&size| size <= max && !digits.starts_with('+'))
        };
        let format = Self {
            is_left_aligned: flags.starts_with('<') || (letter == 's' && !flags.starts_with('>')),
            sign: signed.chars().next().filter(|sign| "+ ".contains(*sign)),
            has_zeros: width.starts_with('0'),
            width: if width.is_empty() { None } else { Some(size(width, MAX_WIDTH)?) },
            precision: match precision {
                Some(digits) => Some(size(digits, MAX_PRECISION)?),
                None => None,
            },
            letter,
        };
        // Zeros after a number would change its value.
        let is_valid = !(format.has_zeros && format.is_left_aligned)
            && (format.precision.is_none() || !"ds".contains(letter))
            // `{x: 5d}` and `{x: f}` may be mappings in YAML or JavaScript.
            && (format.sign != Some(' ') || format.precision.is_some());
        is_valid.then_some(format)
    }

    pub fn takes_texts(self) -> bool {
        self.letter == 's'
    }

    /// The value without its padding. It is `None` for a fraction with `d`, and for a text with
    /// anything but `s`.
    pub fn write(self, value: Element<'_>) -> Option<String> {
        let text = match (self.letter, value) {
            ('s', _) => return Some(plain(value)),
            (_, Element::Text(_)) => return None,
            (_, Element::Boolean(x)) => return self.write(Element::Integer(x.into())),
            ('d', number) => number.whole_number()?.to_string(),
            (_, Element::Integer(x)) => self.real(x as f64),
            (_, Element::Real(x)) if x.is_finite() => self.real(x),
            (_, Element::Real(_)) => return None,
        };
        let sign = self.sign.filter(|_| !text.starts_with('-'));
        Some(sign.into_iter().chain(text.chars()).collect())
    }

    /// Adds the decimal point to a real in a fixed-width field, since Fortran's `F10.4` reads `2`
    /// as 0.0002. It is `None` if the point is missing and has no room.
    pub fn with_point(self, text: &str) -> Option<String> {
        match self.width {
            Some(width) if !"ds".contains(self.letter) && !text.contains('.') => {
                let (mantissa, exponent) =
                    text.split_at(text.find(['e', 'E']).unwrap_or(text.len()));
                (text.len() < width).then(|| format!("{mantissa}.{exponent}"))
            }
            _ => Some(text.into()),
        }
    }

    fn real(self, x: f64) -> String {
        let precision = self.precision.unwrap_or(DEFAULT_PRECISION);
        let scientific = |decimals: usize| {
            let text = format!("{x:.decimals$e}");
            let (mantissa, exponent) = text.split_once('e').expect("the number is finite");
            (mantissa.to_owned(), exponent.parse::<i32>().expect("it is an exponent"))
        };
        let e = if self.letter.is_uppercase() { 'E' } else { 'e' };
        match self.letter {
            'f' => format!("{x:.precision$}"),
            'e' | 'E' => {
                let (mantissa, exponent) = scientific(precision);
                format!("{mantissa}{e}{exponent:+03}")
            }
            _ => {
                let decimals = precision.max(1) - 1;
                let (mantissa, exponent) = scientific(decimals);
                match usize::try_from(decimals as i32 - exponent).ok().filter(|_| exponent >= -4) {
                    Some(decimals) => without_last_zeros(&format!("{x:.decimals$}")).into(),
                    None => format!("{}{e}{exponent:+03}", without_last_zeros(&mantissa)),
                }
            }
        }
    }

    /// Fills the field, of which the text takes `length` places.
    pub fn pad(self, text: &str, length: usize) -> Result<String, String> {
        let width = self.width.unwrap_or(length);
        let Some(room) = width.checked_sub(length) else {
            return Err(format!("{} does not fit a field of {width} characters", excerpt(text)));
        };
        let (sign, digits) = text.split_at(usize::from(text.starts_with(['+', '-', ' '])));
        Ok(match self {
            Self { is_left_aligned: true, .. } => format!("{text}{}", " ".repeat(room)),
            Self { has_zeros: true, .. } => format!("{sign}{}{digits}", "0".repeat(room)),
            _ => format!("{}{text}", " ".repeat(room)),
        })
    }
}

/// A value that has no format.
pub(super) fn plain(value: Element<'_>) -> String {
    match value {
        // `{:?}` round-trips exactly, and always has a decimal point or an exponent.
        Element::Real(x) => format!("{x:?}"),
        other => other.to_string(),
    }
}

fn without_last_zeros(number: &str) -> &str {
    if number.contains('.') { number.trim_end_matches('0').trim_end_matches('.') } else { number }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected texts are those of Python's `format`.
    #[test]
    fn formats_write_what_python_does() {
        use Element::{Boolean, Integer, Real, Text};
        for (format, value, expected) in [
            ("10.4f", Real(2.0), "    2.0000"),
            (".1f", Real(0.25), "0.2"),
            ("f", Integer(-3), "-3.000000"),
            ("12.5e", Real(-1234.567), "-1.23457e+03"),
            ("12.3E", Real(2.5e-101), "  2.500E-101"),
            (".2e", Real(0.0), "0.00e+00"),
            ("+08.2f", Real(1.5), "+0001.50"),
            ("<6.3g", Real(100.0), "100   "),
            (".3g", Real(999.9), "1e+03"),
            ("g", Real(0.00001234), "1.234e-05"),
            ("g", Real(0.0001234), "0.0001234"),
            ("5d", Integer(42), "   42"),
            ("05d", Integer(-42), "-0042"),
            ("2d", Boolean(true), " 1"),
            ("5s", Text("edd"), "edd  "),
            (">5s", Text("edd"), "  edd"),
        ] {
            let format = Format::parse(format).unwrap();
            let text = format.write(value).unwrap();
            assert_eq!(format.pad(&text, text.len()).unwrap(), expected);
        }
        for format in
            ["", "10", "10.4", "5.2d", ".3s", "<05d", "%5d", "++5d", "1001f", ".101f", "5.f", "é"]
        {
            assert!(Format::parse(format).is_none(), "{format}");
        }
    }
}
