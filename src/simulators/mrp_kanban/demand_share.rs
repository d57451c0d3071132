//! The option `mrp-share`, which moves customer demand between the MRP and the kanban items.

use super::file::{ControlEntry, ShopFile};
use crate::input::InputError;

pub(super) const MIN_SHARE: f64 = 0.01;
pub(super) const MAX_SHARE: f64 = 0.99;

/// Scales the order sizes, so that the MRP items get this share of the parts that customers order.
/// The total demand, the number of orders and each size's coefficient of variation stay the same.
pub(super) fn set_mrp_share(file: &mut ShopFile, share: f64) -> Result<(), InputError> {
    let [mrp, kanban] = [ControlEntry::Mrp, ControlEntry::Kanban].map(|control| {
        let items = file.items.values().filter(|item| item.control == control);
        let demands = items.flat_map(|item| &item.demand);
        demands.map(|demand| demand.orders_per_day * demand.size.0.mean).sum::<f64>()
    });
    if mrp == 0.0 || kanban == 0.0 {
        let control = if mrp == 0.0 { "MRP" } else { "kanban" };
        return Err(InputError::new(format!("no {control} item has a `demand`")));
    }
    let total = mrp + kanban;
    let new_mrp = share * total;
    for item in file.items.values_mut() {
        let (new, old) = match item.control {
            ControlEntry::Mrp => (new_mrp, mrp),
            _ => (total - new_mrp, kanban),
        };
        if let Some(demand) = &mut item.demand {
            let size = &mut demand.size.0;
            (size.mean, size.sd) = (size.mean * new / old, size.sd * new / old);
        }
    }
    Ok(())
}
