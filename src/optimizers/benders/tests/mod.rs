//! These tests enumerate small instances, and check the master against each of their schedules.

mod random_plant;

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use random_plant::random_plant;

use super::Benders;
use super::master::{self, CutMode, LineMaster, Master};
use super::schedule::Schedule;
use super::solver::{Effort, Linear, Program, SOLVERS, SolveResult, Solver};
use crate::evaluation::{Engine, EngineSettings, Settings};
use crate::kernel::Ticks;
use crate::model::shop::{Parts, Plan, Shop, WHOLE};
use crate::model::{Model, Options, Random, Run, Solution};
use crate::optimizers::Proof;
use crate::search::{History, Runner};
use crate::simulators::{self, Source};

struct Case {
    model: Box<dyn Model>,
    shop: Arc<Shop>,
}

fn permutations(items: &[usize]) -> Vec<Vec<usize>> {
    let starting_with = |&first: &usize| {
        let rest: Vec<usize> = items.iter().copied().filter(|&item| item != first).collect();
        permutations(&rest).into_iter().map(move |rest| [vec![first], rest].concat())
    };
    if items.is_empty() { vec![Vec::new()] } else { items.iter().flat_map(starting_with).collect() }
}

impl Case {
    fn new(kind: &str, text: &str, options: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("case"), text).unwrap();
        let source = Source { text: "case", base: folder.path() };
        let model = simulators::load(kind, Some(source), Options::of(options)).unwrap().model;
        Self { shop: model.capabilities().relaxation.unwrap(), model }
    }

    fn flow_shop(seed: u64, jobs: usize, storage: &str) -> Self {
        let random = &mut Random::seed_from_u64(seed);
        let row = |job| {
            let [a, b, c] = [(); 3].map(|()| random.random_range(0..20));
            format!("J{job},{a},{b},{c}\n")
        };
        let rows: String = (0..jobs).map(row).collect();
        Self::new("flowshop", &format!("job,A,B,C\n{rows}"), &[("storage", storage)])
    }

    /// Three orders in one lot each, or two in up to two.
    fn plant(seed: u64, lots: usize, has_limits: bool) -> Self {
        let options =
            [("lots", &*lots.to_string()), ("lift", if has_limits { "" } else { "tanks" })];
        Self::new("formulation", &random_plant(seed, 4 - lots, has_limits), &options)
    }

    /// The lots of these sizes in each stage: in any order, on any lines.
    fn arrangements(&self, stage: usize, sizes: &[Parts]) -> Vec<(Vec<usize>, Vec<usize>)> {
        let (used, empty): (Vec<usize>, Vec<usize>) =
            (0..sizes.len()).partition(|&lot| sizes[lot] > 0);
        let (lines, mut all) = (self.shop.stages[stage].lines.clone(), Vec::new());
        for order in permutations(&used) {
            // The first so many go to the first line, and the others to the last.
            for count in 0..=if lines.len() > 1 { order.len() } else { 0 } {
                let line =
                    |lot| if order[..count].contains(&lot) { lines.start } else { lines.end - 1 };
                let chosen: Vec<usize> = (0..sizes.len()).map(line).collect();
                if used.iter().all(|&lot| {
                    self.shop.jobs[self.shop.job_of(lot)].fits[chosen[lot]].largest >= sizes[lot]
                }) {
                    all.push(([&order[..], &empty].concat(), chosen));
                }
            }
        }
        all
    }

    /// With two lots, either job is split, or neither, or both in one way out of fifty.
    fn solutions(&self) -> Vec<Solution> {
        let (shop, mut all) = (&self.shop, Vec::new());
        let [a, b] = [WHOLE * 3 / 10, WHOLE / 2];
        let splits = match shop.lots_per_job {
            1 => vec![(vec![WHOLE; shop.jobs.len()], 1)],
            _ => vec![
                (vec![WHOLE, 0, 0, WHOLE], 1),
                (vec![a, WHOLE - a, WHOLE, 0], 1),
                (vec![WHOLE, 0, b, b], 1),
                (vec![b, b, WHOLE - a, a], 50),
            ],
        };
        for (sizes, step) in splits {
            let (firsts, seconds) = (self.arrangements(0, &sizes), self.arrangements(1, &sizes));
            let seconds = if shop.has_one_order { &seconds[..1] } else { &seconds };
            let pairs =
                firsts.iter().flat_map(|first| seconds.iter().map(move |second| [first, second]));
            for pair in pairs.step_by(step) {
                let (orders, lines) = pair.into_iter().cloned().unzip();
                all.push(shop.solution(&Plan { orders, lines, sizes: sizes.clone() }));
            }
        }
        all
    }

    /// The shortest first.
    fn schedules(&self) -> Vec<Schedule> {
        let execute = |solution: Solution| {
            let outcome =
                self.model.simulate(&solution, &Run { trace: true, ..Run::default() }).unwrap();
            let schedule = Schedule::read(&self.shop, &solution, outcome.trace().unwrap()).unwrap();
            assert_eq!(self.shop.time(schedule.makespan), outcome.objectives()[0]);
            schedule
        };
        let mut all: Vec<Schedule> = self.solutions().into_iter().map(execute).collect();
        all.sort_by_key(|schedule| schedule.makespan);
        all
    }

    fn optimum(&self) -> f64 {
        let makespan =
            |it: Solution| self.model.simulate(&it, &Run::default()).unwrap().objectives()[0];
        self.solutions().into_iter().map(makespan).fold(f64::INFINITY, f64::min)
    }

    async fn search(
        self,
        parameters: &[(&str, &str)],
        adjust: impl FnOnce(&mut Benders),
    ) -> (Proof, History) {
        let mut engine = Engine::new(&EngineSettings::default()).unwrap();
        let evaluator = engine.add("case", self.model).unwrap();
        let mut runner = Runner::on(&*evaluator, Settings::default());
        runner.limits.evaluations = Some(1500);
        let mut benders = Benders::new(&runner.setup(), &mut Options::of(parameters)).unwrap();
        adjust(&mut benders);
        let (report, _) = runner.run(&mut benders, &mut |_| (), std::future::pending()).await;
        (report.proof.unwrap(), report.history)
    }
}

