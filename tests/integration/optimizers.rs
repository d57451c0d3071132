//! The built-in optimizers and the driver.

use serde_json::{Value as Json, json};
use simeval::{Candidate, Driver, End, Engine, Optimizer, Settings, Solution, Value};

use crate::support::embedded::{Embedded, workers};
use crate::support::permutation;
use crate::support::probe::{HELD, PANICS, Probe, RETURNS_NAN};
use crate::support::process::Folder;

const TIMES: [[u64; 3]; 7] =
    [[5, 9, 8], [9, 3, 10], [9, 4, 5], [4, 8, 8], [3, 5, 6], [12, 2, 1], [1, 11, 3]];

fn seven_jobs() -> Folder {
    let rows: Vec<String> = TIMES.iter().map(|[a, b, c]| format!("{a} {b} {c}")).collect();
    Folder::with("seven.txt", format!("7 3\n{}", rows.join("\n")))
}

/// The makespan and the total flow time of each of the 5,040 sequences.
fn enumerated() -> Vec<[u64; 2]> {
    let objectives = |number| {
        let (mut ends, mut flow_time) = ([0; 3], 0);
        for job in permutation(7, number) {
            let [a, b, c] = TIMES[job as usize];
            ends[0] += a;
            ends[1] = ends[1].max(ends[0]) + b;
            ends[2] = ends[2].max(ends[1]) + c;
            flow_time += ends[2];
        }
        [ends[2], flow_time]
    };
    (0..5040).map(objectives).collect()
}

#[test]
fn ga_and_annealing_find_the_optimum_that_enumeration_gives() {
    let optimum = enumerated().iter().map(|objectives| objectives[1]).min().unwrap();
    for (seed, algorithm) in ["ga", "ga", "annealing", "auto"].iter().enumerate() {
        let line = format!(
            "optimize flowshop:seven.txt --option objectives=total_flow_time --algorithm {algorithm} --evaluations 1500 --seed {seed}"
        );
        assert_eq!(seven_jobs().json(&line)["best"]["objectives"]["total_flow_time"], optimum);
    }
}

#[test]
fn auto_says_what_it_chose() {
    let folder = Folder::new();
    for (arguments, algorithm, reason) in [
        ("flowshop", "annealing", "an order of 20 without noise"),
        ("flowshop --param population=8", "ga", "the parameters given"),
        ("flowshop --option objectives=makespan,total_flow_time", "nsga2", "2 objectives"),
        ("mrp-kanban --option days=1", "portfolio", "20 numbers with noise"),
    ] {
        let result = folder.json(&format!("optimize {arguments} --evaluations 10"));
        assert_eq!(result["algorithm"], algorithm);
        assert!(result["method"].as_str().unwrap().ends_with(reason), "{result}");
    }
}

#[test]
fn a_noisy_searchs_score_is_that_of_fresh_replications_here_or_on_a_remote() {
    let (folder, model) = (Folder::new(), "mrp-kanban --option days=5");
    let search = format!("optimize {model} --evaluations 60");
    let result = folder.json(&search);
    let best = &result["best"];
    let server = folder.serve(model);
    assert_eq!(folder.json(&format!("{search} --remote grpc://{}", server.grpc()))["best"], *best);

    let variables = best["variables"].as_object().unwrap().iter();
    let settings: String = variables.map(|(name, x)| format!(" --set {name}={x}")).collect();
    let (count, first) = (&best["replications"], &result["rescoring"]["first_replication"]);
    let mut again = folder.json(&format!(
        "evaluate {model}{settings} --replications {count} --first-replication {first}"
    ));
    again.as_object_mut().unwrap().shift_remove("simulations");
    assert_eq!(again, *best);
    assert!(first.as_u64() > Some(10_000) && best["intervals"]["cost"].is_array());
}

#[test]
fn a_search_that_sees_every_solution_reports_the_whole_pareto_front() {
    let mut all = enumerated();
    all.sort_unstable();
    all.dedup_by(|later, kept| later[1] >= kept[1]);
    let line = "optimize flowshop:seven.txt --option objectives=makespan,total_flow_time --algorithm random --evaluations 80000";
    let result = seven_jobs().json(line);
    assert_eq!(result["simulations"], 5040);
    let point = |found: &Json| {
        json!([found["objectives"]["makespan"], found["objectives"]["total_flow_time"]])
    };
    assert_eq!(result["front"].as_array().unwrap().iter().map(point).collect::<Json>(), json!(all));
    assert!(all.len() > 1);
}

#[test]
fn the_seed_decides_the_result_and_the_number_of_workers_does_not() {
    let folder = Folder::new();
    for algorithm in ["ga", "random", "auto"] {
        let search = |flags: &str| {
            let mut result = folder.json(&format!(
                "optimize flowshop:ta021 --algorithm {algorithm} --evaluations 1001 {flags}"
            ));
            result["seconds"].take();
            result
        };
        let one_worker = search("--workers 1");
        assert_eq!(one_worker["evaluations"], 1001);
        assert_eq!(search("--workers 16"), one_worker);
        assert_ne!(search("--seed 1")["best"], one_worker["best"]);
    }
}

