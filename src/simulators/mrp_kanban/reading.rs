//! Checks a shop's file, and builds the [`Shop`] from it.

use indexmap::IndexMap;

use super::allocation::{Allocation, MachineLayout};
use super::file::{ControlEntry, DemandEntry, DistributionEntry, ItemEntry, ShopFile, StepEntry};
use super::location::Location;
use super::shop::{Component, Control, Demand, Item, Shop, Step, TICKS_PER_MINUTE};
use crate::input::{InputError, Names};
use crate::kernel::{Lognormal, SourceId, Ticks};
use crate::model::excerpt;

pub(super) const MAX_DAYS: i64 = 36_000;
pub(super) const MAX_LEAD_DAYS: i64 = 1000;
pub(super) const MAX_PARTS: i64 = 1_000_000_000;
const MAX_ITEMS: usize = 1000;
const MAX_STEPS: usize = 100;
const MAX_ORDERS: f64 = 2e6;
const MAX_PER_PART: i64 = 1_000_000;
const MAX_MINUTES: f64 = 1e6;
const MAX_RATE: f64 = 1e9;
/// The largest ratio of a standard deviation to its mean.
const MAX_VARIATION: f64 = 100.0;

type Entries<'a> = IndexMap<&'a str, &'a ItemEntry>;

pub(super) fn check(file: &ShopFile, allocation: Allocation) -> Result<Shop, InputError> {
    let top = Location(String::new());
    let holding_cost =
        top.number("holding-cost", file.holding_cost.unwrap_or(1.0), 0.0, MAX_RATE)?;
    let made = made_items(file)?;
    let machines = MachineLayout::new(file, allocation)?;

    let (mut items, mut steps) = (Vec::new(), Vec::new());
    for (&name, &entry) in &made {
        let location = Location::of("item", name);
        let control =
            if entry.control == ControlEntry::Mrp { Control::Mrp } else { Control::Kanban };
        if !(1..=MAX_STEPS).contains(&entry.routing.len()) {
            return Err(location.error(format!("it needs a `routing` of 1 to {MAX_STEPS} steps")));
        }
        let first_step = steps.len();
        for (index, step) in entry.routing.iter().enumerate() {
            steps.push(check_step(name, index + 1, step, control, &machines)?);
        }
        let holding_cost = entry.holding_cost.unwrap_or(holding_cost);
        items.push(Item {
            name: name.into(),
            control,
            holding_cost: location.number("holding-cost", holding_cost, 0.0, MAX_RATE)?,
            components: check_components(&location, entry, file, &made)?,
            steps: first_step..steps.len(),
            demand: entry.demand.as_ref().map(|demand| check_demand(name, demand)).transpose()?,
        });
    }

    let hours = top.number("hours-per-day", file.hours_per_day.unwrap_or(24.0), 1.0, 24.0)?;
    let warm_up_days = top.whole("warm-up-days", file.warm_up_days.unwrap_or(30.0), 0, MAX_DAYS)?;
    let tardiness_ratio = file.tardiness_ratio.unwrap_or(20.0);
    let shop = Shop {
        name: file.name.clone().unwrap_or_default().replace(char::is_control, " "),
        days: top.whole("days", file.days.unwrap_or(360.0), 1, MAX_DAYS)? as u64,
        warm_up_days: warm_up_days as u64,
        ticks_per_day: (hours * 60.0 * TICKS_PER_MINUTE).round() as Ticks,
        tardiness_ratio: top.number("tardiness-ratio", tardiness_ratio, 0.0, MAX_RATE)?,
        top_down: top_down(&items)?,
        items,
        steps,
        pools: machines.pools,
        machines: machines.names,
    };
    check_volume(&shop)?;
    Ok(shop)
}

fn made_items(file: &ShopFile) -> Result<Entries<'_>, InputError> {
    let mut made = Entries::new();
    for (name, entry) in &file.items {
        let location = Location::of("item", name);
        location.check_name(name)?;
        if entry.control != ControlEntry::Purchased {
            made.insert(name, entry);
        } else if !(entry.components.is_empty() && entry.routing.is_empty())
            || entry.demand.is_some()
            || entry.holding_cost.is_some()
            || entry.parameters().next().is_some()
        {
            let cause = "a purchased item is always at hand, and takes only `control`";
            return Err(location.error(cause));
        }
    }
    Names::of("items", file.items.keys()).map_err(InputError::new)?;
    if !(1..=MAX_ITEMS).contains(&made.len()) {
        return Err(InputError::new(format!(
            "a shop needs 1 to {MAX_ITEMS} `items` under MRP or kanban, but this has {}",
            made.len()
        )));
    }
    Ok(made)
}

