//! `reschedule` and `study rescheduling`.

use rand::SeedableRng;
use serde_json::{Value, json};

use super::STORAGES;
use crate::support::assert_mentions;
use crate::support::plant::{Order, Random, Tables};
use crate::support::plant_checker::{Checker, Disturbances, rows_of};
use crate::support::process::Folder;

const HEADER: &str = "time,event,unit,order,product,stage,duration,due\n";
const REPLAY: &str =
    "reschedule plant:plant --events events.csv --evaluations 600 --update-interval 1h";

fn without_seconds(mut result: Value) -> Value {
    result["seconds"].take();
    result
}

/// One unit, with A for 4 h due at 9 and B for 1 h due at 2.
fn one_unit(events: &str) -> Folder {
    let folder = Folder::with("events.csv", format!("{HEADER}{events}"));
    folder.write("plant/StageMachineMap.csv", ",S1\nM1,1");
    folder.write("plant/ProcessTimes.csv", ",M1\nLong,4\nShort,1");
    folder.write("plant/Orders.csv", "order,product,due\nA,Long,9\nB,Short,2");
    folder
}

#[test]
fn the_three_outcomes_are_those_worked_out_by_hand() {
    let folder = one_unit("0.5,rush order,,R,Long,,,20\n1.5,rush order,,S,Short,,,2.5\n");
    let result = folder.json(REPLAY);
    let lateness = |outcome: &str| result[outcome]["objectives"]["max_lateness"].as_f64().unwrap();
    // B runs first. With no replanning R follows, then S, and A ends at 10. Rescheduled, A runs from 1
    // to 5 and S after it. A clairvoyant leaves the unit idle for S.
    assert_eq!(
        ["initial", "no_replanning", "rescheduled", "clairvoyant"].map(lateness),
        [-1.0, 3.5, 3.5, 0.0]
    );
    assert_eq!(result["share_recovered"], 0.0);

    let result = one_unit("0.5,rush order,,R,Long,,,20\n0.75,breakdown,M1,,,,30min,").json(REPLAY);
    let lateness = |outcome: &str| result[outcome]["objectives"]["max_lateness"].as_f64().unwrap();
    assert_eq!(["no_replanning", "rescheduled", "clairvoyant"].map(lateness), [0.5, -0.5, -0.5]);
    assert_eq!(result["share_recovered"], 1.0);
}

#[test]
fn a_replay_depends_on_its_seed_and_not_on_the_workers() {
    let folder = Folder::new();
    let replay = |flags: &str| {
        without_seconds(
            folder.json(&format!("reschedule plant --events events.csv --evaluations 200 {flags}")),
        )
    };
    folder.write("events.csv", format!("{HEADER}1,breakdown,M03,,,,2,\n2,rush order,,R,P01,,,9"));
    let first = replay("--workers 1");
    assert_eq!(replay("--workers 3"), first);
    assert_ne!(replay("--seed 1")["rescheduled"], first["rescheduled"]);
}

#[test]
fn what_is_carried_out_passes_the_checker() {
    let events = "1,rush order,,R,P01,,,6\n1.5,breakdown,M01,,,,1.25,\n0,cancellation,,O1,,,,\n3,breakdown,M01,,,,1,";
    let disturbances = Disturbances {
        cancelled: [("O1".into(), 0.0)].into(),
        breakdowns: vec![(0, 1.5, 2.75), (0, 3.0, 4.0)],
        last_time: 3.0,
        ..Disturbances::default()
    };
    let schedulers = [
        "",
        "--algorithm ga --carry-over best --response-time 45m",
        "--algorithm ga --carry-over random",
    ];
    for seed in 0..9 {
        let (folder, storage) =
            (Folder::with("events.csv", format!("{HEADER}{events}")), STORAGES[seed % 3]);
        let mut tables = Tables::random(&mut Random::seed_from_u64(seed as u64));
        tables.write(&folder, "plant");
        let result = folder.json(&format!(
            "{REPLAY} --option storage={storage} --schedule out.csv {}",
            schedulers[seed / 3]
        ));
        tables.orders.push(Order { name: "R".into(), product: 0, release: 1.0, due: Some(6.0) });
        let checker = Checker { tables: &tables, storage, disturbances: &disturbances };
        let [_, lateness, _] = checker.verify(&rows_of(&folder.read("out.csv")));
        let reported = result["rescheduled"]["objectives"]["max_lateness"].as_f64().unwrap();
        assert!((reported - lateness).abs() < 1e-9);
    }
}

