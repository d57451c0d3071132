//! A solution of `bakery` as a production plan, and what it saves.

use std::iter::zip;

use serde_json::{Value as Json, json};

use super::Explanation;
use crate::cli::output::number;
use crate::model::{Description, Solution, counted};
use crate::report::{Section, percent};
use crate::simulators::bakery::{COSTS, Costs, Entry, Instance, Review};

pub(super) fn explain(
    instance: &super::Instance,
    description: &Description,
    solution: &Solution,
    json: &mut Json,
) -> Option<Explanation> {
    let (instance, default) =
        (instance.downcast_ref::<Instance>()?, description.default_solution());
    let review = instance.review(solution).ok()?;
    json["plan"] = json!(review.timetable);
    let mut sections = vec![timetable(&review.timetable).noting(shortfall("This plan", &review))];
    if *solution != default {
        let default = instance.review(&default).ok()?;
        json["default_plan"] = costs_json(default.costs);
        sections.push(
            savings(default.costs, review.costs).noting(shortfall("The default plan", &default)),
        );
    }
    Some(Explanation { sections, replaces: None })
}

pub(in crate::cli) fn costs_json(costs: Costs) -> Json {
    zip(COSTS, costs.map(number)).collect()
}

fn savings(default: Costs, own: Costs) -> Section {
    let row = |(name, (before, after)): (&str, (f64, f64))| {
        let saved = if before > 0.0 { percent(1.0 - after / before) } else { String::new() };
        [name.into(), format!("{before:.2}"), format!("{after:.2}"), saved]
    };
    let rows = zip(COSTS, zip(default, own)).filter(|(_, costs)| *costs != (0.0, 0.0)).map(row);
    Section::table("Savings", ["", "default plan", "this plan", "saved"], rows)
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

fn timetable(entries: &[Entry]) -> Section {
    let titles = ["order", "product", "units", "start", "stored", "due", "notes"];
    let row = |entry: &Entry| {
        let switch_on =
            entry.switch_on.iter().map(|(station, time)| format!("{station} on at {time}"));
        let notes = entry.merged.then(|| "merged".into()).into_iter().chain(switch_on);
        [
            entry.order.replace(char::is_control, " "),
            entry.product.clone(),
            entry.quantity.to_string(),
            entry.start.clone(),
            entry.stored.clone().unwrap_or("-".into()),
            entry.due.clone(),
            notes.chain(entry.problems.iter().cloned()).collect::<Vec<_>>().join(", "),
        ]
    };
    Section::table("Timetable", titles, entries.iter().map(row))
}
