//! What charts are drawn from must add up to the figures that the same simulation reports.

use std::collections::HashMap;

use simeval::trace::{Curve, Reason, Trace};
use simeval::{Model, Outcome, Run, Solution, Value, built_in};

use crate::support::grpc::{self, v1};
use crate::support::permutation;
use crate::support::process::Folder;

const PLANT: &str = concat!("plant:", env!("CARGO_MANIFEST_DIR"), "/examples/plant");

struct Traced {
    figures: HashMap<String, f64>,
    trace: Trace,
}

fn traced(model: &dyn Model, solution: &Solution, seed: u64) -> Traced {
    let (description, mut run) = (model.description(), Run::default());
    run.seed = seed;
    let figures = |it: &Outcome| [it.objectives(), it.indicators()].concat();
    let plain = model.simulate(solution, &run).unwrap();
    run.trace = true;
    let outcome = model.simulate(solution, &run).unwrap();
    assert_eq!(figures(&outcome), figures(&plain));
    let names = description.objectives.iter().map(|it| &it.name).chain(&description.indicators);
    let trace = outcome.trace().unwrap().clone();
    Traced { figures: names.cloned().zip(figures(&outcome)).collect(), trace }
}

fn by_default(model: &str, options: &[(&str, &str)], seed: u64) -> Traced {
    let model = built_in(model, options).unwrap();
    traced(&model, &model.description().default_solution(), seed)
}

fn area(curve: &Curve) -> f64 {
    assert!(curve.is_stepped);
    curve.points.array_windows().map(|[a, b]| a.1 * (b.0 - a.0)).sum()
}

#[track_caller]
fn assert_near(a: f64, b: f64) {
    assert!((a - b).abs() <= 1e-6 * a.abs().max(1.0), "{a} against {b}");
}

/// It ends with the schedule, and each link is tight for its reason.
#[track_caller]
fn check_critical_path(Trace { operations, critical_path: path, downtime, .. }: &Trace) {
    let end = operations.iter().map(|it| it.end).fold(0.0, f64::max);
    assert_eq!(operations[path.last().unwrap().operation].end, end);
    let first = &operations[path[0].operation];
    assert!(
        match path[0].reason {
            Reason::Start => first.start == 0.0,
            Reason::Release => first.start > 0.0,
            Reason::Downtime => downtime.iter().any(|it| it.period.end <= first.start),
            _ => false,
        },
        "{:?}: {first:?}",
        path[0]
    );
    for [before, link] in path.array_windows() {
        let (a, b) = (&operations[before.operation], &operations[link.operation]);
        let shares_one =
            a.resource.split(" + ").any(|it| b.resource.split(" + ").any(|own| own == it));
        let is_tight = match link.reason {
            Reason::Job => a.job == b.job && a.end == b.start,
            Reason::Resource => shares_one && a.end == b.start,
            Reason::Changeover => shares_one && a.end == b.changeovers[0].start,
            Reason::Blocking => a.start == b.changeovers.first().map_or(b.start, |it| it.start),
            Reason::NoWait => a.job == b.job && a.start == b.end,
            _ => false,
        };
        assert!(is_tight, "{:?}: {a:?} to {b:?}", link.reason);
    }
}

#[test]
fn a_plants_changeovers_add_up_and_fit_between_its_operations_and_downtime() {
    for (model, orders) in [("plant", 30), (PLANT, 8)] {
        for storage in ["unlimited", "none", "no-wait"] {
            let model = built_in(model, &[("storage", storage)]).unwrap();
            for number in 0..25 {
                let order = Value::Integers(permutation(orders, number * 7919 * 104_729));
                let Traced { figures, trace } = traced(&model, &Solution::new([order]), 0);
                let changeovers = trace.operations.iter().flat_map(|it| &it.changeovers);
                assert_near(
                    changeovers.map(|it| it.end - it.start).sum(),
                    figures["changeover_time"],
                );
                for unit in &trace.resources {
                    let own = trace.operations.iter().filter(|it| it.resource == *unit);
                    let mut taken: Vec<_> = own
                        .flat_map(|it| {
                            it.changeovers.iter().cloned().chain([it.start..it.released])
                        })
                        .collect();
                    taken.extend(
                        trace
                            .downtime
                            .iter()
                            .filter(|it| it.resource == *unit)
                            .map(|it| it.period.clone()),
                    );
                    taken.sort_by(|a, b| a.start.total_cmp(&b.start));
                    assert!(taken.is_sorted_by(|a, b| a.end <= b.start), "{unit}: {taken:?}");
                }
                let end_of =
                    |job: &str| trace.operations.iter().rfind(|it| it.job == job).unwrap().end;
                let lateness = trace.due_dates.iter().map(|due| end_of(&due.name) - due.time);
                assert_near(lateness.fold(f64::MIN, f64::max), figures["max_lateness"]);
                if trace.downtime.is_empty() || storage == "unlimited" {
                    check_critical_path(&trace);
                }
            }
        }
    }
}

