//! Black boxes to optimize. Each seed gives another instance, with its optimum somewhere else.

use std::f64::consts::{E, TAU};
use std::iter::zip;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use simeval::*;

type Cost = Arc<dyn Fn(&Solution) -> f64 + Send + Sync>;
pub type Family = (&'static str, fn(&mut Random) -> (Vec<Variable>, Cost));

pub const FAMILIES: &[Family] = &[
    ("permutation: flow shop, 30 × 10", flow_shop),
    ("permutation: tour of 30", tour),
    ("permutation: assignment of 15", assignment),
    ("integer: sphere, 20", |random| numbers(random, integers(20, 100), false, sphere)),
    ("integer: rotated ellipsoid, 10", |random| {
        numbers(random, integers(10, 200), true, ellipsoid)
    }),
    ("integer: Rastrigin, 12", |random| numbers(random, integers(12, 60), false, rastrigin)),
    ("integer: knapsack, 25", knapsack),
    ("real: sphere, 10", |random| numbers(random, reals(10), false, sphere)),
    ("real: Rosenbrock, 8", |random| numbers(random, reals(8), false, rosenbrock)),
    ("real: rotated ellipsoid, 10", |random| numbers(random, reals(10), true, ellipsoid)),
    ("real: Rastrigin, 10", |random| numbers(random, reals(10), false, rastrigin)),
    ("real: rotated Ackley, 30", |random| numbers(random, reals(30), true, ackley)),
    ("mixed: every type, 27", mixture),
    ("permutation: tardiness of 40", weighted_tardiness),
    ("boolean: cut of 60", cut),
    ("integer: terraces, 8", |random| numbers(random, integers(8, 1000), true, terraces)),
    ("real: Levy, 3", |random| numbers(random, reals(3), false, levy)),
    ("real: different powers, 150", |random| numbers(random, reals(150), false, powers)),
];

/// What each replication adds, by its standard deviation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Noise {
    None,
    /// Unrelated between any two solutions.
    Independent(f64),
    /// Alike for solutions that are alike, as under common random numbers.
    Common(f64),
}

#[derive(Clone)]
pub struct Problem {
    description: Description,
    pub cost: Cost,
    noise: Noise,
}

impl Problem {
    pub fn new(family: &Family, seed: u64, noise: Noise) -> Self {
        let (variables, cost) = family.1(&mut Random::seed_from_u64(!seed));
        let fingerprint = Fingerprint::builder(family.0, 1).with(format!("{seed} {noise:?}"));
        let objectives = vec![Objective::minimize("cost", 1e9)];
        let mut description = Description::new("test", fingerprint.finish(), variables, objectives);
        description.stochastic = noise != Noise::None;
        description.steady_cost = true;
        Self { description, cost, noise }
    }

    /// Every entry, scaled so that a number's range is 1 and other types' values are far apart.
    fn entries(&self, solution: &Solution) -> Vec<f64> {
        let mut entries = Vec::new();
        for (variable, value) in zip(&self.description.variables, solution.values()) {
            let range = match variable.domain {
                Domain::Integer { min, max, .. } => (max - min) as f64,
                Domain::Real { min, max, .. } => max - min,
                _ => 1.0,
            };
            entries.extend(value.integers().iter().map(|&x| x as f64 / range));
            entries.extend(value.reals().iter().map(|x| x / range));
            entries.extend(value.booleans().iter().map(|&x| f64::from(x)));
            entries.extend(value.texts().iter().map(|x| f64::from(x.as_bytes()[0])));
        }
        entries
    }
}

impl Model for Problem {
    fn description(&self) -> &Description {
        &self.description
    }

    fn simulate(&self, solution: &Solution, run: &Run) -> Result<Outcome, Failure> {
        let noise = match self.noise {
            Noise::None => 0.0,
            Noise::Independent(deviation) => {
                let mix = |seed: u64, x: &f64| Random::seed_from_u64(seed ^ x.to_bits()).random();
                let seed = self.entries(solution).iter().fold(run.seed, mix);
                deviation * Random::seed_from_u64(seed).sample::<f64, _>(StandardNormal)
            }
            Noise::Common(deviation) => {
                let (entries, mut random) =
                    (self.entries(solution), Random::seed_from_u64(run.seed));
                let wave = |x: &f64| {
                    (x * random.random_range(0.0..20.0) + random.random_range(0.0..TAU)).sin()
                };
                deviation
                    * entries.iter().map(wave).sum::<f64>()
                    * (2.0 / entries.len() as f64).sqrt()
            }
        };
        Ok(Outcome::new([(self.cost)(solution) + noise]))
    }
}

