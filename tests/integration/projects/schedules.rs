//! The simulation, against the definitions of the rules and against closed forms.

use std::collections::BTreeSet;

use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use super::checker::check;
use super::data::Data;
use super::{RULES, TABLE, mean_delay};
use crate::support::plant::Random;
use crate::support::process::Folder;
use crate::support::projects::{Row, in_python, scenarios, scheduled};

/// Sizes and demands on both sides of what fits into a word, and beyond the lists of a resource.
const SHAPES: [(usize, i64); 4] = [(6, 3), (16, 60), (45, 5), (12, 5000)];

/// Each activity's start under a simple rule, by stepping through whole times.
fn starts_by_definition(data: &Data, rule: &str) -> Vec<f64> {
    let (all, paths, due_dates) = (&data.activities, data.paths(), data.due_dates());
    let work = |at: usize| {
        let (mut seen, mut open) = (BTreeSet::new(), vec![at]);
        while let Some(next) = open.pop() {
            open.extend(seen.insert(next).then_some(&all[next].successors).into_iter().flatten());
        }
        seen.iter().map(|&it| all[it].duration).sum::<i64>()
    };
    let before: Vec<Vec<usize>> = (0..all.len())
        .map(|at| (0..all.len()).filter(|&it| all[it].successors.contains(&at)).collect())
        .collect();
    let (mut ends, mut now): (Vec<Option<i64>>, i64) = (vec![None; all.len()], 0);
    while ends.contains(&None) {
        let ready = |at: usize| {
            before[at]
                .iter()
                .try_fold(data.arrivals[all[at].project], |time, &it| Some(time.max(ends[it]?)))
        };
        let fits = |at: usize| {
            let running = || (0..all.len()).filter(|&it| ends[it] > Some(now));
            let in_use = |resource: usize| {
                running().chain([at]).map(|it| all[it].demands[resource]).sum::<i64>()
            };
            all[at].duration == 0
                || data.capacities.iter().enumerate().all(|(it, &capacity)| in_use(it) <= capacity)
        };
        let key = |at: usize| {
            let (due, duration) = (due_dates[all[at].project], all[at].duration);
            match rule {
                _ if duration == 0 => f64::MIN,
                "FIFO" => ready(at).unwrap() as f64,
                "LIFO" => -ready(at).unwrap() as f64,
                "SPT" => duration as f64,
                "LPT" => -duration as f64,
                "EDD" => due as f64,
                "MSLK" => (due - now - paths[at]) as f64,
                "CR" => (due - now) as f64 / paths[at] as f64,
                _ => -work(at) as f64,
            }
        };
        let startable = (0..all.len()).filter(|&it| {
            ends[it].is_none() && ready(it).is_some_and(|time| time <= now) && fits(it)
        });
        match startable.min_by(|&a, &b| key(a).total_cmp(&key(b))) {
            Some(first) => ends[first] = Some(now + all[first].duration),
            None => now += 1,
        }
    }
    ends.iter().zip(all).map(|(end, it)| (end.unwrap() - it.duration) as f64).collect()
}

fn random_instances(count: usize) -> impl Iterator<Item = (Data, Folder, Vec<f64>)> {
    let mut random = Random::seed_from_u64(8);
    SHAPES.into_iter().cycle().take(count).map(move |(size, demand)| {
        let data = Data::random(&mut random, size, demand);
        let weights =
            (0..10 * data.arrivals.len()).map(|_| random.random_range(-1.0..1.0)).collect();
        let folder = Folder::with("it.rcmp", data.to_rcmp());
        (data, folder, weights)
    })
}

#[test]
fn each_simple_rule_starts_what_its_definition_starts() {
    for (data, folder, _) in random_instances(12) {
        for rule in RULES {
            let (result, rows) =
                scheduled(&folder, &format!("evaluate projects:it.rcmp --option rule={rule}"));
            let starts: Vec<f64> = rows.iter().map(|row| row.start).collect();
            assert_eq!(starts, starts_by_definition(&data, rule), "{rule} on\n{}", data.to_rcmp());
            check(&data, &result, &rows, false).unwrap();
        }
    }
}

#[test]
fn any_weights_give_a_feasible_schedule_in_any_scenario() {
    for (seed, (data, folder, weights)) in random_instances(24).enumerate() {
        let line = format!(
            "evaluate projects:it.rcmp --option cv=0.9 --replications 1 --seed {seed} --set weights={}",
            json!(weights)
        );
        let (result, rows) = scheduled(&folder, &line);
        check(&data, &result, &rows, true).unwrap();
    }
}

#[test]
#[ignore = "needs Python"]
fn any_weights_give_the_delay_of_the_simulation_in_python() {
    for (_, folder, weights) in random_instances(16) {
        let (model, weights) = ("projects:it.rcmp --option cv=0.5", json!(weights));
        let ours =
            folder.json(&format!("evaluate {model} --replications 4 --set weights={weights}"));
        let theirs =
            in_python(&folder, &folder.path("it.rcmp"), &[&weights], &scenarios(&folder, model, 4));
        assert!((mean_delay(&ours) - theirs[0].0).abs() < 1e-9, "{ours} against {theirs:?}");
    }
}

