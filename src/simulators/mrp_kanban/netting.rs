//! One item's MRP record: netting, lot sizing and the lead-time offset.

use std::hint::select_unpredictable;

use super::policy::MrpPolicy;

/// Turns each day's gross requirement into the parts of the order that is due that day, if any. Those
/// keep the projected stock at the safety stock or above. `supply` is the stock plus the open orders,
/// less what is overdue.
pub(super) fn plan_receipts(days: &mut [i64], supply: i64, policy: MrpPolicy) {
    let mut spare = supply - policy.safety_stock;
    let is_short = |parts: &mut i64| {
        spare = spare.saturating_sub(std::mem::take(parts));
        spare < 0
    };
    let Some(first_short) = days.iter_mut().position(is_short) else { return };
    days[first_short] = spare.saturating_neg();
    if policy.order_period == 1 {
        return;
    }
    // A fixed order period starts on the first day that is short.
    let mut due_day = first_short;
    for day in first_short + 1..days.len() {
        let parts = std::mem::take(&mut days[day]);
        let starts_period = (parts > 0) & (day >= due_day + policy.order_period);
        due_day = select_unpredictable(starts_period, day, due_day);
        days[due_day] = days[due_day].saturating_add(parts);
    }
}

/// Splits the receipts into those to release today, indexed by due day, and the later ones, indexed
/// by release day from tomorrow on.
pub(super) fn offset(receipts: &[i64], policy: MrpPolicy) -> (&[i64], &[i64]) {
    receipts.split_at(receipts.len().min(policy.lead_time + 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each order's release day, due day and parts.
    fn plan(gross: &[i64], supply: i64, policy: MrpPolicy) -> Vec<(usize, usize, i64)> {
        let mut days = gross.to_vec();
        plan_receipts(&mut days, supply, policy);
        let (today, later) = offset(&days, policy);
        let releases = today.iter().map(|&parts| (0, parts)).chain((1..).zip(later.to_vec()));
        let orders = releases.enumerate().map(|(due, (release, parts))| (release, due, parts));
        orders.filter(|order| order.2 > 0).collect()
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
