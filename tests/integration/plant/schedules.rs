use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use super::{STORAGES, joined};
use crate::support::plant::{Order, Random, Tables, position};
use crate::support::plant_checker::{Checker, Disturbances, Row, covered, rows_of, verify};
use crate::support::process::Folder;

const ALL: &str = "--option objectives=makespan,max_lateness,total_tardiness";

/// Random plants, each in `plant/` of a folder and with a random sequence.
fn cases(count: u64) -> impl Iterator<Item = (Tables, Folder, Vec<usize>, Random)> {
    (0..count).map(|seed| {
        let (mut random, folder) = (Random::seed_from_u64(seed), Folder::new());
        let tables = Tables::random(&mut random);
        tables.write(&folder, "plant");
        let mut sequence: Vec<usize> = (0..tables.orders.len()).collect();
        sequence.shuffle(&mut random);
        (tables, folder, sequence, random)
    })
}

#[test]
fn every_schedule_passes_the_checker_and_has_its_figures() {
    for (tables, folder, sequence, _) in cases(60) {
        for storage in STORAGES {
            let line = format!(
                "evaluate plant:plant {ALL} --option storage={storage} --set sequence={}",
                joined(&sequence)
            );
            let traced = folder.json(&format!("{line} --schedule out.csv"));
            let figures = verify(&tables, storage, &rows_of(&folder.read("out.csv")));
            let objectives = traced["objectives"].as_object().unwrap().values();
            assert_eq!(objectives.map(|x| x.as_f64().unwrap()).collect::<Vec<_>>(), figures);
            // With no trace, unlimited storage takes another path.
            assert!(storage != "unlimited" || folder.json(&line) == traced, "{tables:?}");
        }
    }
}

#[test]
fn each_operation_goes_where_trying_every_start_says_that_it_ends_first() {
    for (tables, folder, sequence, _) in cases(60) {
        let checker = Checker {
            tables: &tables,
            storage: "unlimited",
            disturbances: &Disturbances::default(),
        };
        let (mut expected, mut busy): (Vec<Row>, f64) = (Vec::new(), 0.0);
        for order in sequence.iter().map(|&order| &tables.orders[order]) {
            let mut ready = order.release;
            for stage in 0..tables.changeovers.len() {
                let first_on = |(unit, &time): (usize, &f64)| {
                    let last = expected.iter().rfind(|row| row.unit == unit);
                    let starts = (0..).map(|quarter| ready + f64::from(quarter) / 4.0);
                    let row = |start| Row {
                        order: order.name.clone(),
                        unit,
                        start,
                        end: start + time,
                        released: start + time,
                    };
                    let changeover = last.map_or(0.0, |last| checker.changeover(last, &row(0.0)));
                    let fits = |row: &Row| {
                        covered(&tables.downtime, unit, row.start, row.end) == 0.0
                            && last.is_none_or(|last| {
                                last.end <= row.start
                                    && checker.uptime(unit, last.end, row.start) >= changeover
                            })
                    };
                    (starts.map(row).find(fits).unwrap(), changeover)
                };
                let units = tables.times[order.product].iter().enumerate();
                let fit = units
                    .filter(|&(unit, &time)| tables.stage_of_unit[unit] == stage && time > 0.0);
                if let Some((row, changeover)) =
                    fit.map(first_on).min_by(|a, b| a.0.end.total_cmp(&b.0.end))
                {
                    (ready, busy) = (row.end, busy + changeover + row.end - row.start);
                    expected.push(row);
                }
            }
        }
        let result = folder.json(&format!(
            "evaluate plant:plant --set sequence={} --schedule out.csv",
            joined(&sequence)
        ));
        assert_eq!(rows_of(&folder.read("out.csv")), expected, "{tables:?}");
        let [utilization, makespan] =
            ["utilization", "makespan"].map(|name| result["indicators"][name].as_f64().unwrap());
        assert_eq!(utilization, busy / (makespan * tables.stage_of_unit.len() as f64));
    }
}

#[test]
fn allocation_genes_choose_among_the_units_that_can_make_a_product() {
    for ((tables, folder, _, mut random), storage) in cases(30).zip(STORAGES.iter().cycle()) {
        let stages = tables.changeovers.len();
        let stage_of = &tables.stage_of_unit;
        let units_in = |stage| (0..stage_of.len()).filter(move |&unit| stage_of[unit] == stage);
        let most = (0..stages).map(|stage| units_in(stage).count()).max().unwrap();
        let genes: Vec<usize> =
            (0..tables.orders.len() * stages).map(|_| random.random_range(0..=most)).collect();
        let line = format!("evaluate plant:plant --option storage={storage} --schedule out.csv");
        folder
            .json(&format!("{line} --option allocation=genes --set allocation={}", joined(&genes)));
        let rows = rows_of(&folder.read("out.csv"));
        verify(&tables, storage, &rows);
        for row in rows {
            let (order, stage) = (position(&row.order), tables.stage_of_unit[row.unit]);
            let fit: Vec<usize> = units_in(stage)
                .filter(|&unit| tables.times[tables.orders[order].product][unit] > 0.0)
                .collect();
            let gene = genes[order * stages + stage];
            assert!(gene == 0 || row.unit == fit[(gene - 1) % fit.len()], "{row:?}");
        }
        let by_default = folder.json(&format!("{line} --option allocation=genes"));
        assert_eq!(by_default["objectives"], folder.json(&line)["objectives"]);
    }
}

