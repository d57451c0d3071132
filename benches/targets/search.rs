use tokio::runtime::Runtime;

use crate::support::process::Folder;
use crate::{quantile, verdict};

const SEEDS: u32 = 30;
/// The mean of pymoo's GA on the same budget.
const TARGET: f64 = 4063.0;
/// Of ta051 to ta060.
const BEST_KNOWN: [f64; 10] =
    [3850.0, 3704.0, 3640.0, 3723.0, 3611.0, 3681.0, 3704.0, 3691.0, 3743.0, 3756.0];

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

pub fn taillard(_: &Runtime) {
    let folder = Folder::new();
    println!("auto on ta051 to ta060, above the best known makespans");
    for (budget, seeds, target) in [("--evaluations 20000", 10, 4.0), ("--time-limit 10s", 2, 1.3)]
    {
        let (mut gaps, mut evaluations) = (Vec::new(), 0.0);
        for (number, best_known) in (51..).zip(BEST_KNOWN) {
            for seed in 1..=seeds {
                let result =
                    folder.json(&format!("optimize flowshop:ta0{number} {budget} --seed {seed}"));
                let makespan = result["best"]["objectives"]["makespan"].as_f64().unwrap();
                gaps.push(100.0 * (makespan / best_known - 1.0));
                evaluations += result["evaluations"].as_f64().unwrap();
            }
        }
        let runs = gaps.len() as f64;
        let mean = gaps.iter().sum::<f64>() / runs;
        println!(
            "  {budget}: {mean:.2}% over {runs} runs (from {:.2} to {:.2}), {:.0} evaluations each; target {target}%: {}",
            quantile(gaps.clone(), 0.0),
            quantile(gaps, 1.0),
            evaluations / runs,
            verdict(mean <= target),
        );
    }
}