/// Adds cuts from the best schedules and some others, under bounds up to the optimum. Every schedule,
/// as the warm start, must satisfy all rows. Returns the number of cuts.
fn assert_keeps_all(schedules: &[Schedule], new: impl Fn() -> Box<dyn Master>) -> usize {
    let optimum = schedules[0].makespan;
    let mut sources: Vec<&Schedule> = schedules.iter().collect();
    sources[2.min(schedules.len())..].shuffle(&mut Random::seed_from_u64(optimum));
    let bounds: [Ticks; 4] = [0, optimum / 2, optimum * 4 / 5, optimum];
    let (mut masters, mut cuts) = (bounds.map(|_| new()), 0);
    for (master, lower) in masters.iter_mut().zip(bounds) {
        cuts += sources.iter().take(5).map(|it| master.add_cuts(it, lower)).sum::<usize>();
    }
    for (number, schedule) in schedules.iter().enumerate() {
        // The best ones are the most likely to be cut off, so they meet all four.
        for which in (0..4).filter(|which| number < 20 || number % 4 == *which) {
            let (master, lower) = (&masters[which], bounds[which]);
            let milps = master
                .build_relaxed(lower, schedule)
                .into_iter()
                .chain([master.build(lower, schedule).0]);
            let violation = milps.map(|milp| milp.program.violation()).fold(0.0, f64::max);
            assert!(violation < 1e-7, "{violation} under {lower}: {:?}", schedule.plan);
        }
    }
    cuts
}

#[test]
fn no_cut_removes_a_sequence_of_a_flow_shop() {
    for (seed, storage) in (0..6).zip(["unlimited", "none", "no-wait"].into_iter().cycle()) {
        let case = Case::flow_shop(seed, 5, storage);
        let (shop, schedules) = (&case.shop, case.schedules());
        assert_eq!(schedules.len(), 120);
        for cuts in [CutMode::Strong, CutMode::Paper] {
            assert!(assert_keeps_all(&schedules, || master::new(shop.clone(), cuts)) > 0);
        }
        // Large flow shops have this one.
        let large = || Box::new(LineMaster::new(shop.clone(), CutMode::Strong)) as _;
        assert!(assert_keeps_all(&schedules, large) > 0);
    }
}

fn no_cut_removes_a_schedule(lots: usize) {
    let mut reasons = HashSet::new();
    for seed in 0..8 {
        let case = Case::plant(seed, lots, seed % 4 > 0);
        let schedules = case.schedules();
        assert!((1..=schedules[0].makespan).contains(&master::capacity_bound(&case.shop, 1 << 40)));
        let steps = schedules.iter().flat_map(|it| it.pieces.iter().flatten());
        reasons.extend(steps.map(|step| step.reason.name()));
        let cuts = if seed % 3 == 2 { CutMode::Paper } else { CutMode::Strong };
        assert!(assert_keeps_all(&schedules, || master::new(case.shop.clone(), cuts)) > 0);
    }
    let expected = ["changeover", "blocking", "tank", "staff", "shift", "material", "deadlock"];
    assert!(expected.iter().all(|reason| reasons.contains(reason)), "{reasons:?}");
}