#[test]
fn a_wrong_event_is_refused_with_its_place() {
    for (events, cause) in [
        ("1,breakdown,M19,,,,1,", "line 2, column 3: there is no unit \"M19\""),
        ("1,fire,M1,,,,1,", "line 2, column 2: \"fire\" is not a kind of event"),
        ("1,breakdown,M1,,,,,", "column 7: `duration` is missing"),
        ("-1,repair,M1,,,,,", "column 1: `time`: -1 h is negative"),
        ("8:30 pm,repair,M1,,,,,", "column 1: \"8:30 pm\" is not a number"),
        ("1,rush order,,A,Short,,,3", "there is an order \"A\" already"),
        (
            "1,cancellation,,R,,,,\n2,rush order,,R,Short,,,3",
            "line 2, column 4: there is no order \"R\"",
        ),
    ] {
        assert_mentions(&one_unit(events).refusal(REPLAY), &["events.csv", cause]);
    }
    let folder = one_unit("2,repair,M1,,,,,");
    for (flags, cause) in [
        ("--shift 1h", "hold all events"),
        ("--algorithm es", "auto, ga"),
        ("--set sequence=0,0", "twice"),
    ] {
        assert_mentions(&folder.refusal(&format!("{REPLAY} {flags}")), &[cause]);
    }
    assert_mentions(
        &folder.refusal("reschedule flowshop --events events.csv"),
        &["of the kind plant"],
    );
}

#[test]
fn an_event_that_contradicts_the_replay_or_repeats_another_changes_nothing() {
    let overrun = "0.5,overrun,M1,,,,0.5,\n";
    let once = one_unit(overrun).json(REPLAY);
    let more = one_unit(&format!("{overrun}{overrun}7,cancellation,,B,,,,")).json(REPLAY);
    assert_eq!(once["rescheduled"]["objectives"]["makespan"], 5.5);
    assert_eq!(more["rescheduled"]["objectives"], once["rescheduled"]["objectives"]);
    assert_eq!(
        more["refused"],
        json!([{"place": "line 4, column 2", "cause": "the order B is finished already"}])
    );
}

#[test]
fn all_outcomes_meet_the_same_overruns() {
    // With no replanning R runs from 1 to 5 and then A. Rescheduled, they run the other way round.
    for (overrun, makespan) in
        [("6,overrun,,R,,S1,10,", 19), ("6,overrun,,A,,S1,10,", 9), ("2,overrun,M1,,,,10,", 19)]
    {
        let result =
            one_unit(&format!("0.5,rush order,,R,Long,,,20\n0.75,overrun,M1,,,,0.001,\n{overrun}"))
                .json(REPLAY);
        for outcome in ["no_replanning", "rescheduled", "clairvoyant"] {
            assert_eq!(
                result[outcome]["objectives"]["makespan"].as_f64().unwrap().floor(),
                f64::from(makespan),
                "{outcome}"
            );
        }
    }
}

#[test]
fn the_study_fixes_its_due_dates_and_compares_the_schedulers() {
    let folder = Folder::with("shop.txt", "3 2\n2 1\n1 2\n2 1\n3 2");
    let result = folder.json(
        "study rescheduling plant:shop.txt --quick --runs 1 --evaluations 4000 --csv runs.csv --report page.html",
    );
    assert_mentions(&folder.read("page.html"), &["Each scheduler's runs", "<h2>Findings</h2>"]);
    assert_eq!(result["initial"], -1.34);
    let [unplanned, clairvoyant] =
        ["no_replanning", "clairvoyant"].map(|key| result[key].as_f64().unwrap());
    let schedulers = result["schedulers"].as_array().unwrap();
    for scheduler in schedulers {
        let mean = scheduler["mean"].as_f64().unwrap();
        assert!(clairvoyant <= mean && mean <= unplanned, "{scheduler}");
        assert_eq!(scheduler["share_recovered"], (unplanned - mean) / (unplanned - clairvoyant));
    }
    assert_eq!((schedulers.len(), folder.read("runs.csv").lines().count()), (5, 6));
    assert_mentions(&folder.refusal("study rescheduling flowshop"), &["of the kind plant"]);
}
