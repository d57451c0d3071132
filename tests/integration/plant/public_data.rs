use super::STORAGES;
use crate::support::plant::{Order, Tables, workbook};
use crate::support::plant_checker::{rows_of, verify};
use crate::support::process::Folder;
use crate::support::shared;

#[test]
#[ignore = "needs ../shared"]
fn the_pharmaceutical_plant_takes_its_known_time_from_files_and_from_a_workbook() {
    let (folder, tables, path) = (Folder::new(), Tables::pharma(1), shared("data/pharma-plant"));
    let as_is = |(name, _): (String, _)| {
        let text = std::fs::read_to_string(path.join(format!("{name}.csv"))).ok()?;
        Some((name, text))
    };
    folder.write(
        "plant.xlsx",
        workbook(&tables.texts().into_iter().filter_map(as_is).collect::<Vec<_>>()),
    );
    assert_eq!(folder.makespan(&format!("plant:{}", path.display())), 35.98);
    assert_eq!(folder.makespan("plant:plant.xlsx"), 35.98);
    for storage in STORAGES {
        let line = format!(
            "optimize plant:plant.xlsx --option storage={storage} --evaluations 300 --schedule out.csv"
        );
        let makespan = folder.json(&line)["best"]["objectives"]["makespan"].take();
        assert_eq!(makespan, verify(&tables, storage, &rows_of(&folder.read("out.csv")))[0]);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_hybrid_flow_shop_gets_a_feasible_schedule_that_is_no_shorter_than_its_bound() {
    let (folder, data) = (Folder::new(), shared("data/hybrid-flowshop"));
    let listing = std::fs::read_to_string(data.join("naderi_best_known.csv")).unwrap();
    for line in listing.lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let path = data.join("naderi").join(cells[0]);
        let text = std::fs::read_to_string(&path).unwrap();
        let numbers: Vec<usize> =
            text.split_whitespace().map(|word| word.parse().unwrap()).collect();
        let (jobs, stages) = (numbers[0], numbers[1]);
        let stage_of_unit: Vec<usize> =
            (0..stages).flat_map(|stage| vec![stage; numbers[2 + stage]]).collect();
        let by_unit =
            |row: &[usize]| stage_of_unit.iter().map(|&stage| row[stage] as f64).collect();
        let order =
            |product| Order { name: format!("J{}", product + 1), product, release: 0.0, due: None };
        let tables = Tables {
            times: numbers[2 + stages..].chunks(stages).map(by_unit).collect(),
            changeovers: vec![vec![vec![0.0; jobs]; jobs]; stages],
            orders: (0..jobs).map(order).collect(),
            downtime: Vec::new(),
            stage_of_unit,
        };
        let result = folder.json(&format!(
            "optimize plant:{} --evaluations 16 --schedule out.csv",
            path.display()
        ));
        let makespan = verify(&tables, "unlimited", &rows_of(&folder.read("out.csv")))[0];
        assert_eq!(result["best"]["objectives"]["makespan"], makespan);
        assert!(cells[7].parse().is_ok_and(|bound: f64| makespan >= bound), "{line}");
    }
    assert_eq!(listing.lines().count(), 73);
}
