//! What holds for every built-in algorithm: bounds, checkpoints, and equal results on the fast path.

use std::future::pending;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use simeval::*;

const ALGORITHMS: &[(&str, &[(&str, &str)])] = &[
    ("auto", &[]),
    ("ga", &[]),
    (
        "ga",
        &[
            ("crossover", "one-point"),
            ("mutation", "normal"),
            ("selection", "proportional"),
            ("elites", "0"),
        ],
    ),
    ("ga", &[("crossover", "average")]),
    ("ga", &[("preset", "pasieka-engell")]),
    ("es", &[]),
    ("es", &[("selection", "plus"), ("recombination", "dominant")]),
    ("es", &[("recombination", "none"), ("parents", "1")]),
    ("nsga2", &[]),
    ("annealing", &[]),
    ("portfolio", &[("batch", "1")]),
    ("random", &[]),
    ("gvns", &[]),
    ("gvns", &[("batch", "1"), ("delta", "50")]),
    ("two-stage", &[]),
    ("two-stage", &[("scenarios", "fixed"), ("first-stage", "0.3")]),
];

/// Has many ties, and fails for one solution in eleven.
struct Rough(Description);

impl Model for Rough {
    fn description(&self) -> &Description {
        &self.0
    }

    fn simulate(&self, solution: &Solution, run: &Run) -> Result<Outcome, Failure> {
        let bytes = serde_json::to_vec(solution.values()).unwrap();
        let sum: u64 =
            bytes.iter().enumerate().map(|(i, &byte)| (i as u64 % 5) * u64::from(byte)).sum();
        let figures = [(sum / 8 + run.seed % 4) as f64, (sum % 50) as f64];
        match sum % 11 {
            0 => Err(Failure::simulator_failed("no")),
            _ => Ok(Outcome::new(figures.into_iter().take(self.0.objectives.len()))),
        }
    }
}

fn every_kind_of_variable() -> Vec<Variable> {
    let domains = [
        Domain::Integer { min: -7, max: 30, step: 4 },
        Domain::Integer { min: i64::MIN, max: i64::MAX, step: 1 },
        Domain::Integer { min: 3, max: 3, step: 1 },
        Domain::Real { min: -1.0, max: 2.0, step: None },
        Domain::Real { min: 2.0, max: 2.0, step: None },
        Domain::Real { min: 0.1, max: 0.75, step: Some(0.1) },
        Domain::Boolean,
        Domain::Choice { options: vec!["a".into(), "b".into(), "c".into()] },
        Domain::Permutation { size: 1 },
        Domain::Permutation { size: 6 },
    ];
    let both_shapes = |(index, domain): (usize, Domain)| {
        [
            Variable::new(format!("x{index}"), domain.clone()),
            Variable::array(format!("y{index}"), domain, 2),
        ]
    };
    domains.into_iter().enumerate().flat_map(both_shapes).collect()
}

fn rough(
    variables: Vec<Variable>,
    objectives: usize,
    stochastic: bool,
    workers: usize,
) -> (Engine, Arc<dyn Evaluator>) {
    let objectives =
        [Objective::minimize("a", 0.0), Objective::maximize("b", 0.0)][..objectives].into();
    let mut description =
        Description::new("rough", Fingerprint::builder("rough", 1).finish(), variables, objectives);
    (description.stochastic, description.steady_cost) = (stochastic, workers < 16);
    let mut settings = EngineSettings::default();
    settings.workers = workers;
    let mut engine = Engine::new(&settings).unwrap();
    let evaluator = engine.add("rough", Rough(description)).unwrap();
    (engine, evaluator)
}

/// All of a report that neither the cache nor the clock has a part in.
fn essence(report: &Report) -> impl PartialEq + std::fmt::Debug + use<> {
    let found = |found: &Found| {
        (found.solution.clone(), found.score.outcome.clone(), found.score.margins.clone())
    };
    (report.evaluations, report.failures, report.front().map(found).collect::<Vec<_>>())
}

/// Panics on a solution that is out of bounds. After some answers, it answers only every third request.
struct Unreliable {
    inner: Arc<dyn Evaluator>,
    answers_left: AtomicI64,
}

impl Unreliable {
    fn after(answers: i64, inner: &Arc<dyn Evaluator>) -> Self {
        Self { inner: inner.clone(), answers_left: answers.into() }
    }
}

impl Evaluator for Unreliable {
    fn description(&self) -> &Description {
        self.inner.description()
    }

