//! A solution of `bakery` as a production plan, and what it saves.

use std::iter::zip;

use serde_json::{Map, Value as Json, json};

use super::instance::Instance;
use super::simulation::{COSTS, Costs};
use super::summary::{PlanSummary, TimetableRow};
use crate::model::{Description, Explanation, ResultTables, Solution, Table, counted, number_json};

impl ResultTables for Instance {
    fn explain(&self, description: &Description, solution: &Solution) -> Option<Explanation> {
        let (summary, default) = (self.summarize(solution).ok()?, description.default_solution());
        let mut fields = Map::from_iter([("plan".into(), json!(summary.timetable))]);
        let mut tables = vec![timetable(&summary)];
        if *solution != default {
            let default = self.summarize(&default).ok()?;
            fields.insert("default_plan".into(), costs_json(default.costs));
            tables.push(savings(&default, summary.costs));
        }
        Some(Explanation { tables, fields, replaces: None })
    }
}

pub(crate) fn costs_json(costs: Costs) -> Json {
    zip(COSTS, costs.map(number_json)).collect()
}

fn savings(default: &PlanSummary, own: Costs) -> Table {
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

fn shortfall(plan: &str, summary: &PlanSummary) -> String {
    match summary.missing_units as usize {
        0 => String::new(),
        units => format!(
            "{plan} leaves {} unmade, which cost no storage and little energy.",
            counted(units, "unit")
        ),
    }
}

fn timetable(summary: &PlanSummary) -> Table {
    let row = |job: &TimetableRow| {
        let switch_on =
            job.switch_on.iter().map(|(station, time)| format!("{station} on at {time}"));
        let notes = job.merged.then(|| "merged".into()).into_iter().chain(switch_on);
        vec![
            job.order.replace(char::is_control, " "),
            job.product.clone(),
            job.quantity.to_string(),
            job.start.clone(),
            job.stored.clone().unwrap_or("-".into()),
            job.due.clone(),
            notes.chain(job.problems.iter().cloned()).collect::<Vec<_>>().join(", "),
        ]
    };
    Table {
        title: "Timetable",
        columns: vec!["order", "product", "units", "start", "stored", "due", "notes"],
        rows: summary.timetable.iter().map(row).collect(),
        note: shortfall("This plan", summary),
    }
}
