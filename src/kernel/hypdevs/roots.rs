//! Locates a state event.

/// A value this close to zero, relative to the size of its terms, counts as zero.
const ZERO_TOLERANCE: f64 = 1e-13;

/// The first point from 0 to 1 at which a polynomial is not below zero.
///
/// Each step goes to the zero of a parabola that bounds the polynomial from above. So it cannot
/// skip a zero, even one that is only touched, and it converges on a crossing as fast as Newton's
/// method.
pub(super) fn first_zero(coefficients: &[f64]) -> Option<f64> {
    let curvature_of = |(power, &c): (usize, &f64)| c.max(0.0) * (power * (power - 1)) as f64;
    let curvature: f64 = coefficients.iter().enumerate().skip(2).map(curvature_of).sum();
    let mut point = 0.0;
    while point <= 1.0 {
        let (mut value, mut slope, mut size) = (0.0, 0.0, 0.0);
        for c in coefficients.iter().rev() {
            slope = slope * point + value;
            value = value * point + c;
            size = size * point + c.abs();
        }
        if value >= -ZERO_TOLERANCE * size {
            return Some(point);
        }
        let root = (slope * slope - 2.0 * curvature * value).sqrt();
        let step = match slope > 0.0 {
            true => -2.0 * value / (slope + root),
            false if curvature > 0.0 => (root - slope) / curvature,
            false => return None,
        };
        point = if step < f64::EPSILON { point + f64::EPSILON } else { point + step };
    }
    None
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// Returns a polynomial that has these zeros and is negative at 0.
    fn with_zeros(zeros: &[f64]) -> Vec<f64> {
        let times = |product: Vec<f64>, zero: &f64| {
            let at = |power: usize| product.get(power).copied().unwrap_or(0.0);
            (0..=product.len()).map(|power| at(power) - at(power.wrapping_sub(1)) / zero).collect()
        };
        zeros.iter().fold(vec![-1.0], times)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn the_first_zero_is_found_whether_it_is_crossed_or_touched(
            sixteenths in prop::collection::btree_set(-8..24_i32, 0..5),
            is_double: bool,
        ) {
            let mut zeros: Vec<f64> = sixteenths.iter().map(|&it| (f64::from(it) + 0.3) / 16.0).collect();
            let first = zeros.iter().copied().find(|zero| (0.0..=1.0).contains(zero));
            zeros.extend(first.filter(|_| is_double));
            let found = first_zero(&with_zeros(&zeros));
            prop_assert_eq!(found.is_some(), first.is_some());
            if let Some((found, first)) = found.zip(first) {
                let tolerance = if is_double { 1e-4 } else { 1e-8 };
                prop_assert!((found - first).abs() < tolerance);
            }
        }
    }
}
