//! The materials that each job needs, and when they arrive.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::checks::{amount, in_item, ticks};
use crate::input::Names;
use crate::model::shop::{Job, share};
use crate::model::{counted, excerpt};
use crate::simulators::formulation::instance::{Demand, Supply, covers};
use crate::simulators::formulation::spec::PlantSpec;

/// Also sets each job's release time, which is when the material for its smallest lot has arrived.
pub(super) fn build(
    spec: &PlantSpec,
    jobs: &mut [Job],
) -> Result<(Vec<Demand>, Vec<Supply>), String> {
    let mut needed: IndexMap<String, (&String, f64)> = IndexMap::new();
    let mut demands = Vec::new();
    for (order, job) in spec.orders.iter().zip(&*jobs) {
        let (product, mut materials) = (&spec.products[job.product], Vec::new());
        in_item("recipe of", &product.name, Names::of("materials", product.recipe.keys()))?;
        for (name, &per_unit) in &product.recipe {
            let what = format!("the amount of {}", excerpt(name));
            let whole =
                in_item("recipe of", &product.name, amount(&what, per_unit))? * order.quantity;
            if whole > 0.0 {
                let entry = needed.entry(name.to_lowercase());
                materials.push((entry.index(), whole));
                entry.or_insert((name, 0.0)).1 += whole;
            }
        }
        demands.push(Demand { quantity: order.quantity, materials });
    }

    check_arrivals_have_a_use(spec)?;
    let mut supplies: Vec<Supply> = needed.iter().map(|_| Supply::default()).collect();
    for arrival in &spec.arrivals {
        let delivery = ticks("its time", arrival.time)
            .and_then(|time| Ok((time, amount("its amount", arrival.amount)?)));
        let delivery = in_item("arrival of", &arrival.material, delivery)?;
        if let Some(material) = needed.get_index_of(&arrival.material.to_lowercase()) {
            supplies[material].0.push(delivery);
        }
    }
    for (Supply(deliveries), &(name, needed)) in supplies.iter_mut().zip(needed.values()) {
        deliveries.sort_by_key(|&(time, _)| time);
        let mut total = 0.0;
        for (_, amount) in deliveries {
            total += *amount;
            *amount = total;
        }
        if !covers(total, needed) {
            let (name, [needed, total]) = (excerpt(name), [needed, total].map(|x| x as f32));
            return Err(format!(
                "the orders need {needed} of the material {name}, but its arrivals add up to {total}"
            ));
        }
    }
    for (job, demand) in jobs.iter_mut().zip(&demands) {
        let time = |&(material, whole): &(usize, f64)| {
            supplies[material].time_of(whole * share(job.smallest))
        };
        job.release = demand.materials.iter().map(time).max().unwrap_or(0);
    }
    Ok((demands, supplies))
}

fn check_arrivals_have_a_use(spec: &PlantSpec) -> Result<(), String> {
    let used = spec.products.iter().flat_map(|product| product.recipe.keys());
    let used: HashSet<String> = used.map(|name| name.to_lowercase()).collect();
    let mut unused = spec.arrivals.iter().filter(|it| !used.contains(&it.material.to_lowercase()));
    match unused.next() {
        Some(_) if used.is_empty() => {
            return Err("there are arrivals, but no recipes that need them".into());
        }
        Some(first) => tracing::warn!(
            "no recipe needs {}, such as that of {}",
            counted(1 + unused.count(), "arrival"),
            excerpt(&first.material)
        ),
        None => {}
    }
    Ok(())
}
