//! `auto` against every other algorithm, with equal budgets.

use std::iter::zip;

use tokio::runtime::Runtime;

use crate::support::problems::{FAMILIES, Family, Noise, Problem, search};
use crate::{quantile, verdict};

const ALGORITHMS: [&str; 6] = ["auto", "ga", "es", "nsga2", "annealing", "random"];
/// The evaluations, and the noise.
const CASES: [&str; 6] =
    ["1,000", "10,000", "1,000 independent", "10,000 independent", "1,000 common", "10,000 common"];
const SEEDS: u64 = 30;
/// The noise's deviation, as a share of what the best of 100 random solutions leaves to gain.
const NOISE: f64 = 0.05;
/// A loss is clear if it is not by chance (a sign test gives this p < 0.01) and not negligible.
const CLEAR_WINS: usize = 22;
const CLEAR_GAP: f64 = 0.02;

/// For one instance, each algorithm's true cost: 0 for the best that any has found without noise,
/// and 1 for the best of 100 random solutions.
type Regrets = [f64; ALGORITHMS.len()];

pub fn against_the_others(_: &Runtime) {
    println!("Median regret over {SEEDS} instances and seeds\n{:54}{}", "", row(ALGORITHMS));
    let (mut cases, mut clear_losses, mut sums) = (0, 0, [0.0; ALGORITHMS.len()]);
    for family in FAMILIES {
        let runs: Vec<[Regrets; CASES.len()]> = std::thread::scope(|scope| {
            let half = |first| {
                scope.spawn(move || {
                    (first..SEEDS).step_by(2).map(|seed| instance(family, seed)).collect::<Vec<_>>()
                })
            };
            [half(0), half(1)].into_iter().flat_map(|half| half.join().unwrap()).collect()
        });
        for (case, title) in CASES.iter().enumerate() {
            let regrets = || runs.iter().map(|run| run[case]);
            let medians: Regrets =
                std::array::from_fn(|a| quantile(regrets().map(|r| r[a]).collect(), 0.5));
            let wins = |other: usize| regrets().filter(|r| r[other] < r[0]).count();
            let is_clear = |&other: &usize| {
                wins(other) >= CLEAR_WINS && medians[0] - medians[other] > CLEAR_GAP
            };
            let winners: Vec<&str> =
                (1..ALGORITHMS.len()).filter(is_clear).map(|a| ALGORITHMS[a]).collect();
            let note = if winners.is_empty() {
                String::new()
            } else {
                format!("  loses to {}", winners.join(", "))
            };
            println!(
                "  {:33}{title:19}{}{note}",
                family.0,
                row(medians.map(|x| format!("{x:.4}")))
            );
            zip(&mut sums, medians).for_each(|(sum, median)| *sum += median);
            cases += 1;
            clear_losses += usize::from(!winners.is_empty());
        }
    }
    println!("  {:52}{}", "mean", row(sums.map(|sum| format!("{:.4}", sum / f64::from(cases)))));
    println!(
        "  auto loses clearly in {clear_losses} of {cases} cases; target 0: {}",
        verdict(clear_losses == 0)
    );
}

fn row(cells: [impl std::fmt::Display; ALGORITHMS.len()]) -> String {
    cells.map(|cell| format!("{cell:>10}")).concat()
}

fn instance(family: &Family, seed: u64) -> [Regrets; CASES.len()] {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let true_cost = |algorithm, evaluations, noise| {
        let problem = Problem::new(family, seed, noise);
        let report = runtime.block_on(search(problem.clone(), algorithm, evaluations, seed));
        (problem.cost)(&report.best().unwrap().solution)
    };
    let all = |evaluations, noise| ALGORITHMS.map(|name| true_cost(name, evaluations, noise));
    let [short, long] = [1000, 10_000].map(|evaluations| all(evaluations, Noise::None));
    let best = short.into_iter().chain(long).fold(f64::INFINITY, f64::min);
    let gain = true_cost("random", 100, Noise::None) - best;
    let (independent, common) = (Noise::Independent(NOISE * gain), Noise::Common(NOISE * gain));
    [
        short,
        long,
        all(1000, independent),
        all(10_000, independent),
        all(1000, common),
        all(10_000, common),
    ]
    .map(|costs| costs.map(|cost| (cost - best) / gain))
}