#[test]
fn the_checker_finds_each_kind_of_fault() {
    let folder = Folder::with("it.rcmp", "2 1 1  2 0 1  2 1 1 1:2  3 0 0  1 1 1  4 1 0");
    let data = Data::read(&folder.path("it.rcmp"));
    let (result, rows) = scheduled(&folder, "evaluate projects:it.rcmp");
    check(&data, &result, &rows, false).unwrap();
    for (at, start, end, fault) in [
        (0, 0.0, 1.0, "duration"),
        (2, 0.0, 4.0, "arrival"),
        (1, 1.0, 4.0, "precedence"),
        (2, 1.0, 5.0, "capacity"),
        (2, 3.0, 7.0, "project_delay_2"),
    ] {
        let mut rows = rows.clone();
        rows[at] = Row { start, end, ..rows[at] };
        assert!(check(&data, &result, &rows, false).unwrap_err().starts_with(fault), "{fault}");
    }
}

#[test]
fn the_table_worked_by_hand() {
    let folder = Folder::with("p.csv", TABLE);
    for (rule, delays) in [("spt", [3, 1]), ("LPT", [0, 5])] {
        let result = folder.json(&format!(
            "evaluate projects:p.csv --option rule={rule} --option objectives=project_delay"
        ));
        assert_eq!(
            result["objectives"],
            json!({"project_delay_1": delays[0], "project_delay_2": delays[1]})
        );
    }
}

#[test]
fn a_rule_cannot_see_the_sampled_durations() {
    let folder = Folder::with("it.rcp", "2 1  1  5 1 0  4 1 0");
    let mut was_longer = false;
    for seed in 0..12 {
        let line = format!(
            "evaluate projects:it.rcp --option rule=SPT --option cv=0.9 --replications 1 --seed {seed}"
        );
        let [long, short] = scheduled(&folder, &line).1[..] else { panic!() };
        assert_eq!((short.start, long.start), (0.0, short.end));
        was_longer |= short.end > long.end - long.start;
    }
    assert!(was_longer);
}

/// In a chain, the delay has the mean 0 and the variance of the sum of the durations.
#[test]
fn a_chain_has_the_mean_and_the_deviation_of_its_lognormals() {
    let folder =
        Folder::with("p.csv", "activity,duration,predecessors,cv (%)\nA,6,,\nB,20,A,20\nC,9,B,0\n");
    let line =
        "evaluate projects:p.csv --option cv=0.5 --option objectives=mean_delay,std_mean_delay";
    assert_eq!(folder.json(line)["replications"], 100);
    let result = folder.json(&format!("{line} --replications 4000"));
    for (name, expected) in [("mean_delay", 0.0), ("std_mean_delay", 5.0)] {
        let [low, high] = [0, 1].map(|end| result["intervals"][name][end].as_f64().unwrap());
        assert!(
            high - low < 0.35 && ((low + high) / 2.0 - expected).abs() < high - low,
            "{result}"
        );
    }
    assert_eq!(
        folder.json(&format!("{line} --expected-values"))["objectives"],
        json!({"mean_delay": 0, "std_mean_delay": 0})
    );
}

#[test]
fn the_six_sets_of_objectives_have_one_or_two_for_each_project() {
    let (folder, line) = (Folder::new(), "describe projects --option cv=0.1 --option objectives");
    let names = |set: &str| -> Vec<Value> {
        folder.json(&format!("{line}={set}"))["objectives"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["name"].clone())
            .collect()
    };
    for figure in ["project_delay", "project_makespan"] {
        let [means, deviations] =
            ["", "std_"].map(|prefix| [1, 2].map(|it| format!("{prefix}{figure}_{it}")));
        assert_eq!(names(figure), means);
        assert_eq!(names(&format!("std_{figure}")), deviations);
        assert_eq!(names(&format!("{figure},std_{figure}")), [means, deviations].concat());
    }
    assert!(
        folder
            .refusal(&format!("{line}=project_delay,project_delay_2"))
            .contains("`project_delay_2` twice")
    );
    assert!(
        folder
            .refusal("describe projects --option objectives=std_makespan")
            .contains("always be 0")
    );
}

/// Stores hold results under this fingerprint, so a change to the result needs another logic version.
#[test]
fn the_example_keeps_its_fingerprint_and_its_samples() {
    let [description, result] = ["describe", "evaluate"]
        .map(|it| Folder::new().json(&format!("{it} projects --option cv=0.3")));
    assert_eq!(
        (&description["fingerprint"], mean_delay(&result)),
        (&"5c9e770a28c9b4d0308e241f4fbd355b".into(), 26.521415545)
    );
}
