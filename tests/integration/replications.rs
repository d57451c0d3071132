//! Seeds and replications of a stochastic model.

use simeval::{Caller, Engine, Request, Settings};

use crate::support::embedded::{Embedded, workers};
use crate::support::grpc::{connect, v1};
use crate::support::probe::{self, Probe};
use crate::support::problems::{Noise, problem};
use crate::support::process::Folder;

/// The mean, the replications and the simulations.
async fn ask(server: &Embedded, x: i64, settings: v1::Settings) -> (f64, u32, u32) {
    let request = v1::EvaluateRequest { settings: Some(settings), ..probe::over_grpc(x) };
    let answer = connect(server.grpc).await.evaluate(request).await.unwrap().into_inner();
    let score = answer.score().unwrap();
    (score.objectives[0], score.replications, score.simulations)
}

fn replicated(seed: u64, replications: u32) -> v1::Settings {
    v1::Settings { seed, replications, ..Default::default() }
}

#[tokio::test]
async fn replications_are_cached_singly_and_averaged() {
    let server = Embedded::start(Probe::stochastic(), &workers(3));
    assert!(matches!(ask(&server, 0, replicated(7, 5)).await, (_, 5, 5)));
    let (mean, 10, 5) = ask(&server, 0, replicated(7, 10)).await else {
        panic!("10 after 5 must cost 5")
    };

    let mut singles = Vec::new();
    for first_replication in 0..10 {
        let (value, _, simulations) =
            ask(&server, 0, v1::Settings { first_replication, ..replicated(7, 1) }).await;
        assert_eq!(simulations, 0);
        singles.push(value);
    }
    assert_eq!(mean, singles.iter().sum::<f64>() / 10.0);
    assert_ne!(singles[0], singles[1]);
}

#[tokio::test]
async fn solutions_share_random_numbers_and_seeds_do_not() {
    let server = Embedded::start(Probe::stochastic(), &workers(2));
    let (base, ..) = ask(&server, 0, replicated(7, 4)).await;
    assert_eq!(ask(&server, 10, replicated(7, 4)).await, (base + 20.0, 4, 4));
    assert_ne!(ask(&server, 0, replicated(8, 4)).await.0, base);
}

#[tokio::test]
async fn tcp_gets_the_mean_of_the_models_default_replications() {
    let server = Embedded::start(Probe::stochastic(), &workers(2));
    let mean = server.client().ask(&probe::over_tcp(1));
    assert_eq!(ask(&server, 1, v1::Settings::default()).await, (mean, 3, 0));
}

#[tokio::test]
async fn a_seed_that_makes_no_difference_does_not_split_the_cache() {
    let deterministic = Embedded::start(Probe::new(), &workers(1));
    assert_eq!(ask(&deterministic, 1, replicated(1, 5)).await, (2.0, 1, 1));
    assert_eq!(ask(&deterministic, 1, replicated(2, 9)).await, (2.0, 1, 0));

    let stochastic = Embedded::start(Probe::stochastic(), &workers(1));
    ask(&stochastic, 1, replicated(0, 1)).await;
    let expected = |seed| v1::Settings { expected_values: true, ..replicated(seed, 5) };
    assert_eq!(ask(&stochastic, 1, expected(0)).await, (502.0, 1, 1));
    assert_eq!(ask(&stochastic, 1, expected(2)).await, (502.0, 1, 0));
}

#[tokio::test]
async fn the_margin_is_students_for_the_single_replications() {
    let server = Embedded::start(Probe::stochastic(), &workers(2));
    let margins = async |settings| {
        let request = v1::EvaluateRequest { settings: Some(settings), ..probe::over_grpc(0) };
        let answer = connect(server.grpc).await.evaluate(request).await.unwrap().into_inner();
        answer.score().unwrap().objective_margins.clone()
    };
    let (first, ..) = ask(&server, 0, replicated(7, 1)).await;
    let (mean, ..) = ask(&server, 0, replicated(7, 2)).await;
    // With one degree of freedom, t is Cauchy's distribution.
    let expected = (0.475 * std::f64::consts::PI).tan() * (first - mean).abs();
    assert!((margins(replicated(7, 2)).await[0] / expected - 1.0).abs() < 1e-9);
    assert!(margins(replicated(7, 1)).await.is_empty());
}

#[tokio::test]
async fn a_batch_of_many_replications_gives_what_its_requests_give_alone() {
    let mut engine = Engine::new(&workers(2)).unwrap();
    let evaluator =
        engine.add("noisy", problem("real: sphere", 0, Noise::Independent(1.0))).unwrap();
    let request = |(seed, replications)| {
        let mut settings = Settings::default();
        (settings.seed, settings.replications) = (seed, Some(replications));
        Request::new(evaluator.description().default_solution(), settings)
    };
    let batch = [(1, 9000), (2, 0), (1, 10_000), (3, 7)].map(request);
    let together = evaluator.evaluate(&Caller::new(), &batch).await;
    for (index, score) in together.into_iter().enumerate() {
        let alone = evaluator.evaluate(&Caller::new(), &batch[index..=index]).await.remove(0);
        assert_eq!(score.is_ok(), index != 1);
        assert_eq!(score.map(|score| score.outcome), alone.map(|score| score.outcome));
    }
}

#[test]
fn a_standard_deviation_is_that_of_the_single_replications_of_any_figure() {
    let (folder, model) = (Folder::new(), "evaluate mrp-kanban --option days=8");
    let singles = [0, 1, 2, 3]
        .map(|it| folder.json(&format!("{model} --replications 1 --first-replication {it}")));
    let whole = folder.json(&format!(
        "{model} --replications 4 --option objectives=std_utilization,cost,STD_cost"
    ));
    for (group, name) in [("objectives", "cost"), ("indicators", "utilization")] {
        let samples = singles.each_ref().map(|it| it[group][name].as_f64().unwrap());
        let mean = samples.iter().sum::<f64>() / 4.0;
        let deviation = (samples.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / 4.0).sqrt();
        assert!(deviation > 0.0);
        assert_eq!(
            (&whole[group][name], &whole["objectives"][format!("std_{name}")]),
            (&mean.into(), &deviation.into())
        );
    }
}
