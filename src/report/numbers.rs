//! Numbers as people read them.

use crate::evaluation::Score;

/// From here on, numbers are written with an exponent.
const HUGE: f64 = 1e21;

/// One of a score's figures with its margin, both to the margin's second digit.
pub(crate) fn estimate(score: &Score, figure: usize) -> String {
    let mean = score.outcome.figures()[figure];
    match margin_of(score, figure) {
        Some((margin, _)) if mean.abs().max(margin) >= HUGE => {
            format!("{} ± {margin:.1e}", short(mean))
        }
        Some((margin, decimals)) => format!("{mean:.decimals$} ± {margin:.decimals$}"),
        None => short(mean),
    }
}

/// The margin, unless it is only rounding, and the decimals that show two digits of it.
pub(super) fn margin_of(score: &Score, figure: usize) -> Option<(f64, usize)> {
    let (mean, margin) = (score.outcome.figures()[figure], *score.margins.get(figure)?);
    let is_real = margin > 1e-9 * mean.abs().max(1e-3);
    is_real.then(|| (margin, (1.0 - margin.log10().floor()).max(0.0) as usize))
}

/// At most six decimals, unless that would hide the number.
pub(crate) fn short(x: f64) -> String {
    let rounded = format!("{x:.6}").parse().unwrap_or(x);
    match x.abs() {
        HUGE.. => format!("{x:.6e}"),
        size if size > 0.0 && size < 1e-4 => format!("{x:.3e}"),
        _ => rounded.to_string(),
    }
}

/// A share, to a tenth of a percent.
pub(crate) fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

/// For a page: two decimals or else three digits, with the thousands set apart.
pub(crate) fn readable(x: f64) -> String {
    let decimals = match x.abs() {
        10_000.0.. | 0.0 => 0,
        1.0.. => 2,
        small => (2.0 - small.log10().floor()) as usize,
    };
    let text = with_decimals(x, decimals);
    match text.contains('.') && !text.contains('e') {
        true => text.trim_end_matches('0').trim_end_matches('.').into(),
        false => text,
    }
}

pub(super) fn with_decimals(x: f64, decimals: usize) -> String {
    if x != 0.0 && (decimals > 8 || !(..1e13).contains(&x.abs())) {
        return format!("{x:.3e}");
    }
    let mut text = format!("{:.*}", decimals.min(8), x.abs());
    let whole_digits = text.find('.').unwrap_or(text.len());
    (1..=(whole_digits - 1) / 3).for_each(|group| text.insert(whole_digits - 3 * group, ','));
    let is_negative = x < 0.0 && text.contains(|digit| ('1'..='9').contains(&digit));
    if is_negative { format!("−{text}") } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_any_size_stay_short() {
        for (x, text) in [
            (0.0, "0"),
            (-0.0, "0"),
            (1278.0, "1,278"),
            (-1_791_088.4, "−1,791,088"),
            (24.618, "24.62"),
            (999.999, "1,000"),
            (0.85, "0.85"),
            (0.001_234_5, "0.00123"),
            (1e-30, "1.000e-30"),
            (1e300, "1.000e300"),
            (f64::NAN, "NaN"),
        ] {
            assert_eq!(readable(x), text);
        }
    }
}
