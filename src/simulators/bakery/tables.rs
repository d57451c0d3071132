//! A solution of `bakery` as a production plan, and what it saves.

use std::iter::zip;

use serde_json::{Map, Value as Json, json};

use super::instance::Instance;
use super::review::{Entry, Review};
use super::simulation::{COSTS, Costs};
use crate::model::{Description, Explanation, ResultTables, Solution, Table, counted, number_json};

impl ResultTables for Instance {
    fn explain(&self, description: &Description, solution: &Solution) -> Option<Explanation> {
        let (review, default) = (self.review(solution).ok()?, description.default_solution());
        let mut fields = Map::from_iter([("plan".into(), json!(review.timetable))]);
        let mut tables = vec![timetable(&review)];
        if *solution != default {
            let default = self.review(&default).ok()?;
            fields.insert("default_plan".into(), costs_json(default.costs));
            tables.push(savings(&default, review.costs));
        }
        Some(Explanation { tables, fields, replaces: None })
    }
}

pub(crate) fn costs_json(costs: Costs) -> Json {
    zip(COSTS, costs.map(number_json)).collect()
}

fn savings(default: &Review, own: Costs) -> Table {
    let row = |(name, (before, after)): (&str, (f64, f64))| {
        let saved = (before > 0.0).then(|| format!("{:.1}%", 100.0 * (1.0 - after / before)));
        vec![name.into(), format!("{before:.2}"), format!("{after:.2}"), saved.unwrap_or_default()]
    };
    let costs = zip(COSTS, zip(default.costs, own)).filter(|(_, costs)| *costs != (0.0, 0.0));
    Table {
        title: "Savings",
        columns: vec!["", "default plan", "this plan", "saved"],
        rows: costs.map(row).collect(),
        note: shortfall("The default plan", default),
    }
}

fn shortfall(plan: &str, review: &Review) -> String {
    match review.missing_units as usize {
        0 => String::new(),
        units => format!(
            "{plan} leaves {} unmade, which cost no storage and little energy.",
            counted(units, "unit")
        ),
    }
}

fn timetable(review: &Review) -> Table {
    let row = |entry: &Entry| {
        let switch_on =
            entry.switch_on.iter().map(|(station, time)| format!("{station} on at {time}"));
        let notes = entry.merged.then(|| "merged".into()).into_iter().chain(switch_on);
        vec![
            entry.order.replace(char::is_control, " "),
            entry.product.clone(),
            entry.quantity.to_string(),
            entry.start.clone(),
            entry.stored.clone().unwrap_or("-".into()),
            entry.due.clone(),
            notes.chain(entry.problems.iter().cloned()).collect::<Vec<_>>().join(", "),
        ]
    };
    Table {
        title: "Timetable",
        columns: vec!["order", "product", "units", "start", "stored", "due", "notes"],
        rows: review.timetable.iter().map(row).collect(),
        note: shortfall("This plan", review),
    }
}
