//! One `SearchSpec` gives the same search in a program and on the command line. This uses only the
//! public library, and later versions must pass it with no change to that use.

use std::future::{pending, ready};
use std::sync::Arc;
use std::sync::atomic::{AtomicI32, Ordering::Relaxed};
use std::time::Duration;

use futures_util::future::BoxFuture;
use serde_json::Value as Json;
use simeval::*;

use crate::support::assert_mentions;
use crate::support::process::Folder;

fn spec(algorithm: &str, parameters: &[(&str, &str)], evaluations: u64) -> SearchSpec {
    let mut spec = SearchSpec::new(algorithm, parameters);
    (spec.evaluations, spec.seed) = (Some(evaluations), 7);
    spec
}

fn flags(spec: &SearchSpec) -> String {
    let SearchSpec { algorithm, seed, .. } = spec;
    let mut flags = format!("--algorithm {algorithm} --seed {seed}");
    flags.extend(spec.parameters.iter().map(|(key, value)| format!(" --param {key}={value}")));
    flags.extend(spec.evaluations.map(|count| format!(" --evaluations {count}")));
    flags.extend(spec.replications.map(|count| format!(" --replications {count}")));
    flags
}

async fn start(model: Result<ModelSpec, Error>) -> RunningModel {
    model.unwrap().start(&EngineSettings::default()).await.unwrap()
}

async fn search(spec: &SearchSpec, model: &RunningModel) -> (SearchResult, Vec<Trial>) {
    let mut trials: Vec<Trial> = Vec::new();
    let on_event = |event: SearchEvent<'_>| match event {
        SearchEvent::Trial(trial) => trials.push(trial.clone()),
        SearchEvent::Progress(report) => {
            assert_eq!(trials.last().map(|last| last.id + 1), Some(report.evaluations));
        }
        _ => {}
    };
    let result = Search::new(spec, model).unwrap().run(on_event, pending()).await;
    (result, trials)
}

