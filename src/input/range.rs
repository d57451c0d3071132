//! Checks that a number is in its range. `what` names the number, and begins the message.

use std::fmt::Display;
use std::ops::RangeInclusive;

pub(crate) fn within(
    what: impl Display,
    x: f64,
    range: RangeInclusive<f64>,
) -> Result<f64, String> {
    if range.contains(&x) { Ok(x) } else { Err(out_of_range(what, "", x, range)) }
}

pub(crate) fn whole_within(
    what: impl Display,
    x: f64,
    range: RangeInclusive<i64>,
) -> Result<i64, String> {
    let range = *range.start() as f64..=*range.end() as f64;
    match range.contains(&x) && x.fract() == 0.0 {
        true => Ok(x as i64),
        false => Err(out_of_range(what, "a whole number ", x, range)),
    }
}

fn out_of_range(what: impl Display, kind: &str, x: f64, range: RangeInclusive<f64>) -> String {
    let [min, max, x] = [*range.start(), *range.end(), x].map(format_number);
    format!("{what} must be {kind}from {min} to {max}, but is {x}")
}

/// Uses an exponent for extreme values, since 1e300 written out would fill the screen.
fn format_number(x: f64) -> String {
    if x == 0.0 || (1e-9..1e15).contains(&x.abs()) { x.to_string() } else { format!("{x:e}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ends_belong_to_a_range() {
        assert_eq!([0.5, 2.0].map(|x| within("it", x, 0.5..=2.0)), [Ok(0.5), Ok(2.0)]);
        assert_eq!([1.0, 9.0].map(|x| whole_within("it", x, 1..=9)), [Ok(1), Ok(9)]);
    }

    #[test]
    fn an_error_gives_the_range_and_the_number() {
        for (x, text) in [(0.25, "0.25"), (f64::NAN, "NaN"), (1e300, "1e300"), (1e-300, "1e-300")] {
            let expected = format!("`cv` must be from 0.5 to 2, but is {text}");
            assert_eq!(within("`cv`", x, 0.5..=2.0), Err(expected));
        }
        for x in [0.0, 1.5, 10.0, f64::INFINITY] {
            let expected = format!("its crew must be a whole number from 1 to 9, but is {x}");
            assert_eq!(whole_within("its crew", x, 1..=9), Err(expected));
        }
    }
}
