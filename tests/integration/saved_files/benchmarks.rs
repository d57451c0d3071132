//! The text layouts of hybrid flow shops, and of flow shops with set-ups.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::warnings;
use crate::support::assert_mentions;
use crate::support::process::Folder;

fn lines(rows: impl Iterator<Item = Vec<u32>>) -> String {
    rows.map(|row| row.iter().map(|it| format!("{it} ")).collect::<String>() + "\n").collect()
}

fn matrix(rows: usize, columns: usize) -> impl Strategy<Value = Vec<Vec<u32>>> {
    prop::collection::vec(prop::collection::vec(1..20_u32, columns), rows)
}

proptest! {
    #![proptest_config(Config { cases: 24, rng_seed: RngSeed::Fixed(22), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_row_per_stage_gives_the_same_plant_as_a_row_per_job(
        times in (2..5_usize, 2..5_usize).prop_flat_map(|(jobs, stages)| matrix(jobs, stages)),
    ) {
        let (jobs, stages) = (times.len(), times[0].len());
        let header = format!("{jobs}\n{stages}\n{}\n", "2 ".repeat(stages));
        let by_stage = (0..stages).map(|stage| times.iter().map(|row| row[stage]).collect());
        let folder = Folder::with("by-job", format!("{header}{}", lines(times.iter().cloned())));
        folder.write("by-stage", format!("{header}{}", lines(by_stage)));
        let read = |file: &str, options: &[(&str, &str)]| {
            let model = simeval::built_in(&format!("plant:{}", folder.path(file).display()), options);
            model.map(|it| it.description().fingerprint).map_err(|error| error.to_string())
        };
        let clean = read("by-job", &[("layout", "job-rows")]).unwrap();
        prop_assert_eq!(read("by-stage", &[("layout", "stage-rows")]), Ok(clean));
        for file in ["by-job", "by-stage"] {
            match read(file, &[]) {
                Ok(found) => prop_assert!(found == clean && jobs != stages),
                Err(error) => prop_assert!(jobs == stages && error.contains("layout=stage-rows")),
            }
        }
    }

    /// The makespan is checked against the usual recursion for such a shop.
    #[test]
    fn a_flow_shop_with_setups_is_read_as_a_plant(
        times in matrix(4, 2),
        setups in matrix(8, 4),
        has_labels: bool,
    ) {
        let in_pairs = |row: &Vec<u32>| if has_labels { vec![0, row[0], 1, row[1]] } else { row.clone() };
        let mut text = format!("4 2\n{}", lines(times.iter().map(in_pairs)));
        for (label, rows) in ["SSD\nM0\n", "M1\n"].into_iter().zip(setups.chunks(4)) {
            text += &format!("{}{}", if has_labels { label } else { "" }, lines(rows.iter().cloned()));
        }
        let mut ends = [0; 2];
        for (job, machine) in (0..4).flat_map(|job| [(job, 0), (job, 1)]) {
            let ready = ends[machine] + if job == 0 { 0 } else { setups[4 * machine + job - 1][job] };
            ends[machine] = ready.max(if machine == 0 { 0 } else { ends[0] }) + times[job][machine];
        }
        let folder = Folder::with("s", text);
        assert_mentions(&folder.refusal("evaluate flowshop:s"), &["set-up", "plant:FILE"]);
        let result = folder.json("evaluate plant:s");
        prop_assert_eq!(&result["objectives"]["makespan"], f64::from(ends[1]));
        assert_mentions(&warnings(&result), &["diagonals"]);
    }
}

#[test]
fn rows_that_fit_neither_layout_need_the_option() {
    let folder = Folder::with("s", "3 2\n1 1\n3 2 1 4\n2 2\n");
    assert_mentions(&folder.refusal("evaluate plant:s"), &["line 3", "has 4 times", "layout="]);
    assert_eq!(folder.makespan("plant:s --option layout=job-rows"), 11.0);
    folder.write("s", "3 2\n1 1\n3 1 2\n2 4 2\n");
    assert_eq!(folder.makespan("plant:s"), 11.0);
    assert_mentions(&folder.refusal("evaluate plant:s --option layout=job-rows"), &["contradicts"]);
}

#[test]
fn a_square_flow_shop_with_setups_needs_a_layout_too() {
    let folder = Folder::with("s", "2 2\n1 5\n2 1\nSSD\nM0\n0 1\n1 0\nM1\n0 3\n3 0\n");
    assert_mentions(&folder.refusal("evaluate plant:s"), &["layout=machine-rows"]);
    assert_eq!(folder.makespan("plant:s --option layout=job-rows"), 6.0 + 3.0 + 1.0);
    assert_eq!(folder.makespan("plant:s --option layout=machine-rows"), 7.0 + 1.0);
}
