//! The built-in algorithms on problems whose optimum is known.

use simeval::*;

use crate::support::embedded::workers;
use crate::support::problems::{Noise, problem, search};

/// The least cost is 0 in each, and the best of as many random samples costs over 5.
#[tokio::test]
async fn each_method_nears_the_optimum() {
    for (name, algorithm, evaluations, limit) in [
        ("real: sphere", "es", 4000, 1e-3),
        ("real: sphere", "es selection=plus recombination=dominant", 4000, 0.01),
        ("real: sphere", "es recombination=none", 4000, 0.5),
        ("real: sphere", "ga crossover=one-point mutation=normal sigma=0.02", 4000, 0.5),
        ("real: sphere", "ga crossover=average elites=1 selection=proportional", 4000, 1.0),
        ("real: sphere", "annealing", 4000, 1e-3),
        ("integer: sphere", "es", 4000, 0.05),
        ("integer: sphere", "auto", 4000, 0.0),
        ("real: rotated ellipsoid", "auto", 9000, 1e-6),
        ("real: Rastrigin", "auto", 10_000, 1.0),
        ("mixed", "auto", 5000, 0.01),
        ("mixed", "nsga2", 5000, 1.0),
    ] {
        let report = search(problem(name, 1, Noise::None), algorithm, evaluations, 1).await;
        let cost = report.best().unwrap().score.outcome.objectives()[0];
        assert!(cost <= limit + 1e-20, "{algorithm} ends at {cost} on {name}");
    }
}

#[tokio::test]
async fn a_noisy_search_reports_a_score_without_its_luck() {
    let (mut covered, mut luck, mut bias) = (0, 0.0, 0.0);
    for seed in 0..40 {
        let problem = problem("real: Levy", seed, Noise::Independent(1.0));
        let report = search(problem.clone(), "auto", 400, seed).await;
        let error =
            |found: &Found| found.score.outcome.objectives()[0] - (problem.cost)(&found.solution);
        let best = report.best().unwrap();
        covered += u32::from(error(best).abs() <= best.score.margins[0]);
        bias += error(best) / 40.0;
        luck += error(&report.rescoring.as_ref().unwrap().search_best) / 40.0;
    }
    assert!(luck < -2.0 && bias.abs() < 0.12 && covered >= 34, "{luck}, {bias}, {covered}");
}

/// With common random numbers, a search fits the sample of its own seeds, and not the truth.
#[tokio::test]
async fn fresh_seeds_also_undo_the_fit_to_common_random_numbers() {
    let (mut in_search, mut reported) = (0.0, 0.0);
    for seed in 0..20 {
        let problem = problem("real: sphere", seed, Noise::Common(3.0));
        let report = search(problem.clone(), "es", 800, seed).await;
        let error =
            |found: &Found| found.score.outcome.objectives()[0] - (problem.cost)(&found.solution);
        in_search += error(&report.rescoring.as_ref().unwrap().search_best) / 20.0;
        reported += error(report.best().unwrap()) / 20.0;
    }
    assert!(in_search < -3.0 && reported.abs() < 0.4, "{in_search}, {reported}");
}

#[tokio::test]
async fn intervals_cover_the_true_mean_95_times_in_100() {
    let problem = problem("real: Levy", 0, Noise::Independent(2.0));
    let solution = problem.description().default_solution();
    let truth = (problem.cost)(&solution);
    let mut engine = Engine::new(&workers(2)).unwrap();
    let evaluator = engine.add("noisy", problem).unwrap();
    let request = |seed| {
        let mut settings = Settings::default();
        (settings.seed, settings.replications) = (seed, Some(3));
        Request::new(solution.clone(), settings)
    };
    let scores =
        evaluator.evaluate(&Caller::new(), &(0..4000).map(request).collect::<Vec<_>>()).await;
    let covers = |score: &&Score| (score.outcome.objectives()[0] - truth).abs() <= score.margins[0];
    // 3,800, with a standard deviation of 14.
    assert!((3755..=3845).contains(&scores.iter().flatten().filter(covers).count()));
}

/// Zitzler, Deb and Thiele's first problem, whose front is 1 - √f₁.
struct Zdt1(Description);

impl Model for Zdt1 {
    fn description(&self) -> &Description {
        &self.0
    }

    fn simulate(&self, solution: &Solution, _: &Run) -> Result<Outcome, Failure> {
        let x = solution[0].reals();
        let g = 1.0 + x[1..].iter().sum::<f64>();
        Ok(Outcome::new([x[0], g * (1.0 - (x[0] / g).sqrt())]))
    }
}

#[tokio::test]
async fn auto_spreads_several_objectives_along_the_whole_front() {
    let variables = vec![Variable::array("x", Domain::Real { min: 0.0, max: 1.0, step: None }, 10)];
    let objectives = vec![Objective::minimize("f1", 9.0), Objective::minimize("f2", 99.0)];
    let model = Zdt1(Description::new(
        "zdt1",
        Fingerprint::builder("zdt1", 1).finish(),
        variables,
        objectives,
    ));
    let report = search(model, "auto", 6000, 1).await;
    for point in (0..=50).map(|step| f64::from(step) / 50.0) {
        let distance = |found: &Found| {
            let objectives = found.score.outcome.objectives();
            (objectives[0] - point).hypot(objectives[1] - (1.0 - point.sqrt()))
        };
        assert!(
            report.front().map(distance).any(|distance| distance < 0.02),
            "nothing near {point}"
        );
    }
}
