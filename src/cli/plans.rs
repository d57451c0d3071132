//! A solution of `bakery` as a production plan, and what it saves.

use std::iter::zip;

use serde_json::{Value as Json, json};

use super::output::{number, percent, table};
use crate::model::{Solution, counted};
use crate::simulators::bakery::{COSTS, Costs, Entry, Instance, Review};

/// Adds both to a solution's JSON, and returns them as text.
pub(super) fn show(
    instance: &Instance,
    [solution, default]: [&Solution; 2],
    json: &mut Json,
) -> Option<String> {
    let review = instance.review(solution).ok()?;
    json["plan"] = json!(review.timetable);
    let timetable = timetable(&review.timetable) + &shortfall("This plan", &review);
    if solution == default {
        return Some(timetable);
    }
    let default = instance.review(default).ok()?;
    json["default_plan"] = costs_json(default.costs);

    let mut rows = vec![["", "default plan", "this plan", "saved"].map(String::from)];
    for (name, (before, after)) in zip(COSTS, zip(default.costs, review.costs)) {
        let saved = if before > 0.0 { percent(1.0 - after / before) } else { String::new() };
        if before != 0.0 || after != 0.0 {
            rows.push([name.into(), format!("{before:.2}"), format!("{after:.2}"), saved]);
        }
    }
    Some(format!("{timetable}\n{}{}", table(&rows), shortfall("The default plan", &default)))
}

pub(super) fn costs_json(costs: Costs) -> Json {
    zip(COSTS, costs.map(number)).collect()
}

fn shortfall(plan: &str, review: &Review) -> String {
    match review.missing_units as usize {
        0 => String::new(),
        units => format!(
            "{plan} leaves {} unmade, which cost no storage and little energy.\n",
            counted(units, "unit")
        ),
    }
}

fn timetable(entries: &[Entry]) -> String {
    let titles = ["order", "product", "units", "start", "stored", "due", "notes"].map(String::from);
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
    table(&[titles].into_iter().chain(entries.iter().map(row)).collect::<Vec<_>>())
}