    fn evaluate<'a>(
        &'a self,
        caller: &'a Caller,
        batch: &'a [Request],
    ) -> Pin<Box<dyn Future<Output = Vec<Result<Score, Failure>>> + Send + 'a>> {
        Box::pin(async move {
            let mut results = self.inner.evaluate(caller, batch).await;
            let mut failures = results.iter().filter_map(|result| result.as_ref().err());
            assert_eq!(failures.find(|it| it.kind == FailureKind::InvalidSolution), None);
            for result in &mut results {
                if let left @ ..=0 = self.answers_left.fetch_sub(1, Relaxed)
                    && left % 3 != -1
                {
                    *result = Err(Failure::new(FailureKind::Unavailable, "gone"));
                }
            }
            results
        })
    }
}

#[tokio::test]
async fn a_search_cut_anywhere_and_resumed_on_other_workers_equals_an_unbroken_one() {
    for (objectives, stochastic) in [(1, false), (1, true), (2, true)] {
        let [(_one, alone), (_many, pooled)] =
            [1, 16].map(|workers| rough(every_kind_of_variable(), objectives, stochastic, workers));
        for &(name, parameters) in ALGORITHMS {
            let folder = tempfile::tempdir().unwrap();
            let search = async |evaluator: Unreliable, file| {
                let mut spec = SearchSpec::new(name, parameters);
                (spec.evaluations, spec.checkpoint) = (Some(400), Some(folder.path().join(file)));
                let model = RunningModel::new(Arc::new(evaluator));
                let result = Search::new(&spec, &model).unwrap().run(|_| (), pending()).await;
                (result.report, result.end)
            };
            let (unbroken, end) = search(Unreliable::after(i64::MAX, &alone), "whole").await;
            assert_eq!((end, unbroken.rescoring.is_some()), (End::Evaluations, stochastic));
            assert!(unbroken.failures > 0);
            for answers in [0, 5, 70, 151] {
                let (_, end) = search(Unreliable::after(answers, &pooled), "cut").await;
                assert!(matches!(end, End::Aborted(_)), "{name}");
            }
            let (resumed, _) = search(Unreliable::after(i64::MAX, &pooled), "cut").await;
            assert_eq!(essence(&resumed), essence(&unbroken), "{name} {parameters:?}");
        }
    }
}

#[tokio::test]
async fn every_algorithm_keeps_to_each_domain_by_itself() {
    for variable in every_kind_of_variable() {
        let (_engine, evaluator) = rough(vec![variable.clone()], 1, false, 1);
        let evaluator = Unreliable::after(i64::MAX, &evaluator);
        for &(name, parameters) in ALGORITHMS {
            let driver = Driver::new(&evaluator, Settings::default()).evaluations(300);
            let mut algorithm = driver.algorithm(name, parameters).unwrap();
            assert_eq!(driver.run(&mut algorithm, pending()).await.1, End::Evaluations);
        }
    }
}

#[tokio::test]
async fn subsearches_on_threads_give_what_batches_through_the_cache_give() {
    let order = || vec![Variable::new("order", Domain::Permutation { size: 12 })];
    let ((_one, direct), (_other, inner)) =
        (rough(order(), 1, false, 3), rough(order(), 1, false, 1));
    let after_three_epochs = async |evaluator: &dyn Evaluator| {
        let (mut seen, enough) = (None, tokio_util::sync::CancellationToken::new());
        let watch = |report: &Report| {
            if report.evaluations > 45_000
                && seen.is_none()
                && (report.evaluations - 32).is_multiple_of(20_000)
            {
                seen = Some((essence(report), report.simulations));
                enough.cancel();
            }
        };
        let driver =
            Driver::new(evaluator, Settings::default()).evaluations(4_000_000).on_progress(watch);
        let mut algorithm = driver.algorithm("annealing", &[]).unwrap();
        driver.run(&mut algorithm, enough.clone().cancelled_owned()).await;
        seen.unwrap()
    };
    let (on_threads, simulations) = after_three_epochs(&*direct).await;
    let (in_batches, fewer) = after_three_epochs(&Unreliable::after(i64::MAX, &inner)).await;
    assert_eq!(on_threads, in_batches);
    assert!(fewer < simulations, "the subsearches were not used");
}

#[tokio::test]
async fn replications_without_the_cache_give_what_those_through_it_give() {
    let variables = || vec![Variable::new("x", Domain::Integer { min: 0, max: 9, step: 1 })];
    let [(_one, direct), (_other, cached)] =
        [3, 16].map(|workers| rough(variables(), 2, true, workers));
    let search = async |evaluator| {
        let mut settings = Settings::default();
        settings.replications = Some(250);
        let driver = Driver::new(evaluator, settings).evaluations(400);
        let mut algorithm = driver.algorithm("nsga2", &[]).unwrap();
        driver.run(&mut algorithm, pending()).await.0
    };
    let (without, through) = (search(&*direct).await, search(&*cached).await);
    assert_eq!(essence(&without), essence(&through));
    assert!(through.simulations < without.simulations, "the cache was not skipped");
}
