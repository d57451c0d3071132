//! Numbers as people write them: `1234.5`, `1,234.5`, `1.234,5`, `1 234,5` or `1'234.5`.

use crate::model::excerpt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    /// The values of a model's `decimal` option.
    pub const CHOICES: [(&str, Self); 2] = [("point", Self::Point), ("comma", Self::Comma)];
}

/// How one file writes its numbers, which decides what `1,234` means.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Decimals(Option<DecimalMark>);

impl Decimals {
    pub fn with_mark(mark: DecimalMark) -> Self {
        Self(Some(mark))
    }

    /// Takes the mark from those numbers that can be read in only one way, if they agree.
    /// `presumed` applies if no number decides it.
    pub fn infer<'a>(texts: impl Iterator<Item = &'a str>, presumed: Option<DecimalMark>) -> Self {
        let (mut point, mut comma) = (false, false);
        for text in texts.filter(|text| text.contains(['.', ','])) {
            let without_unit = split_unit(text).map(|(number, _)| number);
            let (with_point, with_comma) = readings(without_unit.as_deref().unwrap_or(text));
            point |= with_comma.is_none() && with_point.is_some();
            comma |= with_point.is_none() && with_comma.is_some();
        }
        Self(match (point, comma) {
            (true, false) => Some(DecimalMark::Point),
            (false, true) => Some(DecimalMark::Comma),
            (false, false) => presumed,
            (true, true) => None,
        })
    }

    pub fn parse(self, text: &str) -> Result<f64, String> {
        match (readings(text), self.0) {
            ((None, None), _) => Err(format!("{} is not a number", excerpt(text))),
            ((Some(x), None) | (None, Some(x)), _) => Ok(x),
            ((Some(x), Some(y)), _) if x == y => Ok(x),
            ((Some(x), _), Some(DecimalMark::Point)) | ((_, Some(x)), Some(DecimalMark::Comma)) => {
                Ok(x)
            }
            ((Some(x), Some(y)), None) => Err(format!(
                "{} is {x} with a decimal point but {y} with a decimal comma; \
                 say which with --option decimal=point or decimal=comma",
                excerpt(text)
            )),
        }
    }
}

pub(super) fn is_number(text: &str) -> bool {
    readings(text) != (None, None)
}

/// What may precede a number. The last is a euro sign that was read as Windows-1252 and saved again.
pub(super) const CURRENCIES: [&str; 8] = ["€", "$", "£", "EUR", "USD", "GBP", "CHF", "â‚¬"];

/// Splits `90 min`, `80,5 €` or `-€80.5` into the number and the unit. A plain number has none.
pub(super) fn split_unit(text: &str) -> Option<(String, &str)> {
    let is_numeral = |c: char| c.is_ascii_digit() || ".,-+\u{2212}'’ ".contains(c);
    let (before, rest) = text.split_at(text.find(|c| !is_numeral(c))?);
    let (number, unit) = if before.contains(|c: char| c.is_ascii_digit()) {
        (before.trim().to_owned(), rest)
    } else {
        let (currency, digits) = rest.split_at(rest.find(is_numeral)?);
        let is_currency = CURRENCIES.contains(&currency);
        (format!("{}{}", before.trim(), digits.trim()), Some(currency).filter(|_| is_currency)?)
    };
    let is_unit = !unit.starts_with([':', '/']) && is_number(&number) && !is_number(text);
    is_unit.then_some((number, unit))
}

/// The two or three numbers of `1:30` or `1:30:15`.
pub(super) fn clock_parts(text: &str) -> Option<(f64, f64, Option<f64>)> {
    let whole = |part: &str| part.parse::<u32>().ok().map(f64::from);
    let sixtieths = |part: &str| whole(part).filter(|&it| it < 60.0 && part.len() == 2);
    let (first, rest) =
        text.trim_start_matches('\'').trim_end_matches([' ', 'h']).split_once(':')?;
    match rest.split_once(':') {
        None => Some((whole(first)?, sixtieths(rest)?, None)),
        Some((second, third)) => Some((whole(first)?, sixtieths(second)?, Some(sixtieths(third)?))),
    }
}

/// The text's value with a decimal point, and with a decimal comma.
fn readings(text: &str) -> (Option<f64>, Option<f64>) {
    // A leading apostrophe is how a spreadsheet marks a number that is kept as text.
    let text = text.trim().trim_start_matches('\'');
    if let Ok(whole) = text.parse::<i64>() {
        return (Some(whole as f64), Some(whole as f64));
    }
    (read(text, '.', ','), read(text, ',', '.'))
}

fn read(text: &str, decimal_mark: char, group_mark: char) -> Option<f64> {
    let (sign, text) = match text.strip_prefix(['-', '\u{2212}']) {
        Some(rest) => ("-", rest),
        None => ("", text.strip_prefix('+').unwrap_or(text)),
    };
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once(decimal_mark).unwrap_or((digits, ""));

    let groups: Vec<&str> =
        whole.split([group_mark, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’']).collect();
    let well_grouped = groups.len() == 1
        || ((1..=3).contains(&groups[0].len())
            && !groups[0].starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3));
    let whole = groups.concat();
    if !well_grouped || !whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    format!("{sign}{whole}.{fraction}e{exponent}").parse().ok().filter(|x: &f64| x.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_with_one_reading_need_no_hint() {
        for (text, value) in [
            ("12", 12.0),
            ("1,5", 1.5),
            ("0,125", 0.125),
            (".5", 0.5),
            ("1.022,27", 1022.27),
            ("1,022.27", 1022.27),
            ("1\u{a0}022,5", 1022.5),
            ("1'022", 1022.0),
            ("1.000.000", 1e6),
            ("\u{2212}3,5", -3.5),
            ("1,5E+03", 1500.0),
        ] {
            assert_eq!(Decimals(None).parse(text), Ok(value), "{text}");
        }
    }

    #[test]
    fn other_text_is_no_number() {
        for text in
            ["", "-", ".", "NaN", "inf", "1e999", "1,2,3", "12 min", "1 2", "01.02.2024", "1:30"]
        {
            assert!(!is_number(text), "{text}");
        }
    }

    #[test]
    fn a_unit_may_follow_a_number_and_a_currency_may_precede_it() {
        for (text, number, unit) in [
            ("90min", "90", "min"),
            ("1 250,5 m3", "1 250,5", "m3"),
            ("80,5 €/MWh", "80,5", "€/MWh"),
            ("€80.0", "80.0", "€"),
            ("-€5", "-5", "€"),
            ("EUR -5", "-5", "EUR"),
        ] {
            assert_eq!(split_unit(text), Some((number.into(), unit)), "{text}");
        }
        for text in ["12", "1e3", "x4", "M1", "1:30", "1/2", "€", "1.2.3 h"] {
            assert_eq!(split_unit(text), None, "{text}");
        }
    }

    #[test]
    fn the_rest_of_the_file_decides_between_two_readings() {
        let read = |others: &[&str]| Decimals::infer(others.iter().copied(), None).parse("1.250");
        assert_eq!(read(&["2.5"]), Ok(1.25));
        assert_eq!(read(&["2,5"]), Ok(1250.0));
        assert!(read(&["7"]).unwrap_err().contains("decimal=point"));
        assert!(read(&["2.5", "2,5"]).is_err());
    }
}