/// Runs a built-in algorithm in this process.
pub async fn search(model: impl Model, algorithm: &str, evaluations: u64, seed: u64) -> Report {
    let mut settings = super::embedded::workers(1);
    settings.cache_size = 4 << 20;
    let mut engine = Engine::new(&settings).unwrap();
    let evaluator = engine.add("test", model).unwrap();
    let mut settings = Settings::default();
    settings.seed = seed;
    let mut words = algorithm.split_whitespace();
    let (name, parameters) = (words.next().unwrap(), words.flat_map(|word| word.split_once('=')));
    let driver = Driver::new(&*evaluator, settings).evaluations(evaluations);
    let mut algorithm = driver.algorithm(name, &parameters.collect::<Vec<_>>()).unwrap();
    let (report, end) = driver.run(&mut algorithm, std::future::pending()).await;
    assert_eq!((end, report.evaluations, report.failures), (End::Evaluations, evaluations, 0));
    report
}

/// An instance of the family whose name starts with this.
pub fn problem(name: &str, seed: u64, noise: Noise) -> Problem {
    Problem::new(FAMILIES.iter().find(|family| family.0.starts_with(name)).unwrap(), seed, noise)
}

fn draws(random: &mut Random, count: usize, low: f64, high: f64) -> Vec<f64> {
    (0..count).map(|_| random.random_range(low..high)).collect()
}

fn order(size: usize) -> Vec<Variable> {
    vec![Variable::new("order", Domain::Permutation { size })]
}

fn flow_shop(random: &mut Random) -> (Vec<Variable>, Cost) {
    let times = draws(random, 300, 1.0, 100.0);
    let makespan = move |solution: &Solution| {
        let mut ends = [0.0_f64; 10];
        for &job in solution[0].integers() {
            let mut now = 0.0_f64;
            for (end, time) in zip(&mut ends, &times[job as usize * 10..]) {
                now = now.max(*end) + time.floor();
                *end = now;
            }
        }
        ends[9]
    };
    (order(30), Arc::new(makespan))
}

fn distances(random: &mut Random, count: usize) -> Vec<Vec<f64>> {
    let places: Vec<Vec<f64>> = (0..count).map(|_| draws(random, 2, 0.0, 100.0)).collect();
    let from =
        |a: &Vec<f64>| places.iter().map(|b| (a[0] - b[0]).hypot(a[1] - b[1]).round()).collect();
    places.iter().map(from).collect()
}

fn tour(random: &mut Random) -> (Vec<Variable>, Cost) {
    let distances = distances(random, 30);
    let length = move |solution: &Solution| {
        let x = solution[0].integers();
        (0..30).map(|i| distances[x[i] as usize][x[(i + 1) % 30] as usize]).sum()
    };
    (order(30), Arc::new(length))
}

fn assignment(random: &mut Random) -> (Vec<Variable>, Cost) {
    let (distances, flows) = (distances(random, 15), draws(random, 225, -15.0, 10.0));
    let traffic = move |solution: &Solution| {
        let x = solution[0].integers();
        let pair = |k: usize| {
            flows[k].max(0.0).floor() * distances[x[k / 15] as usize][x[k % 15] as usize]
        };
        (0..225).map(pair).sum()
    };
    (order(15), Arc::new(traffic))
}

fn weighted_tardiness(random: &mut Random) -> (Vec<Variable>, Cost) {
    let [times, weights, dues] = [100.0, 10.0, 1500.0].map(|high| draws(random, 40, 1.0, high));
    let tardiness = move |solution: &Solution| {
        let late = |now: &mut f64, &job: &i64| {
            *now += times[job as usize];
            Some(weights[job as usize] * (*now - dues[job as usize]).max(0.0))
        };
        solution[0].integers().iter().scan(0.0, late).sum()
    };
    (order(40), Arc::new(tardiness))
}

fn cut(random: &mut Random) -> (Vec<Variable>, Cost) {
    let edges: Vec<[usize; 2]> =
        (0..200).map(|_| [(); 2].map(|()| random.random_range(0..60))).collect();
    let uncut = move |solution: &Solution| {
        let sides = solution[0].booleans();
        edges.iter().filter(|[a, b]| sides[*a] == sides[*b]).count() as f64
    };
    (vec![Variable::array("sides", Domain::Boolean, 60)], Arc::new(uncut))
}

fn knapsack(random: &mut Random) -> (Vec<Variable>, Cost) {
    let (weights, values) = (draws(random, 25, 1.0, 10.0), draws(random, 25, 1.0, 10.0));
    let loss = move |solution: &Solution| {
        let total =
            |of: &[f64]| zip(of, solution[0].integers()).map(|(a, &x)| a * x as f64).sum::<f64>();
        5.0 * (total(&weights) - 200.0).max(0.0) - total(&values)
    };
    (vec![integers(25, 4)], Arc::new(loss))
}

fn integers(count: usize, max: i64) -> Variable {
    Variable::array("x", Domain::Integer { min: 0, max, step: 1 }, count)
}

