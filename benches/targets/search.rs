use tokio::runtime::Runtime;

use crate::support::process::Folder;
use crate::verdict;

const SEEDS: u32 = 30;
/// The mean of pymoo's GA on the same budget.
const TARGET: f64 = 4063.0;

pub fn ga(_: &Runtime) {
    let folder = Folder::new();
    println!("ta051 in 20,000 evaluations, over {SEEDS} seeds (the best known is 3,850)");
    let [ga, _] = ["ga", "random"].map(|algorithm| {
        let search = |seed| {
            let line = format!(
                "optimize flowshop:ta051 --algorithm {algorithm} --evaluations 20000 --seed {seed}"
            );
            folder.json(&line)["best"]["objectives"]["makespan"].as_f64().unwrap()
        };
        let mut makespans: Vec<f64> = (1..=SEEDS).map(search).collect();
        makespans.sort_by(f64::total_cmp);
        let mean = makespans.iter().sum::<f64>() / f64::from(SEEDS);
        println!(
            "  {algorithm}: mean {mean:.1}, from {} to {}",
            makespans[0],
            makespans[makespans.len() - 1]
        );
        mean
    });
    println!("  target for ga, under {TARGET}: {}", verdict(ga < TARGET));
}
