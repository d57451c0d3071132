//! Generates an agrochemical plant at the scale of that of Wallrath, Zondervan and Franke (2025), with
//! about a month of orders. The numbers are our own. Quantities are in cubic metres.

use indexmap::IndexMap;

use super::spec::{Arrival, Changeovers, Line, Order, PlantSpec, Product, STAGES, Shift, Tank};
use crate::kernel::InstanceRng;

const PRODUCTS: usize = 83;
const MATERIALS: u64 = 50;
const LINES: usize = 7;
const TANKS: [f64; 7] = [20.0, 20.0, 30.0, 30.0, 40.0, 40.0, 60.0];

struct StageParameters {
    line_prefix: &'static str,
    family_prefix: &'static str,
    families: usize,
    team: &'static str,
    crew: u64,
    /// The number of lines that the team can run at once.
    crews: u64,
    days: &'static str,
    hours: [&'static str; 2],
    /// How long the crews need for the orders, on each product's fastest line and with no changeover.
    work_hours: f64,
    /// The range of changeover times, in quarters of an hour.
    changeover_within: [u64; 2],
    changeover_between: [u64; 2],
}

const STAGE_PARAMETERS: [StageParameters; 2] = [
    StageParameters {
        line_prefix: "F",
        family_prefix: "Base",
        families: 14,
        team: "Formulation",
        crew: 1,
        crews: 6,
        days: "Mon-Sun",
        hours: ["00:00", "24:00"],
        work_hours: 600.0,
        changeover_within: [4, 8],
        changeover_between: [24, 48],
    },
    StageParameters {
        line_prefix: "L",
        family_prefix: "Pack",
        families: 7,
        team: "Filling",
        crew: 2,
        crews: 6,
        days: "Mon-Sat",
        hours: ["06:00", "22:00"],
        work_hours: 340.0,
        changeover_within: [2, 4],
        changeover_between: [8, 20],
    },
];

pub(super) fn generate(seed: u64) -> PlantSpec {
    let (rng, mut spec) = (&mut InstanceRng::new(seed), PlantSpec::default());
    for number in 1..=PRODUCTS {
        let product = format!("P{number:02}");
        // Most orders are small, and a few are many times that.
        let quantity = (10 + rng.between([0, 12]) * rng.between([1, 14])) as f64;
        let name = Some(format!("O{number:02}"));
        spec.orders.push(Order { name, product: product.clone(), quantity });
        spec.products.push(Product { name: product, ..Product::default() });
    }
    for (stage, params) in STAGE_PARAMETERS.iter().enumerate() {
        add_stage(&mut spec, stage, params, rng);
    }
    let tank = |(number, size)| Tank { name: format!("T{number}"), capacity: Some(size) };
    spec.tanks = (1..).zip(TANKS).map(tank).collect();
    add_materials(&mut spec, rng);
    spec
}

fn add_stage(spec: &mut PlantSpec, stage: usize, params: &StageParameters, rng: &mut InstanceRng) {
    let line_name = |line: usize| format!("{}{}", params.line_prefix, line + 1);
    let family_name = |family: usize| format!("{}{:02}", params.family_prefix, family + 1);
    let team = Some(params.team.to_owned());
    spec.lines.extend((0..LINES).map(|line| Line {
        name: line_name(line),
        stage: STAGES[stage].into(),
        team: team.clone(),
        crew: Some(params.crew as f64),
        capacity: None,
    }));
    let [from, to] = params.hours.map(|time| Some(time.into()));
    let people = (params.crews * params.crew) as f64;
    spec.shifts.push(Shift { team, people, days: Some(params.days.into()), from, to });

    let mut changeovers = Changeovers::new();
    for from in 0..params.families {
        let time = |to| {
            let range =
                if from == to { params.changeover_within } else { params.changeover_between };
            (family_name(to), rng.between(range) as f64 / 4.0)
        };
        changeovers.insert(family_name(from), (0..params.families).map(time).collect());
    }
    spec.changeovers.insert(STAGES[stage].into(), changeovers);

    // A family runs on a line of its own, on the next one, and on one more.
    let lines_of =
        |family| [0, 1, rng.between([2, 6]) as usize].map(|step| (family + step) % LINES);
    let lines: Vec<[usize; 3]> = (0..params.families).map(lines_of).collect();
    let mut families: Vec<usize> = (0..PRODUCTS).map(|product| product % params.families).collect();
    rng.shuffle(&mut families);
    let speeds_of = |_| {
        let speed = rng.between([70, 130]);
        [(); 3].map(|()| (speed * rng.between([80, 100])) as f64)
    };
    let speeds: Vec<[f64; 3]> = (0..PRODUCTS).map(speeds_of).collect();
    let time = |(order, speeds): (&Order, &[f64; 3])| {
        order.quantity / speeds.iter().fold(0.0, |a, &b| b.max(a))
    };
    let work: f64 = spec.orders.iter().zip(&speeds).map(time).sum();
    let scale = work / (params.work_hours * params.crews as f64);
    for ((product, family), speeds) in spec.products.iter_mut().zip(families).zip(speeds) {
        let rates = speeds.map(|speed| (100.0 * speed * scale).round() / 100.0);
        let mut rates: Vec<_> = lines[family].map(line_name).into_iter().zip(rates).collect();
        rates.sort_by(|a, b| a.0.cmp(&b.0));
        product.rates.extend(rates);
        *[&mut product.formulation_family, &mut product.filling_family][stage] =
            Some(family_name(family));
    }
}

/// Every fifth material is short: part of it is in stock, and the rest comes within two weeks.
fn add_materials(spec: &mut PlantSpec, rng: &mut InstanceRng) {
    let name = |material: u64| format!("R{:02}", material + 1);
    let mut needed: IndexMap<String, f64> = (0..MATERIALS).map(|it| (name(it), 0.0)).collect();
    for (number, (product, order)) in (0..).zip(spec.products.iter_mut().zip(&spec.orders)) {
        for material in [number % MATERIALS, rng.below(MATERIALS), rng.below(MATERIALS)] {
            product.recipe.insert(name(material), rng.between([5, 30]) as f64 / 100.0);
        }
        for (material, amount) in &product.recipe {
            needed[material] += amount * order.quantity;
        }
    }
    for (number, (material, needed)) in needed.into_iter().enumerate() {
        let (whole, is_short) = (needed.ceil(), number % 5 == 0);
        let stock =
            if is_short { (whole * rng.between([0, 50]) as f64 / 100.0).floor() } else { whole };
        spec.arrivals.push(Arrival { material: material.clone(), time: 0.0, amount: stock });
        if is_short {
            let time = (24 * rng.between([2, 14]) + 8) as f64;
            spec.arrivals.push(Arrival { material, time, amount: whole - stock });
        }
    }
}
