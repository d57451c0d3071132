//! The two-stage search, seen from the model's side.

use std::future::pending;
use std::sync::{Arc, Mutex};

use serde_json::Value as Json;
use simeval::*;

use crate::support::assert_mentions;
use crate::support::embedded::workers;
use crate::support::process::Folder;

/// Each simulation's x, and its seed unless it ran on expected values.
type Log = Arc<Mutex<Vec<(f64, Option<u64>)>>>;

/// On expected values, the smallest sum is at x = 0.25. In samples it is at 0.75, and looks worse.
struct Shifting(Description, Log);

impl Model for Shifting {
    fn description(&self) -> &Description {
        &self.0
    }

    fn simulate(&self, solution: &Solution, run: &Run) -> Result<Outcome, Failure> {
        let x = solution[0].reals()[0];
        self.1.lock().unwrap().push((x, (!run.expected_values).then_some(run.seed)));
        let (centre, noise) =
            if run.expected_values { (0.25, 0.0) } else { (0.75, 1.0 + (run.seed % 8) as f64) };
        Ok(Outcome::new([noise + (x - centre - 0.2).powi(2), (x - centre + 0.2).powi(2)]))
    }
}

async fn search(
    evaluations: u64,
    parameters: &[(&str, &str)],
) -> (Report, Vec<(f64, Option<u64>)>) {
    let mut description = Description::new(
        "shifting",
        Fingerprint::builder("shifting", 1).finish(),
        vec![Variable::new("x", Domain::Real { min: -2.0, max: 2.0, step: None })],
        vec![Objective::minimize("a", 99.0), Objective::minimize("b", 99.0)],
    );
    description.stochastic = true;
    let (mut engine, log) = (Engine::new(&workers(1)).unwrap(), Log::default());
    let evaluator = engine.add("shifting", Shifting(description, log.clone())).unwrap();
    let driver = Driver::new(&*evaluator, Settings::default()).evaluations(evaluations);
    let mut algorithm = driver.algorithm("two-stage", parameters).unwrap();
    let (report, _) = driver.run(&mut algorithm, pending()).await;
    (report, log.lock().unwrap().clone())
}

#[tokio::test]
async fn the_second_stage_starts_from_the_smallest_sums_at_the_copy_rate() {
    for (rate, copies) in [(None, 12), (Some("0.25"), 5), (Some("1"), 20)] {
        let parameters: Vec<_> = rate.map(|it| ("copy-rate", it)).into_iter().collect();
        let (_, log) = search(1000, &parameters).await;
        let (first, second) = log.split_at(log.iter().position(|it| it.1.is_some()).unwrap());
        assert!(second.iter().all(|it| it.1.is_some()));
        let mut best: Vec<f64> = first.iter().map(|it| it.0).collect();
        best.sort_by(|a, b| (a - 0.25).abs().total_cmp(&(b - 0.25).abs()));
        let copied: Vec<f64> =
            second[..20].iter().map(|it| it.0).filter(|it| best.contains(it)).collect();
        assert_eq!(copied, best[..copies]);
    }
}

#[tokio::test]
async fn the_stages_divide_any_budget() {
    for (budget, parameter, first) in [
        (1, ("start", "random"), 1),
        (7, ("start", "random"), 4),
        (20, ("first-stage", "0.25"), 5),
        (20, ("copy-rate", "0"), 0),
    ] {
        let (report, log) = search(budget, &[parameter]).await;
        assert_eq!(
            (report.evaluations, log.iter().filter(|it| it.1.is_none()).count()),
            (budget, first)
        );
        assert!(
            report.best().unwrap().score.outcome.objectives()[0] >= 1.0,
            "it is not from samples"
        );
    }
}

#[tokio::test]
async fn the_best_has_the_smallest_sum_in_samples_whether_those_are_fresh_or_fixed() {
    for (scenarios, seeds) in [("fresh", 2), ("fixed", 1)] {
        let (report, log) = search(2000, &[("scenarios", scenarios)]).await;
        let sum = |it: &Found| it.score.outcome.objectives().iter().sum::<f64>();
        assert!(report.front().map(sum).is_sorted() && report.front().count() > 1);
        assert!((report.best().unwrap().solution[0].reals()[0] - 0.75).abs() < 0.05);
        let mut met: Vec<u64> = log.iter().filter_map(|it| it.1).take(30).collect();
        met.dedup();
        assert_eq!(met.len(), seeds);
    }
}

#[test]
fn it_runs_on_the_other_built_in_models() {
    for model in ["flowshop", "mrp-kanban --option days=3 --option objectives=cost,std_cost"] {
        let found =
            Folder::new().json(&format!("optimize {model} --algorithm two-stage --evaluations 40"));
        assert_eq!((&found["evaluations"], &found["algorithm"]), (&40.into(), &"two-stage".into()));
    }
}

#[cfg(unix)]
#[test]
fn a_program_gets_seed_0_for_expected_values_if_it_is_declared_to_know_them() {
    let folder = Folder::with(
        "simeval.toml",
        "[models.m]\nkind = 'command'\nstochastic = true\nreplications = 2\nversion = '1'\n\
         command = ['sh', '-c', 'echo $2 >>\"$SEEDS\"; echo $1', 'sh', '{x}', '{seed}']\n\
         variables.x = { type = 'real', min = 0, max = 1 }",
    );
    let line = "optimize m --algorithm two-stage --evaluations 6 --json";
    assert_mentions(&folder.refusal(line), &["two-stage", "`expected-values`"]);
    let mut command = folder.command(&format!("{line} --option expected-values=true"));
    let output = command.env("SEEDS", folder.path("seeds")).output().unwrap();
    assert_eq!(serde_json::from_slice::<Json>(&output.stdout).unwrap()["evaluations"], 6);
    assert_eq!(folder.read("seeds").lines().take_while(|&seed| seed == "0").count(), 3);
}
