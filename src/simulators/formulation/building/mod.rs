//! Checks a plant's specification, and replaces its names with indices.

mod checks;
mod materials;
mod staff;

use std::sync::Arc;

use checks::{amount, capacity, in_item, positive, ticks};

use super::instance::{Plant, Tank};
use super::settings::Settings;
use super::spec::{self, PlantSpec, STAGES, stage_named};
use crate::input::week::HOUR;
use crate::input::{Names, check_limits};
use crate::kernel::Ticks;
use crate::model::shop::{Fit, Job, Parts, Shop, Stage, WHOLE};
use crate::model::{counted, excerpt};

/// The simulation keeps sets of lines, and of tanks, in 64 bits.
const MAX_LINES: usize = 64;
const MAX_ORDERS: usize = 1000;
const MAX_PRODUCTS: usize = 10_000;
const MAX_SHIFTS: usize = 200;
const MAX_MATERIAL_ROWS: usize = 100_000;
/// Bounds the changes of shift that a simulation has to go through.
const MAX_HORIZON_HOURS: f64 = 10_000_000.0;

pub(super) fn build(spec: &PlantSpec, settings: Settings) -> Result<Plant, String> {
    check_size(spec)?;
    let (lines, mut stages) = lines_by_stage(spec)?;
    let line_names = Names::of("lines", lines.iter().map(|line| &line.name))?;
    let tank_names = spec.tanks.iter().map(|tank| &tank.name);
    Names::of("lines and tanks", lines.iter().map(|line| &line.name).chain(tank_names))?;
    Names::of("orders", spec.orders.iter().map(spec::Order::name))?;
    let product_names = Names::of("products", spec.products.iter().map(|product| &product.name))?;
    let rates = |it: &spec::Product| in_item("product", &it.name, rates(it, &line_names, &stages));
    let rates: Vec<Vec<f64>> = spec.products.iter().map(rates).collect::<Result<_, _>>()?;
    let capacities = lines.iter().map(|line| in_item("line", &line.name, capacity(line.capacity)));
    let capacities: Vec<f64> = capacities.collect::<Result<_, _>>()?;

    let mut jobs = Vec::new();
    for order in &spec.orders {
        let job = product_names.find("product", &order.product).and_then(|product| {
            job(order, product, fits(order, &rates[product], &capacities)?, &stages, settings)
        });
        jobs.push(in_item("order", order.name(), job)?);
    }
    Names::of("tables of changeovers", spec.changeovers.keys())?;
    for (name, table) in &spec.changeovers {
        let stage = stage(name)?;
        let made = jobs.iter().map(|job| spec.products[job.product].family(stage));
        let (families, changeovers) = in_item("changeovers of", name, changeovers(table, made))?;
        if !settings.lifts_changeovers {
            (stages[stage].families, stages[stage].changeovers) = (families, changeovers);
        }
    }
    let (demands, supplies) = materials::build(spec, &mut jobs)?;
    let (lines, teams) = staff::build(&lines, &spec.shifts, settings)?;
    let tank = |tank: &spec::Tank| {
        let capacity = in_item("tank", &tank.name, capacity(tank.capacity))?;
        Ok(Tank { name: tank.name.clone(), capacity })
    };
    let mut tanks: Vec<Tank> = spec.tanks.iter().map(tank).collect::<Result<_, String>>()?;
    tanks.sort_by(|a, b| a.capacity.total_cmp(&b.capacity));

    let (lots_per_job, ticks_per_unit) = (settings.lots, HOUR as f64);
    let shop =
        Shop { jobs, stages, lines, teams, lots_per_job, has_one_order: false, ticks_per_unit };
    let tanks = (!settings.lifts_tanks).then_some(tanks);
    let plant = Plant { shop: Arc::new(shop), demands, tanks, supplies };
    match plant.longest_makespan() > MAX_HORIZON_HOURS {
        true => Err(format!(
            "made one lot at a time in these shifts, the orders are over the limit of {MAX_HORIZON_HOURS} hours"
        )),
        false => Ok(plant),
    }
}

fn check_size(spec: &PlantSpec) -> Result<(), String> {
    let ingredients = spec.products.iter().map(|product| product.recipe.len()).sum();
    check_limits(&[
        (spec.lines.len(), MAX_LINES, "lines"),
        (spec.tanks.len(), MAX_LINES, "tanks"),
        (spec.orders.len(), MAX_ORDERS, "orders"),
        (spec.products.len(), MAX_PRODUCTS, "products"),
        (spec.shifts.len(), MAX_SHIFTS, "shifts"),
        (spec.arrivals.len(), MAX_MATERIAL_ROWS, "arrivals"),
        (ingredients, MAX_MATERIAL_ROWS, "entries of recipes"),
    ])?;
    if spec.orders.is_empty() { Err("there are no orders".into()) } else { Ok(()) }
}