fn reals(count: usize) -> Variable {
    Variable::array("x", Domain::Real { min: -5.0, max: 5.0, step: None }, count)
}

/// A function on -5 to 5 in each direction, shifted, and turned by a series of reflections.
fn numbers(
    random: &mut Random,
    variable: Variable,
    is_rotated: bool,
    function: fn(&[f64]) -> f64,
) -> (Vec<Variable>, Cost) {
    let count = variable.length.unwrap();
    let steps = if let Domain::Integer { max, .. } = variable.domain { max as f64 } else { 1e9 };
    let on_grid = move |x: f64| (x * steps / 10.0).round() * 10.0 / steps;
    let optimum: Vec<f64> = draws(random, count, -4.0, 4.0).into_iter().map(on_grid).collect();
    let mirrors: Vec<Vec<f64>> =
        (0..if is_rotated { count } else { 0 }).map(|_| draws(random, count, -1.0, 1.0)).collect();
    let cost = move |solution: &Solution| {
        let scaled = solution[0].integers().iter().map(|&x| x as f64 * 10.0 / steps - 5.0);
        let given = scaled.chain(solution[0].reals().iter().copied());
        let mut x: Vec<f64> = zip(given, &optimum).map(|(x, optimum)| x - optimum).collect();
        for mirror in &mirrors {
            let along = 2.0 * zip(&x, mirror).map(|(a, b)| a * b).sum::<f64>() / sphere(mirror);
            zip(&mut x, mirror).for_each(|(x, m)| *x -= along * m);
        }
        function(&x)
    };
    (vec![variable], Arc::new(cost))
}

fn sphere(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x).sum()
}

fn ellipsoid(x: &[f64]) -> f64 {
    x.iter().enumerate().map(|(i, y)| 1e4_f64.powf(i as f64 / (x.len() - 1) as f64) * y * y).sum()
}

fn rastrigin(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x + 10.0 * (1.0 - (TAU * x).cos())).sum()
}

fn rosenbrock(x: &[f64]) -> f64 {
    x.windows(2).map(|x| 100.0 * (x[1] - x[0] * (x[0] + 2.0)).powi(2) + x[0] * x[0]).sum()
}

fn ackley(x: &[f64]) -> f64 {
    let count = x.len() as f64;
    let waves = x.iter().map(|x| (TAU * x).cos()).sum::<f64>() / count;
    20.0 + E - 20.0 * (-0.2 * (sphere(x) / count).sqrt()).exp() - waves.exp()
}

fn terraces(x: &[f64]) -> f64 {
    x.iter().map(|x| (2.0 * x).abs().round()).sum()
}

fn levy(x: &[f64]) -> f64 {
    let term = |x: &f64| {
        (x * TAU / 4.0).sin().powi(2)
            + x * x / 4.0 * (1.0 + 10.0 * (x * TAU / 4.0 + 1.0).sin().powi(2))
    };
    x.iter().map(term).sum()
}

fn powers(x: &[f64]) -> f64 {
    x.iter().enumerate().map(|(i, x)| x.abs().powi(2 + i as i32 % 3)).sum::<f64>().sqrt()
}

/// Each choice moves the best value of one real. The least cost is 0.
fn mixture(random: &mut Random) -> (Vec<Variable>, Cost) {
    let options = ["a", "b", "c", "d"].map(String::from).to_vec();
    let variables = vec![
        reals(5),
        Variable::array("lots", Domain::Integer { min: 0, max: 100, step: 5 }, 5),
        Variable::array("rules", Domain::Choice { options }, 4),
        Variable::array("flags", Domain::Boolean, 5),
        Variable::new("order", Domain::Permutation { size: 8 }),
    ];
    let targets = draws(random, 20, 0.0, 1.0);
    let cost = move |s: &Solution| {
        let rule = |i: usize| {
            let index = s[2].texts().get(i).map(|text| f64::from(text.as_bytes()[0] - b'a'));
            index.map_or(0.0, |index| index - (targets[10 + i] * 4.0).floor())
        };
        let entry = |i: usize| {
            (s[0].reals()[i] - (targets[i] * 4.0 - 2.0) - rule(i) / 4.0).powi(2)
                + (s[1].integers()[i] as f64 / 5.0 - (targets[5 + i] * 21.0).floor()).abs() / 2.0
                + 2.0 * f64::from(rule(i) != 0.0)
                + f64::from(s[3].booleans()[i] != (targets[15 + i] < 0.5))
        };
        let misplaced = zip(s[4].integers(), [5, 2, 7, 0, 3, 6, 1, 4]).map(|(a, b)| (a - b).abs());
        (0..5).map(entry).sum::<f64>() + misplaced.sum::<i64>() as f64 / 2.0
    };
    (variables, Arc::new(cost))
}
