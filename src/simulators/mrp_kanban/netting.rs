//! One item's MRP record: netting, lot sizing and the lead-time offset.

use super::policy::MrpPolicy;

/// Days count from today, which is 0.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct PlannedOrder {
    pub release_day: usize,
    pub due_day: usize,
    pub parts: i64,
}

/// The orders that keep the projected stock at the safety stock or above. `gross` holds each day's
/// requirement, and `supply` is the stock plus the open orders, less what is overdue.
pub(super) fn planned_orders(
    gross: &[i64],
    supply: i64,
    policy: MrpPolicy,
) -> impl Iterator<Item = PlannedOrder> {
    let mut spare = supply - policy.safety_stock;
    let mut days = gross.iter().enumerate();
    std::iter::from_fn(move || {
        let (due_day, _) = days.find(|&(_, &parts)| {
            spare = spare.saturating_sub(parts);
            spare < 0
        })?;
        // A fixed order period starts on the first day that is short.
        let shortfall = std::mem::take(&mut spare).saturating_neg();
        let later_days = days.by_ref().take(policy.order_period - 1);
        let parts = later_days.fold(shortfall, |sum, (_, &parts)| sum.saturating_add(parts));
        Some(PlannedOrder { release_day: due_day.saturating_sub(policy.lead_time), due_day, parts })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plan(gross: &[i64], supply: i64, policy: MrpPolicy) -> Vec<(usize, usize, i64)> {
        planned_orders(gross, supply, policy).map(|o| (o.release_day, o.due_day, o.parts)).collect()
    }

    /// ```text
    /// day                0   1   2   3   4   5   6   7   8   9
    /// gross             15  20  50  10   0   0   0  30  30  30
    /// projected stock   55  35  20  10  10  10  10  70  40  10   from 70
    /// net                        25  10              30  30  30   against 10 of safety stock
    /// planned receipt            35                  90           for three days each
    /// planned release   35                  90                    two days earlier
    /// ```
    #[test]
    fn a_hand_worked_record() {
        let gross = [15, 20, 50, 10, 0, 0, 0, 30, 30, 30];
        let policy = MrpPolicy { lead_time: 2, safety_stock: 10, order_period: 3 };
        assert_eq!(plan(&gross, 70, policy), [(0, 2, 35), (5, 7, 90)]);
    }

    #[test]
    fn what_should_have_been_released_already_is_released_today() {
        let policy = MrpPolicy { lead_time: 4, safety_stock: 5, order_period: 1 };
        assert_eq!(plan(&[0, 0, 8], -3, policy), [(0, 0, 8), (0, 2, 8)]);
    }
}