fn stage(name: &str) -> Result<usize, String> {
    stage_named(name).ok_or_else(|| {
        format!("{} is not a stage; they are formulation and filling", excerpt(name))
    })
}

fn lines_by_stage(spec: &PlantSpec) -> Result<(Vec<&spec::Line>, Vec<Stage>), String> {
    let mut by_stage = [Vec::new(), Vec::new()];
    for line in &spec.lines {
        by_stage[in_item("line", &line.name, stage(&line.stage))?].push(line);
    }
    let (mut lines, mut stages) = (Vec::new(), Vec::new());
    for (name, own) in STAGES.into_iter().zip(by_stage) {
        if own.is_empty() {
            return Err(format!("there is no {name} line"));
        }
        let (range, families, changeovers) = (lines.len()..lines.len() + own.len(), vec![], vec![]);
        stages.push(Stage { name: name.into(), lines: range, families, changeovers });
        lines.extend(own);
    }
    Ok((lines, stages))
}

/// Returns the product's rate on each line, which is zero where the line cannot make it.
fn rates(product: &spec::Product, lines: &Names<()>, stages: &[Stage]) -> Result<Vec<f64>, String> {
    Names::of("rates", product.rates.keys())?;
    let mut rates = vec![0.0; lines.iter().len()];
    for (line, &rate) in &product.rates {
        rates[lines.find("line", line)?] = amount(&format!("its rate on {}", excerpt(line)), rate)?;
    }
    match stages.iter().find(|stage| rates[stage.lines.clone()].iter().all(|&rate| rate == 0.0)) {
        Some(stage) => Err(format!("it has no eligible {} line: none has a rate", stage.name)),
        None => Ok(rates),
    }
}

fn fits(order: &spec::Order, rates: &[f64], capacities: &[f64]) -> Result<Vec<Fit>, String> {
    let quantity = positive("its quantity", order.quantity)?;
    let fit = |(&rate, &capacity): (&f64, &f64)| {
        if rate == 0.0 {
            return Ok(Fit::default());
        }
        let time = ticks("its quantity over a line's rate", quantity / rate)?.max(1);
        let largest = ((capacity / quantity).min(1.0) * f64::from(WHOLE) + 1e-6) as Parts;
        Ok(Fit { time, largest })
    };
    rates.iter().zip(capacities).map(fit).collect()
}

fn job(
    order: &spec::Order,
    product: usize,
    mut fits: Vec<Fit>,
    stages: &[Stage],
    settings: Settings,
) -> Result<Job, String> {
    let mut largest = WHOLE;
    for stage in stages {
        let most = fits[stage.lines.clone()].iter().map(|fit| fit.largest).max().unwrap_or(0);
        if most * (settings.lots as Parts) < WHOLE {
            return Err(format!(
                "a quantity of {} in {} fits nowhere: each {} line for {} is too small; \
                 allow more with --option lots=N",
                order.quantity,
                counted(settings.lots, "lot"),
                stage.name,
                excerpt(&order.product),
            ));
        }
        largest = largest.min(most);
    }
    let smallest = if settings.lots == 1 { WHOLE } else { settings.smallest_lot.min(largest / 2) };
    for fit in &mut fits {
        fit.largest = if fit.largest < smallest { 0 } else { fit.largest.min(largest) };
    }
    Ok(Job { name: order.name().clone(), product, release: 0, fits, smallest, largest })
}

/// Numbers the families that are made, and gives the times between them.
fn changeovers<'a>(
    table: &spec::Changeovers,
    made: impl Iterator<Item = &'a String>,
) -> Result<(Vec<usize>, Vec<Vec<Ticks>>), String> {
    let mut names = indexmap::IndexMap::new();
    let families = made.map(|name| names.insert_full(name.to_lowercase(), name).0).collect();
    let rows = Names::of("rows", table.keys())?;
    let row = |from: &&String| {
        let entries = &table[rows.find("row", from)?];
        let columns = Names::of("columns", entries.keys())?;
        let time = |to: &&String| match columns.position(to) {
            Some(column) => ticks("a time", entries[column])
                .map_err(|cause| format!("{cause}, from {} to {}", excerpt(from), excerpt(to))),
            None if from == to => Ok(0),
            None => Err(format!("there is no time from {} to {}", excerpt(from), excerpt(to))),
        };
        names.values().map(time).collect()
    };
    Ok((families, names.values().map(row).collect::<Result<_, String>>()?))
}
