//! Every PSPLIB and MPSPLIB instance of the reference material.

use std::path::{Path, PathBuf};

use super::checker::check;
use super::data::Data;
use super::{RULES, mean_delay};
use crate::support::process::Folder;
use crate::support::projects::scheduled;
use crate::support::shared;

fn instances_under(folder: &Path) -> Vec<PathBuf> {
    let is_instance = |path: &Path| {
        ["sm", "rcp", "rcmp", "xml"].iter().any(|it| path.extension().unwrap() == *it)
    };
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    entries
        .flat_map(|it| {
            if it.is_dir() {
                instances_under(&it)
            } else {
                Vec::from_iter(is_instance(&it).then_some(it))
            }
        })
        .collect()
}

fn rows_of(table: &str) -> Vec<csv::StringRecord> {
    csv::Reader::from_path(shared(table)).unwrap().records().map(Result::unwrap).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn every_instance_gets_feasible_schedules() {
    let (folder, files) = (
        Folder::new(),
        ["data/psplib", "data/mpsplib"].map(|it| instances_under(&shared(it))).concat(),
    );
    assert!(files.len() > 130);
    for (file, rule) in files.iter().zip(RULES.iter().cycle()) {
        let (data, model) = (Data::read(file), format!("projects:{}", file.display()));
        for cv in [0.0, 0.9] {
            let (result, rows) = scheduled(
                &folder,
                &format!("evaluate {model} --option rule={rule} --option cv={cv} --replications 1"),
            );
            assert_eq!(check(&data, &result, &rows, cv > 0.0), Ok(()), "{model}");
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn no_search_gets_below_a_proven_bound() {
    let folder = Folder::new();
    let best = |file: &str, objective: &str| {
        let file = shared(file);
        let line = format!(
            "optimize projects:{} --algorithm two-stage --evaluations 200 --option objectives={objective}",
            file.display()
        );
        let (result, rows) = scheduled(&folder, &line);
        assert_eq!(check(&Data::read(&file), &result["best"], &rows, false), Ok(()), "{line}");
        result["best"]["objectives"][objective].as_f64().unwrap()
    };
    let mut reached = 0;
    for row in rows_of("data/psplib/best_known.csv") {
        let [path, bound] = [3, 4].map(|column| row[column].parse::<f64>().unwrap());
        let makespan = path + best(&format!("data/psplib/{}", &row[0]), "mean_delay");
        assert!(makespan >= bound, "{row:?}: {makespan}");
        reached += usize::from(makespan == bound);
    }
    assert!(reached > 0);
    for row in rows_of("data/mpsplib/computed_cpsat.csv") {
        for (objective, column) in [("mean_delay", 2), ("makespan", 5)] {
            let found = best(&format!("data/mpsplib/rcmp/{}.rcmp", &row[0]), objective);
            assert!(found >= row[column].parse().unwrap(), "{row:?}: {objective} {found}");
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn one_instance_in_two_formats_gives_one_result() {
    let twins = ["mp_j30_a2_nr1", "mp_j30_a2_nr2", "mp_j30_a5_nr4"]
        .map(|it| [format!("mpsplib/xml_original/{it}.xml"), format!("mpsplib/rcmp/{it}.rcmp")]);
    for files in twins
        .into_iter()
        .chain([["psplib/j30/j301_1.sm", "psplib/other/j30_1_1.rcp"].map(String::from)])
    {
        let delay = |file: String| {
            let line = format!(
                "evaluate projects:{} --option cv=0.4 --replications 5",
                shared("data").join(file).display()
            );
            mean_delay(&Folder::new().json(&line))
        };
        let [one, other] = files.map(delay);
        assert_eq!(one, other);
    }
}
