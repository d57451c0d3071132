//! Checks that a format gives the program the value that simeval reports.

use super::format::{Format, plain};
use crate::model::{Domain, Element, Variable};

/// A format may change a value by this share of it.
const MAX_ROUNDING: f64 = 0.1;
/// A change is noticeable from this share of the value, or of the distance to the next allowed one.
const NOTICEABLE: f64 = 0.01;
/// It is also noticeable from this share of the variable's range.
const NOTICEABLE_IN_RANGE: f64 = 1e-3;
/// How many steps are tried at each end of a range.
const TRIED_STEPS: u8 = 20;

fn number(element: Element<'_>) -> Option<f64> {
    match element {
        Element::Real(x) => Some(x),
        Element::Integer(x) => Some(x as f64),
        _ => None,
    }
}

/// Refuses a format that cannot show the variable's steps or options.
pub(super) fn check_declaration(variable: &Variable, format: Format) -> Result<(), String> {
    for (value, spacing) in allowed_values(variable) {
        let text = format.write(Element::Real(value));
        let written = text.as_ref().and_then(|text| text.trim().parse::<f64>().ok());
        if written.is_none_or(|written| (written - value).abs() > NOTICEABLE * spacing) {
            let effect =
                text.map_or("cannot show that".into(), |it| format!("rounds that to {it}"));
            return Err(format!(
                "`{}` can be {value}, but its format {effect}; give the format more digits",
                variable.name
            ));
        }
    }
    Ok(())
}

/// Some values of a discrete variable, each with the size that its rounding is measured against.
fn allowed_values(variable: &Variable) -> Vec<(f64, f64)> {
    let (min, max, step) = match &variable.domain {
        &Domain::Real { min, max, step: Some(step) } => (min, max, step),
        &Domain::Integer { min, max, step } => (min as f64, max as f64, step as f64),
        Domain::Choice { options } if variable.number_type.is_some() => {
            let mut values: Vec<f64> = options.iter().filter_map(|it| it.parse().ok()).collect();
            values.sort_by(f64::total_cmp);
            let with_spacing = |(index, &x): (usize, &f64)| {
                let neighbours = [index.wrapping_sub(1), index + 1].map(|it| values.get(it));
                let gaps = neighbours.into_iter().flatten().map(|other| (other - x).abs());
                (x, gaps.fold(x.abs(), f64::min))
            };
            return values.iter().enumerate().map(with_spacing).collect();
        }
        _ => return Vec::new(),
    };
    let last = ((max - min) / step).floor();
    let counts = (0..TRIED_STEPS).map(f64::from).filter(|count| *count <= last);
    let values = counts.flat_map(|count| [count, last - count]).map(|count| min + count * step);
    // `d` writes every digit of an integer, also where a real has too few.
    let values = values.filter(|x| x.abs() < 1e15);
    values.map(|x| (variable.domain.nearest_step(x), step)).collect()
}

/// Fails if `text` is far from the value, and returns a warning if it is noticeably off.
pub(super) fn check_value(
    element: Element<'_>,
    text: &str,
    name: &str,
    domain: Option<&Domain>,
) -> Result<Option<String>, String> {
    let (Some(x), Ok(written)) = (number(element), text.trim().parse::<f64>()) else {
        return Ok(None);
    };
    let error = (written - x).abs();
    let (is_noticeable, is_unavoidable) = match (domain, element) {
        (Some(&Domain::Real { min, max, step }), _) => {
            let is_small = error <= NOTICEABLE_IN_RANGE * (max - min);
            // A search that converges on zero passes through values that any format rounds to zero.
            let is_unavoidable = is_small && step.is_none() && (min..=max).contains(&written);
            (!is_small || error > NOTICEABLE * x.abs(), is_unavoidable)
        }
        (_, Element::Integer(_)) => (error > 0.0, false),
        _ => (error > NOTICEABLE_IN_RANGE * x.abs(), false),
    };
    let cause = || {
        format!(
            "`{name}` is {}, but its format rounds that to {text}; give the format more digits, \
             or the variable a `step`",
            plain(element)
        )
    };
    match error > MAX_ROUNDING * x.abs() && !is_unavoidable {
        true => Err(cause()),
        false => Ok(is_noticeable.then(cause)),
    }
}