fn check_components(
    location: &Location,
    entry: &ItemEntry,
    file: &ShopFile,
    made: &Entries<'_>,
) -> Result<Vec<Component>, InputError> {
    let mut components = Vec::new();
    for (name, &quantity) in &entry.components {
        if !file.items.contains_key(name) {
            return Err(location.error(format!("its component {} is not an item", excerpt(name))));
        }
        let key = format!("components.{name}");
        match made.get_index_of(name.as_str()) {
            Some(item) => {
                let per_part = location.whole(&key, quantity, 1, MAX_PER_PART)?;
                components.push(Component { item, per_part });
            }
            None => _ = location.number(&key, quantity, 0.0, MAX_PER_PART as f64)?,
        }
    }
    components.sort_by_key(|component| component.item);
    Ok(components)
}

fn check_step(
    item: &str,
    number: usize,
    entry: &StepEntry,
    control: Control,
    machines: &MachineLayout<'_>,
) -> Result<Step, InputError> {
    let location = Location(format!("item {}, step {number}", excerpt(item)));
    let unknown = || location.error(format!("{} is not among the `groups`", excerpt(&entry.group)));
    let source = |what| SourceId::named(&[what, item, &number.to_string()]);
    let minutes = |key, given| distribution(&location, key, given, 0.0, MAX_MINUTES);
    Ok(Step {
        pool: machines.pool(&entry.group, control).ok_or_else(unknown)?,
        part_minutes: minutes("part-minutes", entry.part_minutes.0)?,
        setup_minutes: minutes("setup-minutes", entry.setup_minutes.0)?,
        processing_source: source("processing"),
        setup_source: source("set-up"),
    })
}

fn check_demand(item: &str, entry: &DemandEntry) -> Result<Demand, InputError> {
    let location = Location::of("item", item);
    let (rate, lead_days) = (entry.orders_per_day, entry.lead_days.0);
    Ok(Demand {
        orders_per_day: location.number("orders-per-day", rate, 0.0001, MAX_ORDERS)?,
        arrivals: entry.arrivals,
        size: distribution(&location, "size", entry.size.0, 1.0, MAX_PARTS as f64)?,
        lead_days: distribution(&location, "lead-days", lead_days, 0.0, MAX_LEAD_DAYS as f64)?,
        arrival_source: SourceId::named(&["arrival", item]),
        size_source: SourceId::named(&["size", item]),
        lead_source: SourceId::named(&["lead time", item]),
    })
}

fn distribution(
    location: &Location,
    key: &str,
    entry: DistributionEntry,
    min: f64,
    max: f64,
) -> Result<Lognormal, InputError> {
    let mean = location.number(key, entry.mean, min, max)?;
    let deviation = location.number(&format!("{key}.sd"), entry.sd, 0.0, MAX_VARIATION * mean)?;
    Ok(Lognormal::new(mean, deviation))
}

/// Orders the items level by level, each after all its parents, or names a cycle.
fn top_down(items: &[Item]) -> Result<Vec<usize>, InputError> {
    let mut parents_left = vec![0; items.len()];
    items.iter().flat_map(|item| &item.components).for_each(|c| parents_left[c.item] += 1);
    let mut order: Vec<usize> = (0..items.len()).filter(|&item| parents_left[item] == 0).collect();
    let mut next = 0;
    while let Some(&parent) = order.get(next) {
        next += 1;
        for component in &items[parent].components {
            parents_left[component.item] -= 1;
            if parents_left[component.item] == 0 {
                order.push(component.item);
            }
        }
    }

    // Every remaining item has a remaining parent, so following the parents must lead to a cycle.
    let left = || (0..items.len()).filter(|&item| parents_left[item] > 0);
    let Some(mut item) = left().next() else { return Ok(order) };
    let mut path = Vec::new();
    while !path.contains(&item) {
        path.push(item);
        let is_parent = |&parent: &usize| items[parent].components.iter().any(|c| c.item == item);
        item = left().find(is_parent).unwrap_or(item);
    }
    let cycle = path.iter().rev().take_while(|&&other| other != item);
    let names: Vec<String> =
        [&item].into_iter().chain(cycle).chain([&item]).map(|&i| excerpt(&items[i].name)).collect();
    Err(InputError::new(format!("the bill of material has a cycle: {}", names.join(" needs "))))
}

fn check_volume(shop: &Shop) -> Result<(), InputError> {
    let per_day: f64 =
        shop.items.iter().flat_map(|item| &item.demand).map(|d| d.orders_per_day).sum();
    let orders = per_day * (shop.warm_up_days + shop.days) as f64;
    if orders == 0.0 {
        return Err(InputError::new("no item has a `demand`"));
    } else if orders > MAX_ORDERS {
        return Err(InputError::new(format!(
            "a run would have {orders:.0} customer orders, and the limit is {MAX_ORDERS}: lower \
             `days` or `orders-per-day`"
        )));
    }
    let parts = shop.explode(|demand| demand.parts_per_day().max(demand.size.mean), |a, b| a + b);
    match parts.iter().position(|&parts| parts > MAX_PARTS as f64) {
        Some(item) => Err(Location::of("item", &shop.items[item].name)
            .error(format!("a day or an order needs more than the limit of {MAX_PARTS} parts"))),
        None => Ok(()),
    }
}