#[track_caller]
fn assert_same(result: &SearchResult, printed: &Json) {
    let values = |object: &Json| Json::from_iter(object.as_object().unwrap().values().cloned());
    let (best, report) = (result.best().unwrap(), &result.report);
    let objectives: Vec<f64> =
        serde_json::from_value(values(&printed["best"]["objectives"])).unwrap();
    assert_eq!(best.score.outcome.objectives(), objectives);
    assert_eq!(serde_json::json!(best.solution.values()), values(&printed["best"]["variables"]));
    assert_eq!(
        (&printed["algorithm"], &printed["method"]),
        (&result.algorithm.into(), &result.method.clone().into())
    );
    assert_eq!(printed["evaluations"], report.evaluations);
    assert_eq!(printed["lower_bound"].as_f64(), report.lower_bound);
    assert_eq!(printed["rescoring"].is_object(), report.rescoring.is_some());
    assert_eq!(printed["front"].as_array().map_or(1, Vec::len), report.front().count());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_program_and_the_command_line_run_the_same_search() {
    let mut noisy = spec("two-stage", &[], 120);
    noisy.replications = Some(4);
    for (name, (key, value), spec) in [
        ("flowshop:ta002", ("storage", "none"), spec("auto", &[], 300)),
        ("flowshop", ("objectives", "makespan,total_flow_time"), spec("auto", &[], 300)),
        ("flowshop", ("storage", "unlimited"), spec("benders", &[("cuts", "none")], 40)),
        ("bakery", ("hours", "48"), spec("gvns", &[("descent", "paper")], 40)),
        ("projects", ("cv", "0.3"), noisy),
    ] {
        let model = start(ModelSpec::new(name).map(|it| it.option(key, value))).await;
        let (result, trials) = search(&spec, &model).await;
        let line = format!("optimize {name} --option {key}={value} {}", flags(&spec));
        assert_same(&result, &Folder::new().json(&line));
        assert!(trials.iter().map(|trial| trial.id).eq(0..result.report.evaluations));

        let best = result.best().unwrap();
        let again = [Request::new(best.solution.clone(), result.settings)];
        let score = model.evaluator().evaluate(&Caller::new(), &again).await.remove(0).unwrap();
        assert_eq!(score.outcome.objectives(), best.score.outcome.objectives());
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_program_resumes_a_checkpoint_of_the_command_line() {
    let (folder, model) = (Folder::new(), start(ModelSpec::new("plant")).await);
    folder.json(&format!("optimize plant {} --checkpoint c", flags(&spec("ga", &[], 100))));
    let mut spec = spec("ga", &[], 300);
    let (_, unbroken) = search(&spec, &model).await;
    spec.checkpoint = Some(folder.path("c"));
    let (result, resumed) = search(&spec, &model).await;

    assert_same(&result, &folder.json(&format!("optimize plant {}", flags(&spec))));
    // Three generations of 32 were complete.
    let essence = |trial: &Trial| (trial.id, trial.solution.clone());
    assert!(resumed.iter().map(essence).eq(unbroken[96..].iter().map(essence)));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_configured_model_and_a_remote_give_the_same_result() {
    let configuration =
        "[models.line]\nkind = 'flowshop'\npath = 'ta003'\noptions.storage = 'none'";
    let (folder, spec) = (Folder::with("simeval.toml", configuration), spec("es", &[], 200));
    let (server, printed) =
        (folder.serve(""), folder.json(&format!("optimize line {}", flags(&spec))));
    let configured = || ModelSpec::from_config(folder.path("simeval.toml"), "line");
    assert_same(&search(&spec, &start(configured()).await).await.0, &printed);
    assert_eq!(server.metric("simulations_total"), 0);

    let remote = configured().unwrap().remote(&format!("grpc://{}", server.grpc()));
    assert_same(&search(&spec, &start(remote).await).await.0, &printed);
    assert!(server.metric("simulations_total") > 0);

    let unknown_here =
        ModelSpec::new("remote").unwrap().remote(&format!("grpc://{}#line", server.grpc()));
    assert_same(&search(&spec, &start(unknown_here).await).await.0, &printed);
    let missing = ModelSpec::from_config(folder.path("simeval.toml"), "plant").err().unwrap();
    assert_mentions(&missing.to_string(), &["has no model \"plant\""]);
}

/// It answers a number of batches, and is then lost, so that no rescoring follows.
struct Lost(Arc<dyn Evaluator>, AtomicI32);

impl Evaluator for Lost {
    fn description(&self) -> &Description {
        self.0.description()
    }

    fn evaluate<'a>(
        &'a self,
        caller: &'a Caller,
        batch: &'a [Request],
    ) -> BoxFuture<'a, Vec<Result<Score, Failure>>> {
        match self.1.fetch_sub(1, Relaxed) {
            1.. => self.0.evaluate(caller, batch),
            _ => {
                Box::pin(ready(vec![Err(Failure::new(FailureKind::Unavailable, "")); batch.len()]))
            }
        }
    }
}

#[tokio::test]
async fn the_settings_of_an_aborted_search_repeat_its_score_in_either_stage() {
    let mut engine = Engine::new(&EngineSettings::default()).unwrap();
    let projects = built_in("projects", &[("cv", "0.9"), ("activities", "6")]).unwrap();
    let evaluator = engine.add("projects", projects).unwrap();
    let mut spec = spec("two-stage", &[("population", "10")], 100);
    spec.replications = Some(3);
    // The first stage has five batches.
    for (batches, expected) in [(2, (true, 0)), (8, (false, 6))] {
        let model = RunningModel::new(Arc::new(Lost(evaluator.clone(), batches.into())));
        let (result, _) = search(&spec, &model).await;
        assert_mentions(&result.check().unwrap_err().to_string(), &["cut short"]);
        assert_eq!((result.settings.expected_values, result.settings.first_replication), expected);
        let best = result.best().unwrap();
        let again = [Request::new(best.solution.clone(), result.settings)];
        let score = evaluator.evaluate(&Caller::new(), &again).await.remove(0).unwrap();
        assert_eq!(score.outcome, best.score.outcome);
    }
}

/// A server can run all of these on any thread.
const _: fn(ModelSpec, Search<'_>, Driver<'_>, Algorithm) =
    |model, search, driver, mut algorithm| {
        fn is_send(_: impl Send) {}
        is_send(model.start(&EngineSettings::default()));
        is_send(search.run(|_| (), pending()));
        is_send(driver.run(&mut algorithm, pending()));
        is_send((&algorithm, None::<(&RunningModel, &SearchResult, &Report)>));
    };

#[tokio::test]
async fn a_wrong_spec_is_bad_input() {
    let model = start(ModelSpec::new("plant")).await;
    type Change = fn(&mut SearchSpec);
    let changes: [(Change, &str); 7] = [
        (|it| it.evaluations = Some(0), "evaluations must be above zero"),
        (|it| it.time_limit = Some(Duration::ZERO), "time-limit must be above zero"),
        (|it| it.replications = Some(0), "from 1 to 10000"),
        (|it| it.algorithm = "tabu".into(), "is not an algorithm"),
        (|it| *it = SearchSpec::new("es", &[("size", "3")]), "has no setting"),
        (|it| it.algorithm = "benders".into(), "a flowshop or a formulation"),
        (|it| it.checkpoint = Some(env!("CARGO_MANIFEST_DIR").into()), "not a regular file"),
    ];
    for (change, cause) in changes {
        let mut spec = SearchSpec::default();
        change(&mut spec);
        let Err(Error::BadInput(message)) = Search::new(&spec, &model) else { panic!("{cause}") };
        assert_mentions(&message, &[cause]);
    }
    assert!(matches!(ModelSpec::new("lathe"), Err(Error::BadInput(_))));
    assert!(matches!(
        ModelSpec::new("plant").unwrap().remote("ftp://lab"),
        Err(Error::BadInput(_))
    ));
}

#[tokio::test]
async fn a_search_that_is_stopped_at_once_says_why_it_has_no_best() {
    let model = start(ModelSpec::new("plant")).await;
    let mut spec = SearchSpec::default();
    spec.time_limit = Some(Duration::from_nanos(1));
    let search = Search::new(&spec, &model).unwrap().without_trial_events();
    let result = search.run(|_| (), pending()).await;
    assert_eq!((&result.end, result.check().is_ok()), (&End::TimeLimit, true));
    assert_mentions(&result.best().unwrap_err().to_string(), &["within the time limit"]);
}

/// Otherwise simeval would start this test program again in the place of a supervisor.
#[cfg(unix)]
#[tokio::test]
async fn a_simulator_program_needs_a_main_that_can_supervise() {
    let folder =
        Folder::with("simeval.toml", "[models.m]\nkind = 'command'\ncommand = ['echo', '1']");
    let model = ModelSpec::from_config(folder.path("simeval.toml"), "m").unwrap();
    let error = model.start(&EngineSettings::default()).await.err().unwrap();
    assert_mentions(&error.to_string(), &["run_if_supervisor"]);
}

#[cfg(unix)]
#[test]
#[ignore = "needs `cargo build --examples`"]
fn the_example_searches_a_simulator_program_as_the_command_line_does() {
    let configuration = "[models.m]\nkind = 'command'\ncommand = ['echo', '{x}']\n\
        variables.x = { type = 'integer', min = 3, max = 40 }";
    let folder = Folder::with("simeval.toml", configuration);
    let example =
        std::path::Path::new(crate::support::process::BINARY).with_file_name("examples/search");
    let output = std::process::Command::new(example)
        .arg(folder.path("simeval.toml"))
        .arg("m")
        .output()
        .unwrap();
    let best = &folder.json("optimize m --evaluations 200")["best"]["objectives"]["quality"];
    assert_eq!(best, 3);
    assert_mentions(&String::from_utf8_lossy(&output.stdout), &["trial 199: ", "best: [3.0]"]);
}
