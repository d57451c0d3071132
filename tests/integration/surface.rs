//! A simulator and an optimizer written against version 0.1, as another crate would. Later versions
//! must pass this with no change to its use of the library.

use std::future::pending;
use std::net::TcpListener;

use simeval::trace::{Curve, Downtime, Link, Mark, Operation, Reason, Trace};
use simeval::*;

use crate::support::process::Folder;
use crate::support::{assert_mentions, permutation, wire};

/// Each job's name, duration and due date. The lathe opens at 1.
const JOBS: [(&str, f64, f64); 5] = [
    ("axle", 4.0, 15.0),
    ("bolt", 2.0, 4.0),
    ("cog", 6.0, 13.0),
    ("disc", 3.0, 6.0),
    ("eye", 1.0, 2.0),
];

struct Lathe(Description);

impl Lathe {
    fn new() -> Self {
        let order = Variable::new("order", Domain::Permutation { size: JOBS.len() });
        let fingerprint = Fingerprint::builder("lathe", 1).with(format!("{JOBS:?}")).finish();
        let objectives = vec![Objective::minimize("tardiness", 100.0)];
        let mut description = Description::new("lathe", fingerprint, vec![order], objectives);
        description.indicators = vec!["makespan".into()];
        description.has_trace = true;
        Self(description)
    }
}

impl Model for Lathe {
    fn description(&self) -> &Description {
        &self.0
    }

    fn simulate(&self, solution: &Solution, run: &Run) -> Result<Outcome, Failure> {
        let (mut now, mut tardiness, mut trace, mut points) =
            (1.0, 0.0, Trace::default(), Vec::new());
        for &job in solution[0].integers() {
            let (name, duration, due) = JOBS[job as usize];
            trace.critical_path.push(Link::new(trace.operations.len(), Reason::Resource));
            trace.operations.push(Operation::new(name, "turn", "lathe", now, now + duration));
            trace.due_dates.push(Mark::new(name, due));
            now += duration;
            tardiness += f64::max(now - due, 0.0);
            points.push((now, tardiness));
        }
        trace.downtime.push(Downtime::new("lathe", 0.0..1.0, "oiling"));
        trace.curves.push(Curve::stepped("Tardiness so far", "all jobs", points));
        let outcome = Outcome::new([tardiness]).with_indicators([now]);
        Ok(if run.trace { outcome.with_trace(trace) } else { outcome })
    }
}

/// Takes the best swap of two jobs, until none helps.
struct Swaps {
    best: Solution,
    cost: f64,
    is_stuck: bool,
}

impl Optimizer for Swaps {
    fn propose(&mut self, _limit: usize) -> Vec<Solution> {
        let order = self.best[0].integers();
        let swapped = |(a, b)| {
            let mut order = order.to_vec();
            order.swap(a, b);
            Solution::new([Value::Integers(order)])
        };
        let pairs = (0..order.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        pairs.filter(|_| !self.is_stuck).map(swapped).collect()
    }

    fn observe(&mut self, candidates: Vec<Candidate>) {
        self.is_stuck = true;
        for candidate in candidates {
            if candidate.costs()[0] < self.cost {
                *self = Self {
                    best: candidate.solution().clone(),
                    cost: candidate.costs()[0],
                    is_stuck: false,
                };
            }
        }
    }
}

async fn swap_from_the_default(evaluator: &dyn Evaluator) -> f64 {
    let best = evaluator.description().default_solution();
    let mut swaps = Swaps { best, cost: f64::INFINITY, is_stuck: false };
    let driver = Driver::new(evaluator, Settings::default()).evaluations(100_000);
    let (report, end) = driver.run(&mut swaps, pending()).await;
    assert_eq!((end, report.failures), (End::Finished, 0));
    assert_eq!(report.best().unwrap().score.outcome.objectives(), [swaps.cost]);
    swaps.cost
}

#[tokio::test(flavor = "multi_thread")]
async fn a_newcomers_simulator_and_optimizer_work_with_ours()
-> Result<(), Box<dyn std::error::Error>> {
    let mut settings = EngineSettings::default();
    settings.workers = 2;
    let mut engine = Engine::new(&settings)?;
    let lathe = engine.add("lathe", Lathe::new())?;
    let shop = engine.add("shop", built_in("flowshop:ta001", &[("storage", "unlimited")])?)?;
    assert!(built_in("lathe", &[]).is_err());

    let found = swap_from_the_default(&*lathe).await;
    let order = |number| Solution::new([Value::Integers(permutation(JOBS.len(), number))]);
    let all: Vec<_> =
        (0..120).map(|number| Request::new(order(number), Settings::default())).collect();
    let scores = lathe.evaluate(&Caller::new(), &all).await.into_iter();
    assert_eq!(
        found,
        scores.map(|it| it.unwrap().outcome.objectives()[0]).fold(f64::MAX, f64::min)
    );
    let driver = Driver::new(&*lathe, Settings::default()).evaluations(300);
    let mut ga = driver.algorithm("ga", &[("population", "20")])?;
    assert_eq!(
        driver.run(&mut ga, pending()).await.0.best().unwrap().score.outcome.objectives(),
        [found]
    );
    // Taillard's optimum, and the makespan of the jobs in their given order.
    assert!((1278.0..1448.0).contains(&swap_from_the_default(&*shop).await));

    let listener = TcpListener::bind("127.0.0.1:0")?;
    let address = listener.local_addr()?;
    let server = Server::new(engine, ServerSettings::default())?.http(listener);
    let look = move || {
        crate::support::wait_until(|| wire::http_get(address, "/").1.contains("Tardiness so far"));
        assert_mentions(&wire::http_get(address, "/").1, &["axle", "oiling"]);
    };
    let mut looked = None;
    server.run(async { looked = Some(tokio::task::spawn_blocking(look).await) }).await?;
    Ok(looked.unwrap()?)
}

#[tokio::test]
async fn an_algorithm_knows_a_built_in_model_as_it_does_on_the_command_line() {
    let mut engine = Engine::new(&EngineSettings::default()).unwrap();
    let bakery = engine.add("bakery", built_in("bakery", &[]).unwrap()).unwrap();
    let driver = Driver::new(&*bakery, Settings::default()).evaluations(40);
    let mut gvns = driver.algorithm("gvns", &[("descent", "paper")]).unwrap();
    let (report, _) = driver.run(&mut gvns, pending()).await;
    let line = "optimize bakery --algorithm gvns --param descent=paper --evaluations 40";
    assert_eq!(
        Folder::new().json(line)["best"]["objectives"]["cost"],
        report.best().unwrap().score.outcome.objectives()[0]
    );
}
