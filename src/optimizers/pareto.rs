//! Comparing solutions by several costs at once.

use std::cmp::Ordering;
use std::iter::zip;

/// Whether `a` is at least as good as `b` in every objective.
pub(crate) fn covers(a: &[f64], b: &[f64]) -> bool {
    zip(a, b).all(|(a, b)| a <= b)
}

pub(crate) fn by_sum(a: &[f64], b: &[f64]) -> Ordering {
    a.iter().sum::<f64>().total_cmp(&b.iter().sum())
}

/// For each point, the size of the gap between its neighbours, added up over the objectives. It is
/// infinite at either end of an objective.
pub(crate) fn crowding_distances(points: &[&[f64]]) -> Vec<f64> {
    let mut distances = vec![0.0; points.len()];
    let mut order: Vec<usize> = (0..points.len()).collect();
    #[expect(clippy::needless_range_loop, reason = "it indexes each point, not `points`")]
    for objective in 0..points.first().map_or(0, |point| point.len()) {
        let cost = |index: usize| points[index][objective];
        order.sort_by(|&a, &b| cost(a).total_cmp(&cost(b)));
        let (first, last) = (order[0], order[order.len() - 1]);
        let range = cost(last) - cost(first);
        if range.is_normal() {
            for three in order.windows(3) {
                distances[three[1]] += (cost(three[2]) - cost(three[0])) / range;
            }
            distances[first] = f64::INFINITY;
            distances[last] = f64::INFINITY;
        }
    }
    distances
}

/// Removes the most crowded, one by one, until `limit` are left. The first always stays.
pub(crate) fn thin<T>(members: &mut Vec<T>, limit: usize, costs: impl Fn(&T) -> &[f64]) {
    while members.len() > limit.max(1) {
        let distances = crowding_distances(&members.iter().map(&costs).collect::<Vec<_>>());
        let crowded = (1..members.len()).min_by(|&a, &b| distances[a].total_cmp(&distances[b]));
        members.remove(crowded.unwrap_or(1));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distances_and_thinning_of_a_small_front() {
        let mut front = vec![[0.0, 8.0], [1.0, 6.0], [2.0, 4.0], [7.0, 2.0], [8.0, 0.0]];
        let points: Vec<&[f64]> = front.iter().map(|point| &point[..]).collect();
        assert_eq!(crowding_distances(&points), [f64::INFINITY, 0.75, 1.25, 1.25, f64::INFINITY]);
        thin(&mut front, 3, |point| point);
        assert_eq!(front, [[0.0, 8.0], [2.0, 4.0], [8.0, 0.0]]);
    }
}
