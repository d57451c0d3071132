use std::iter::zip;

use super::Found;
use crate::model::Numbers;

const MAX_SIZE: usize = 1000;

/// The solutions that no other beats in every objective. Once it is full, a newcomer gets in only
/// by beating a member.
#[derive(Default)]
pub(super) struct Front(Vec<(Numbers, Found)>);

impl Front {
    pub fn offer(&mut self, costs: &Numbers, found: impl FnOnce() -> Found) {
        let covers = |a: &[f64], b: &[f64]| zip(a, b).all(|(a, b)| a <= b);
        if self.0.iter().any(|(member, _)| covers(member, costs)) {
            return;
        }
        self.0.retain(|(member, _)| !covers(costs, member));
        let position = self.0.partition_point(|(member, _)| member < costs);
        // The best by the first objective is always kept.
        if self.0.len() < MAX_SIZE || position == 0 {
            self.0.insert(position, (costs.clone(), found()));
            self.0.truncate(MAX_SIZE);
        }
    }

    /// In the order of the first objective, then the second, and so on.
    pub fn members(&self) -> impl Iterator<Item = &Found> {
        self.0.iter().map(|(_, found)| found)
    }
}