#[test]
fn auto_works_on_mixed_variables_and_maximizes() {
    use simeval::{
        Description, Domain, Failure, Fingerprint, Model, Objective, Outcome, Run, Variable,
    };

    struct Peak(Description);
    impl Model for Peak {
        fn description(&self) -> &Description {
            &self.0
        }

        fn simulate(&self, s: &Solution, _: &Run) -> Result<Outcome, Failure> {
            let misses = (s[0].integers()[0] - 35).abs() as f64
                + s[1].reals().iter().map(|x| (x - 0.5).abs()).sum::<f64>()
                + f64::from(!s[2].booleans()[0])
                + f64::from(s[3].texts()[0] != "edd");
            Ok(Outcome::new([-misses]))
        }
    }
    let variables = vec![
        Variable::new("lot", Domain::Integer { min: 0, max: 500, step: 5 }),
        Variable::array("speeds", Domain::Real { min: -4.0, max: 4.0, step: None }, 3),
        Variable::new("overtime", Domain::Boolean),
        Variable::new(
            "rule",
            Domain::Choice { options: ["fifo", "spt", "edd"].map(String::from).into() },
        ),
    ];
    let fingerprint = Fingerprint::builder("peak", 1).finish();
    let server = Embedded::start(
        Peak(Description::new(
            "peak",
            fingerprint,
            variables,
            vec![Objective::maximize("height", -999.0)],
        )),
        &workers(2),
    );

    // The client has no such model, so it goes by the server's description.
    let best = Folder::new()
        .json(&format!("optimize test --evaluations 3000 --remote grpc://{}", server.grpc))["best"]
        .take();
    let variables = &best["variables"];
    assert_eq!(
        json!([variables["lot"], variables["overtime"], variables["rule"]]),
        json!([35, true, "edd"])
    );
    assert!(best["objectives"]["height"].as_f64().unwrap() > -0.05, "{best}");
}

/// Proposes its solutions once, and keeps the costs that it is told.
struct Script(Vec<i64>, Vec<f64>);

impl Optimizer for Script {
    fn propose(&mut self, _: usize) -> Vec<Solution> {
        self.0.drain(..).map(|x| Solution::new([Value::Integer(x)])).collect()
    }

    fn observe(&mut self, candidates: Vec<Candidate>) {
        self.1.extend(candidates.iter().map(|candidate| candidate.costs()[0]));
    }
}

#[tokio::test]
async fn a_failed_candidate_is_never_the_best() {
    let mut engine = Engine::new(&workers(2)).unwrap();
    let evaluator = engine.add("probe", Probe::new()).unwrap();
    let mut script = Script(vec![RETURNS_NAN, 5, PANICS, -99, 3], Vec::new());
    let (report, end) = Driver::new(&*evaluator, Settings::default())
        .run(&mut script, std::future::pending())
        .await;
    assert_eq!(script.1, [f64::INFINITY, 10.0, f64::INFINITY, f64::INFINITY, 6.0]);
    assert_eq!((end, report.evaluations, report.failures), (End::Finished, 5, 3));
    assert_eq!(report.best().unwrap().solution[0], Value::Integer(3));
}

#[tokio::test]
async fn the_time_limit_cuts_a_batch_short_and_keeps_what_was_scored() {
    let mut engine = Engine::new(&workers(2)).unwrap();
    let evaluator = engine.add("probe", Probe::new()).unwrap();
    let driver = || Driver::new(&*evaluator, Settings::default());
    driver().run(&mut Script(vec![4], Vec::new()), std::future::pending()).await;

    let limited = driver().time_limit(std::time::Duration::from_millis(200));
    let (report, end) =
        limited.run(&mut Script(vec![HELD, 4], Vec::new()), std::future::pending()).await;
    assert_eq!((end, report.evaluations, report.failures), (End::TimeLimit, 1, 0));
}

#[tokio::test]
async fn a_stop_during_the_finals_keeps_the_fresh_replications_that_were_done() {
    let (probe, mut engine) = (Probe::stochastic(), Engine::new(&workers(1)).unwrap());
    let evaluator = engine.add("probe", probe.clone()).unwrap();
    // The search and the selection take 3 each, and the last round stalls after 4 of its 10.
    probe.release(10);
    let watched = probe.clone();
    let stalled = tokio::task::spawn_blocking(move || watched.wait_for_starts(11));
    let driver = Driver::new(&*evaluator, Settings::default());
    let (report, _) =
        driver.run(&mut Script(vec![HELD], Vec::new()), async { stalled.await.unwrap() }).await;
    probe.release_all();
    assert!(report.rescoring.is_some());
    assert_eq!(report.best().unwrap().score.replications, 3);
}