#[test]
fn projects_use_their_resources_within_capacity_and_miss_their_dates_by_their_delays() {
    for (seed, projects) in [(1, "2"), (2, "2"), (3, "6")] {
        let Traced { figures, trace } =
            by_default("projects", &[("cv", "0.4"), ("projects", projects)], seed);
        check_critical_path(&trace);
        let load = |curve: &Curve| {
            let capacity = curve.limit.unwrap();
            assert!(curve.points.iter().all(|point| (0.0..=capacity).contains(&point.1)));
            area(curve) / capacity / figures["makespan"]
        };
        let mean_load = trace.curves.iter().map(load).sum::<f64>() / trace.curves.len() as f64;
        assert_near(mean_load, figures["utilization"]);
        for due in &trace.due_dates {
            let ends = trace.operations.iter().filter(|it| it.job == due.name).map(|it| it.end);
            assert_near(
                ends.fold(0.0, f64::max) - due.time,
                figures[&format!("project_delay_{}", due.name)],
            );
        }
    }
}

#[test]
fn a_shops_stock_and_backlog_give_its_costs() {
    // The second has more days than points. In the example, a part costs 1 a day, or 20 if it is late.
    for days in ["60", "745"] {
        let Traced { figures, trace } = by_default("mrp-kanban", &[("days", days)], 3);
        let part_days = |name: &str| {
            let curves = trace.curves.iter().filter(|curve| curve.name.starts_with(name));
            curves.map(area).sum::<f64>() / trace.days[1].time
        };
        assert!(figures["tardiness_cost"] > 0.0);
        assert_near(part_days("stock"), figures["inventory_cost"]);
        assert_near(20.0 * part_days("backlog"), figures["tardiness_cost"]);
    }
}

#[test]
fn a_bakerys_power_and_prices_give_its_bill() {
    let Traced { figures, trace } = by_default("bakery", &[], 0);
    let curve = |chart: &str, name: &str| {
        trace.curves.iter().find(|it| it.chart.starts_with(chart) && it.name == name).unwrap()
    };
    let mut bill = 0.0;
    for provider in ["electricity", "gas"] {
        let (power, prices) = (curve("Power", provider), &curve("Price", provider).points);
        assert_near(area(power), figures[&format!("{provider}_kwh")]);
        for [a, b] in power.points.array_windows() {
            bill +=
                a.1 * (b.0 - a.0) * prices.iter().rfind(|price| price.0 <= a.0).unwrap().1 / 1000.0;
        }
    }
    assert_near(bill, figures["energy_cost"]);
    let oven = &curve("Temperature", "oven").points;
    for baking in trace.operations.iter().filter(|it| it.resource == "oven") {
        assert!(oven.iter().find(|point| point.0 >= baking.start).unwrap().1 > 200.0);
    }
}

#[test]
fn no_line_of_a_formulation_plant_works_outside_its_shifts() {
    let Traced { trace, .. } = by_default("formulation", &[("start", "Wed 06:00")], 0);
    assert_eq!((&*trace.days[1].name, trace.days[1].time), ("Thu, day 2", 18.0));
    assert!(trace.downtime.len() > 100);
    for closed in &trace.downtime {
        let middle = closed.period.start.midpoint(closed.period.end);
        for operation in trace.operations.iter().filter(|it| it.resource == closed.resource) {
            let is_paused = operation.pauses.iter().any(|pause| pause.contains(&middle));
            assert_eq!((operation.start..operation.end).contains(&middle), is_paused);
        }
    }
}

#[tokio::test]
async fn a_client_gets_due_dates_and_downtime() {
    let server = Folder::new().serve(PLANT);
    let settings = Some(v1::Settings { trace: true, ..Default::default() });
    let request = v1::EvaluateRequest { settings, ..grpc::single("sequence", &permutation(8, 0)) };
    let answer = grpc::connect(server.grpc()).await.evaluate(request).await.unwrap().into_inner();
    let trace = answer.score().unwrap().trace.as_ref().unwrap();
    let (down, due) = (&trace.downtime[0], &trace.due_dates[1]);
    assert_eq!((&*down.resource, down.start, down.end), ("Line B", 6.0, 7.5));
    assert_eq!((&*due.name, due.time, &*trace.time_unit), ("A-102", 8.0, "hours"));
}