#[test]
fn no_cut_removes_a_schedule_of_whole_jobs() {
    no_cut_removes_a_schedule(1);
}

#[test]
fn no_cut_removes_a_schedule_of_split_jobs() {
    no_cut_removes_a_schedule(2);
}

#[tokio::test]
async fn every_solver_proves_a_flow_shops_optimum_with_either_cuts() {
    for solver in SOLVERS {
        for (seed, storage) in (10..).zip(["unlimited", "none", "no-wait"]) {
            for (cuts, jobs) in [("strong", 5), ("paper", 4)] {
                let case = Case::flow_shop(seed, jobs, storage);
                let parameters = [
                    ("solver", solver.name),
                    ("cuts", cuts),
                    ("stall", "200"),
                    ("local-search", "false"),
                ];
                let (optimum, (proof, history)) =
                    (case.optimum(), case.search(&parameters, |_| ()).await);
                let bounds = history.last().unwrap();
                assert_eq!((bounds.lower_bound, bounds.upper_bound), (optimum, optimum));
                assert!(proof.is_closed && proof.master.failure.is_none());
            }
        }
    }
}

#[tokio::test]
async fn no_solvers_bound_exceeds_a_plants_optimum() {
    for solver in SOLVERS {
        let mut closed = 0;
        for seed in 20..32 {
            let case = Case::plant(seed, 1 + seed as usize % 2, seed % 3 > 0);
            let parameters = [("solver", solver.name), ("stall", "5")];
            let (optimum, (proof, history)) =
                (case.optimum(), case.search(&parameters, |_| ()).await);
            let (bounds, history) = (history.last().unwrap(), history.entries());
            let best = optimum.min(bounds.upper_bound);
            assert!(0.0 < bounds.lower_bound && bounds.lower_bound <= best, "{seed}");
            assert!(history.is_sorted_by(
                |a, b| a.lower_bound <= b.lower_bound && a.upper_bound >= b.upper_bound
            ));
            assert_eq!(proof.master.failure, None);
            closed += u32::from(proof.is_closed);
        }
        assert!(closed > 0);
    }
}

#[tokio::test]
async fn a_solver_that_fails_leaves_the_best_schedule_and_the_last_bound() {
    static CALLS: AtomicU32 = AtomicU32::new(0);
    fn works_once(program: &Program, effort: Effort) -> Result<SolveResult, String> {
        match CALLS.fetch_add(1, Ordering::Relaxed) {
            0 => (SOLVERS[0].solve)(program, effort),
            1 => panic!("a solver's bug"),
            _ => Err("singular basis".into()),
        }
    }
    let case = Case::plant(1, 1, true);
    let optimum = case.optimum();
    let broken = |benders: &mut Benders| {
        benders.rounds.solver = Solver { name: "broken", solve: works_once }
    };
    let (proof, history) = case.search(&[], broken).await;
    assert_eq!((proof.master.failure.as_deref(), proof.master.rounds), (Some("singular basis"), 4));
    let bounds = history.last().unwrap();
    assert!(0.0 < bounds.lower_bound && bounds.lower_bound < optimum);
    assert_eq!(bounds.upper_bound, optimum);
}

/// Splits numbers into two sets, with the larger sum as small as can be.
#[test]
fn a_solver_that_is_cut_short_gives_its_dual_bound() {
    let random = &mut Random::seed_from_u64(1);
    let numbers: Vec<f64> = (0..14).map(|_| random.random_range(1.0..100.0)).collect();
    let total: f64 = numbers.iter().sum();
    let sum =
        |set: u32| (0..).zip(&numbers).map(|(bit, x)| f64::from(set >> bit & 1) * x).sum::<f64>();
    let optimum =
        (0..1 << numbers.len()).map(|set| sum(set).max(total - sum(set))).fold(total, f64::min);

    let mut program = Program::default();
    let larger = program.real(total, total);
    let first: Linear = numbers.iter().map(|&number| &program.binary(true) * number).sum();
    program.at_most(&first, &larger);
    program.at_most(Linear::from(total) - first, &larger);
    for solver in SOLVERS {
        let solved = (solver.solve)(&program, Effort { nodes: Some(2), time: None }).unwrap();
        let (bound, incumbent) = (solved.bound.unwrap(), solved.values.unwrap()[0]);
        assert!(!solved.is_optimal);
        assert!(total / 2.0 - 1e-6 <= bound && bound < optimum && optimum < incumbent + 1e-6);
    }
}
