//! The planning parameters: as the model's variables, and as each item's policy.

use super::file::{RangeEntry, ShopFile};
use super::location::Location;
use super::reading::{MAX_LEAD_DAYS, MAX_PARTS};
use super::shop::{Control, Shop};
use crate::input::InputError;
use crate::model::{Domain, Solution, Value, Variable};

const MAX_CONTAINERS: i64 = 10_000;
/// A range that the file leaves open reaches at least this value.
const MIN_UPPER_BOUND: i64 = 10;

#[derive(Clone, Copy, Debug)]
pub(super) enum Policy {
    Mrp(MrpPolicy),
    Kanban { containers: i64, container_size: i64 },
}

#[derive(Clone, Copy, Debug)]
pub(super) struct MrpPolicy {
    /// The lead time and the order period are in days.
    pub lead_time: usize,
    pub safety_stock: i64,
    pub order_period: usize,
}

/// Each item's policy, from the values of [`variables`].
pub(super) fn policies(shop: &Shop, solution: &Solution) -> Vec<Policy> {
    let mut values = solution.values().iter().flat_map(Value::integers).copied();
    let mut next = || values.next().unwrap_or(1);
    let policy = |control| match control {
        Control::Mrp => Policy::Mrp(MrpPolicy {
            lead_time: next() as usize,
            safety_stock: next(),
            order_period: next() as usize,
        }),
        Control::Kanban => Policy::Kanban { containers: next(), container_size: next() },
    };
    shop.items.iter().map(|item| item.control).map(policy).collect()
}

/// A parameter's range and default if the file gives none. `limit` bounds the file's values.
struct ParameterDefaults {
    key: &'static str,
    min: i64,
    default: i64,
    max: i64,
    limit: i64,
}

pub(super) fn variables(
    shop: &Shop,
    file: &ShopFile,
    smallest_container: Option<i64>,
) -> Result<Vec<Variable>, InputError> {
    let per_day = shop.parts_per_day();
    let per_order = shop.explode(|demand| demand.size.mean, f64::max);
    let mut variables = Vec::new();
    for (index, item) in shop.items.iter().enumerate() {
        let unit = per_day[index].max(per_order[index]).ceil() as i64;
        let defaults =
            |key, min, default, max, limit| ParameterDefaults { key, min, default, max, limit };
        let parameters = match item.control {
            Control::Mrp => vec![
                defaults("lead-time", 0, 2, 10, MAX_LEAD_DAYS),
                defaults("safety-stock", 0, 0, 5 * unit, MAX_PARTS),
                defaults("order-period", 1, 1, 10, MAX_LEAD_DAYS),
            ],
            Control::Kanban => vec![
                defaults("containers", 1, 6, 20, MAX_CONTAINERS),
                defaults("container-size", 1, (unit + 1) / 2, 2 * unit, MAX_PARTS),
            ],
        };

        let (location, entry) = (Location::of("item", &item.name), &file.items[&item.name]);
        let is_unknown = |key| parameters.iter().all(|defaults| defaults.key != key);
        if let Some((key, _)) = entry.parameters().find(|&(key, _)| is_unknown(key)) {
            return Err(location.error(format!("`{key}` does not go with its `control`")));
        }
        for defaults in &parameters {
            let (_, given) = entry.parameters().find(|it| it.0 == defaults.key).unwrap_or_default();
            let lowest = smallest_container.filter(|_| defaults.key == "container-size");
            variables.push(variable(&location, &item.name, defaults, given, lowest)?);
        }
    }
    Ok(variables)
}

/// Builds one parameter's variable. Values that the file omits are fitted to those that it gives.
fn variable(
    location: &Location,
    item: &str,
    defaults: &ParameterDefaults,
    given: RangeEntry,
    smallest_container: Option<i64>,
) -> Result<Variable, InputError> {
    let ParameterDefaults { key, limit, .. } = *defaults;
    let whole = |part: &str, x: Option<f64>, min: i64| {
        x.map(|x| location.whole(&format!("{key}{part}"), x, min, limit)).transpose()
    };
    let step = whole(".step", given.step, 1)?.unwrap_or(1);
    let given_min = whole(".min", given.min, defaults.min)?;
    let default = whole("", given.default, given_min.unwrap_or(defaults.min))?;
    let lowest = smallest_container.unwrap_or(defaults.min);
    let highest_min = default.or(whole(".max", given.max, defaults.min)?);
    if let Some(size) = highest_min.filter(|&size| given_min.is_none() && size < lowest) {
        let cause =
            format!("its `{key}` of {size} is below the option smallest-container={lowest}");
        return Err(location.error(cause));
    }
    // Steps count from the minimum, so it is aligned with the default, or with zero.
    let min = given_min.unwrap_or(lowest + (default.unwrap_or(0) - lowest).rem_euclid(step));
    if min > limit {
        let cause =
            format!("its `{key}` has no multiple of {step} from {lowest} to the limit of {limit}");
        return Err(location.error(cause));
    }
    let default_max = defaults.max.max(MIN_UPPER_BOUND).max(2 * default.unwrap_or(min)).min(limit);
    let max = whole(".max", given.max, default.unwrap_or(min))?.unwrap_or(default_max);

    let default = default.unwrap_or(min + (defaults.default.clamp(min, max) - min) / step * step);
    if (default - min) % step != 0 {
        let cause = format!("`{key}` is {default}, which is not {min} plus steps of {step}");
        return Err(location.error(cause));
    }
    let name = format!("{}_{item}", key.replace('-', "_"));
    Ok(Variable::new(name, Domain::Integer { min, max, step })
        .with_default(Value::Integer(default)))
}
