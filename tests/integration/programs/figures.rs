//! Results that are not finite, or nearly so.

use serde_json::json;

use super::command;
use crate::support::assert_mentions;

const RANDOM: &str = "command = ['sh', 'run.sh', '{seed}']\nstochastic = true\nreplications = 5";

#[test]
fn an_indicator_that_is_not_finite_fails_and_is_not_stored() {
    for (output, shown) in
        [("wait = NaN", "NaN"), ("wait = -Infinity", "-inf"), ("wait = 1e999", "inf")]
    {
        let script = format!("echo quality = 1; echo {output}");
        let folder = command(&script, "command = ['sh', 'run.sh']\nindicators = ['wait']");
        let (status, _, log) = folder.run("evaluate m --store r.db");
        assert_eq!(status, 1);
        assert_mentions(&log, &[&format!("it returned {shown} for `wait`")]);
        assert_eq!(folder.json("cache stats --store r.db")["results"], 0);
    }
}

#[test]
fn a_stored_indicator_that_is_not_finite_is_not_served() {
    let folder = command("echo 1 2", "command = ['sh', 'run.sh']\nindicators = ['wait']");
    folder.json("evaluate m --store r.db");
    let store = rusqlite::Connection::open(folder.path("r.db")).unwrap();
    let (key, solution): (i64, Vec<u8>) =
        store.query_row("SELECT key_low, solution FROM results", [], |row| row.try_into()).unwrap();
    let figures = [1.0, f64::NAN].map(f64::to_le_bytes).concat();
    let checksum = crc32fast::hash(&[&key.to_le_bytes()[..], &solution, &figures].concat());
    store.execute("UPDATE results SET figures = ?, checksum = ?", (figures, checksum)).unwrap();
    drop(store);

    assert_mentions(&folder.run("cache export --store r.db").1, &[",1,NaN,"]);
    let result = folder.json("evaluate m --store r.db");
    assert_eq!([&result["indicators"]["wait"], &result["simulations"]], [2, 1]);
}

#[test]
fn the_mean_of_huge_figures_does_not_overflow() {
    let folder = command("echo 1.5e308", RANDOM);
    let result = folder.json("evaluate m");
    assert_eq!(result["objectives"]["quality"], 1.5e308);
    assert_eq!(result["intervals"]["quality"], json!([1.5e308, 1.5e308]));
    assert_mentions(&folder.run("evaluate m --report r.html").1, &["1.500000e308"]);
}

#[test]
fn huge_figures_of_both_signs_have_a_deviation_and_an_interval() {
    let script = r#"mkdir "$OUT/first" 2> /dev/null && echo 1.5e308 || echo -1.5e308"#;
    let folder = command(script, &format!("{RANDOM}\nobjectives.cost = 'minimize'"));
    let result = folder.json("evaluate m --replications 2 --option objectives=std_cost");
    assert_eq!([&result["objectives"]["std_cost"], &result["indicators"]["cost"]], [1.5e308, 0.0]);
    assert_eq!(result["intervals"]["cost"], json!([f64::MIN, f64::MAX]));
}
