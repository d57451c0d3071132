//! Verifies a schedule against the data, and the reported figures against the schedule.

use serde_json::Value;

use super::data::Data;
use crate::support::projects::Row;

/// `result` is of one replication. Unless it was sampled, the durations must be those of the data.
pub fn check(data: &Data, result: &Value, rows: &[Row], is_sampled: bool) -> Result<(), String> {
    let expect = |holds: bool, what: &str, row: &Row| {
        holds.then_some(()).ok_or_else(|| format!("{what}: {row:?}"))
    };
    let numbers = (0..data.arrivals.len())
        .flat_map(|it| (1..=data.members(it).len()).map(move |step| (it + 1, step)));
    if !rows.iter().map(|row| (row.project, row.activity)).eq(numbers) {
        return Err("not one row for each activity".into());
    }
    let mut changes = Vec::new();
    for (row, activity) in rows.iter().zip(&data.activities) {
        let time = row.end - row.start;
        let is_right = if is_sampled {
            (time > 0.0) == (activity.duration > 0)
        } else {
            time == activity.duration as f64
        };
        expect(is_right, "duration", row)?;
        expect(row.start >= data.arrivals[activity.project] as f64, "arrival", row)?;
        expect(
            activity.successors.iter().all(|&next| rows[next].start >= row.end),
            "precedence",
            row,
        )?;
        if time > 0.0 {
            changes.extend([(row.start, 1, activity, row), (row.end, -1, activity, row)]);
        }
    }
    changes.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let mut free = data.capacities.clone();
    for (_, sign, activity, row) in changes {
        free.iter_mut().zip(&activity.demands).for_each(|(free, demand)| *free -= sign * demand);
        expect(free.iter().all(|&it| it >= 0), "capacity", row)?;
    }
    check_figures(data, result, rows)
}

fn check_figures(data: &Data, result: &Value, rows: &[Row]) -> Result<(), String> {
    let (mut figures, mut delays, mut last_end) = (Vec::new(), 0.0, 0.0_f64);
    for (number, due) in (1..).zip(data.due_dates()) {
        let own = || rows.iter().filter(|row| row.project == number);
        let end = own().map(|row| row.end).fold(0.0, f64::max);
        let start =
            own().filter(|row| row.end > row.start).map(|row| row.start).fold(end, f64::min);
        figures.extend([
            (format!("project_delay_{number}"), end - due as f64),
            (format!("project_makespan_{number}"), end - start),
        ]);
        (delays, last_end) = (delays + end - due as f64, last_end.max(end));
    }
    let makespan = last_end - *data.arrivals.iter().min().unwrap() as f64;
    let work = |resource: usize| -> f64 {
        rows.iter()
            .zip(&data.activities)
            .map(|(row, it)| (row.end - row.start) * it.demands[resource] as f64)
            .sum()
    };
    let loads = data
        .capacities
        .iter()
        .enumerate()
        .map(|(at, &capacity)| work(at) / capacity as f64 / makespan);
    let loads: Vec<f64> = loads.filter(|&load| load > 0.0).collect();
    figures.extend([
        ("mean_delay".into(), delays / data.arrivals.len() as f64),
        ("makespan".into(), makespan),
        ("utilization".into(), loads.iter().sum::<f64>() / loads.len().max(1) as f64),
    ]);
    for (name, expected) in figures {
        let reported =
            result["objectives"][&name].as_f64().or(result["indicators"][&name].as_f64());
        if !reported.is_some_and(|it| (it - expected).abs() < 1e-6) {
            return Err(format!("{name} is {reported:?}, but the schedule has {expected}"));
        }
    }
    Ok(())
}