#[test]
fn with_one_unit_in_each_stage_it_is_a_flow_shop() {
    let folder = Folder::new();
    folder.json("evaluate flowshop:ta001 --schedule shop.csv");
    let schedule = folder.read("shop.csv");
    let times = schedule.lines().skip(1).map(|line| {
        let [start, end] =
            [3, 4].map(|column| line.split(',').nth(column).unwrap().parse::<usize>().unwrap());
        end - start
    });
    let rows: Vec<String> =
        times.collect::<Vec<_>>().chunks(5).map(|row| joined(row).replace(',', " ")).collect();
    folder.write("ta001.txt", format!("20 5\n1 1 1 1 1\n{}", rows.join("\n")));
    for (storage, published) in [("unlimited", 1448.0), ("none", 1721.0)] {
        assert_eq!(
            folder.makespan(&format!("plant:ta001.txt --option storage={storage}")),
            published
        );
    }
    assert_eq!(
        folder.makespan("plant:ta001.txt --option storage=zero-wait"),
        folder.makespan("flowshop:ta001 --option storage=no-wait")
    );
}

#[test]
fn the_checker_finds_each_kind_of_fault() {
    let order =
        |name: &str, release| Order { name: name.into(), product: 0, release, due: Some(4.0) };
    let tables = Tables {
        stage_of_unit: vec![0, 1, 1],
        times: vec![vec![1.0, 2.0, 0.0]],
        changeovers: vec![vec![vec![0.5]], vec![vec![0.0]]],
        orders: vec![order("A", 1.0), order("B", 0.0)],
        downtime: vec![(1, 8.0, 9.0)],
    };
    let good = "\nA,,M1,1,2,2\nA,,M2,2,4,4\nB,,M1,2.5,3.5,3.5\nB,,M2,4,6,6";
    assert_eq!(verify(&tables, "unlimited", &rows_of(good)), [6.0, 2.0, 2.0]);
    for (storage, from, to, fault) in [
        ("unlimited", "\nB,,M2,4,6,6", "", "wrong route"),
        ("unlimited", "M2,4,6,6", "M3,4,6,6", "cannot make"),
        ("unlimited", "4,6,6", "4,5,5", "wrong duration"),
        ("unlimited", "1,2,2", "0.5,1.5,1.5", "before it is ready"),
        ("unlimited", "4,6,6", "3.5,5.5,5.5", "overlap"),
        ("unlimited", "2.5,3.5,3.5", "2.25,3.25,3.25", "changeover"),
        ("unlimited", "4,6,6", "7,9,9", "downtime"),
        ("none", "", "", "leaves at a wrong time"),
        ("no-wait", "3.5,3.5", "3.5,4", "waits"),
    ] {
        let checker = Checker { tables: &tables, storage, disturbances: &Disturbances::default() };
        let found = checker.check(&rows_of(&good.replace(from, to))).unwrap_err();
        assert!(found.contains(fault), "{found}");
    }
}

#[test]
fn the_built_in_plant_has_the_papers_shape_and_keeps_its_fingerprint() {
    let (folder, summary) = (Folder::new(), "30 orders, 30 products, 17 units, 6 stages");
    let description = folder.json("describe plant");
    assert!(description["summary"].as_str().unwrap().contains(summary));
    assert_eq!(description["fingerprint"], "4c1c7f8544aa68335b51958411c427c9");
    assert_ne!(
        folder.json("describe plant --option instance=2")["fingerprint"],
        description["fingerprint"]
    );
}

#[test]
fn the_papers_algorithm_is_a_preset_of_ga() {
    let (folder, search) = (super::template(), "optimize plant:plant --evaluations 96");
    let settings = "population=32 crossover=cycle crossover-rate=1 mutation=shuffle mutation-rate=1 \
        selection=rank elites=16 survivors=random";
    let flags: String = settings.split(' ').map(|setting| format!(" --param {setting}")).collect();
    let [by_hand, preset] =
        [format!("--algorithm ga{flags}"), "--param preset=pasieka-engell".into()]
            .map(|flags| folder.json(&format!("{search} {flags}")));
    assert_eq!(
        (&by_hand["best"], &by_hand["simulations"]),
        (&preset["best"], &preset["simulations"])
    );
    assert!(
        folder
            .refusal(&format!("{search} --algorithm ga --param survivors=random"))
            .contains("`elites`")
    );
}
