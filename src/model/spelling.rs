//! Finds the name that a misspelt one was meant to be.

/// Longer names are not compared, since the work grows with the square of their length.
const MAX_NAME_BYTES: usize = 200;

pub(crate) fn is_same_but_for_case(a: &str, b: &str) -> bool {
    a.eq_ignore_ascii_case(b) || (!b.is_ascii() && a.to_lowercase() == b.to_lowercase())
}

/// How many letters have to be added, removed, replaced or swapped, apart from their case.
fn distance(a: &str, b: &str) -> usize {
    match a.len().max(b.len()) {
        ..=MAX_NAME_BYTES => strsim::osa_distance(&a.to_lowercase(), &b.to_lowercase()),
        _ => usize::MAX,
    }
}

/// The most similar of the names, however different it is.
pub(crate) fn nearest_name<'a>(
    name: &str,
    names: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    names.into_iter().min_by_key(|other| distance(name, other))
}

/// Whether `name` looks like a typing error for `other`. Short names such as `x` and `y` do not,
/// and neither do numbered ones such as `speed1` and `speed2`.
pub(crate) fn is_misspelling(name: &str, other: &str) -> bool {
    let [stem, other_stem] = [name, other].map(|it| it.trim_end_matches(char::is_numeric));
    let length = stem.chars().count().min(other_stem.chars().count());
    stem != other_stem && length >= 3 && distance(name, other) <= (length + 1) / 4
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn typing_errors_are_told_from_other_names() {
        for (name, other) in [("speeed", "speed"), ("Lot", "lot"), ("lot-szie", "lot_size")] {
            assert!(is_misspelling(name, other), "{name}");
        }
        for (name, other) in [("y", "x"), ("S", "s"), ("speed2", "speed1"), ("print", "point_x")] {
            assert!(!is_misspelling(name, other), "{name}");
        }
        assert_eq!(nearest_name("sped", ["lot", "speed", "seeds"]), Some("speed"));
    }
}
