//! Benders decomposition over a simulation (Wallrath, Zondervan and Franke, 2025). The master proposes
//! decisions and proves the lower bound. The simulation scores them, and its critical path gives cuts.
//! A local search beside them finds the upper bound.

mod bounds;
mod executed;
mod local;
mod master;
mod moves;
mod rounds;
mod solver;
#[cfg(test)]
mod tests;

use std::mem::take;
use std::sync::Arc;
use std::time::Instant;

pub(crate) use bounds::{Bounds, History, Proof};
use executed::Executed;
use local::LocalSearch;
use master::{Cuts, MARGIN};
use rounds::{Limits, Rounds};
use solver::Solver;

use super::algorithm::Task;
use super::{Candidate, Optimizer, Report, Review};
use crate::kernel::Ticks;
use crate::model::{OptionError, Options, Outcome, Solution};
use crate::simulators::shop::{Shop, share};

pub(crate) const NAME: &str = "benders";
/// Of the lots, each times the lines that can take it.
const MAX_ASSIGNMENTS: usize = 50_000;

pub(super) fn not_applicable() -> OptionError {
    OptionError(format!(
        "{NAME} is for `simeval optimize`, on a flowshop or a formulation whose instance is on this machine"
    ))
}

/// Whose solution is being traced.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Best,
    Master,
    Chain,
}

pub(crate) struct Benders {
    shop: Arc<Shop>,
    cuts: Cuts,
    gap: f64,
    rounds: Rounds,
    local: Option<LocalSearch>,
    /// The best schedule that was traced.
    best: Option<Executed>,
    history: History,
    /// The share of the budget that is spent.
    spent: f64,
    to_trace: Vec<(Origin, Solution)>,
    /// The results of the open proposal.
    outcomes: Vec<Option<Outcome>>,
    /// Whether the local search has had an epoch since its chains were traced.
    has_walked: bool,
    /// Whether it has had one since the master's last round began.
    is_masters_turn: bool,
    is_over: bool,
}

impl Benders {
    pub(super) fn new(task: &Task<'_>, mut parameters: Options) -> Result<Self, OptionError> {
        let shop = task.instance.clone().and_then(|instance| instance.downcast::<Shop>().ok());
        let shop = shop.ok_or_else(not_applicable)?;
        let assignments: usize = (0..shop.lines.len()).map(|line| shop.jobs_on(line).count()).sum();
        if !task.description.objective_names().eq(["makespan"]) {
            return Err(OptionError(format!("{NAME} bounds the makespan, and no other objective")));
        } else if assignments * shop.lots_per_job > MAX_ASSIGNMENTS {
            return Err(OptionError(format!(
                "{NAME} is limited to {MAX_ASSIGNMENTS} pairs of a lot and a line that can take it, but there are {}",
                assignments * shop.lots_per_job
            )));
        }
        let kinds = [("strong", Cuts::Strong), ("paper", Cuts::Paper), ("none", Cuts::Off)];
        let cuts = parameters.choice("cuts", &kinds)?.unwrap_or(Cuts::Strong);
        let searches = parameters.choice("local-search", &[("true", true), ("false", false)])?;
        let gap = parameters.number("gap", 0.0, 1.0)?.unwrap_or(0.0);
        let stall = parameters.number("stall", 1, 1_000_000_000)?.unwrap_or(50);
        // Its walk accepts so much that most of a wider batch would be in vain.
        parameters.add_defaults(if task.evaluations.is_some() { &[("batch", "4")] } else { &[] });
        let (solver, batch) = (Solver::take(&mut parameters)?, task.batch(&mut parameters)?);
        parameters.finish(NAME)?;
        let limits =
            Limits { time: task.time_limit, counts_evaluations: task.evaluations.is_some(), stall };
        Ok(Self {
            cuts,
            gap,
            rounds: Rounds::new(master::new(shop.clone(), cuts), solver, limits),
            local: searches
                .unwrap_or(cuts != Cuts::Paper)
                .then(|| LocalSearch::new(&shop, task, batch)),
            shop,
            best: None,
            history: History::default(),
            spent: 0.0,
            to_trace: vec![(Origin::Best, task.description.default_solution())],
            outcomes: Vec::new(),
            has_walked: false,
            is_masters_turn: true,
            is_over: false,
        })
    }

    /// `None` if no schedule with a critical path has come.
    pub fn conclude(mut self, report: &Report) -> Option<Proof> {
        let upper = self.upper(report).filter(|_| self.best.is_some())?;
        self.rounds.poll(report, upper);
        let smallest = self.shop.jobs.iter().map(|job| job.smallest).min()?;
        Some(Proof {
            bounds: self.record(report)?,
            is_closed: self.is_closed(upper),
            history: self.history,
            lot_limit: self.shop.lots_per_job,
            smallest_share: share(smallest),
            solver: self.rounds.solver.name,
            rounds: self.rounds.count,
            cuts: self.rounds.cuts,
            failure: self.rounds.failure,
        })
    }

    fn upper(&self, report: &Report) -> Option<Ticks> {
        Some(self.shop.ticks(report.best()?.score.outcome.objectives()[0]))
    }

    fn is_closed(&self, upper: Ticks) -> bool {
        upper.saturating_sub(self.rounds.lower) as f64 <= self.gap.max(2.0 * MARGIN) * upper as f64
    }

    fn record(&mut self, report: &Report) -> Option<Bounds> {
        let bounds =
            Bounds { lower_bound: self.shop.time(self.rounds.lower), ..Bounds::of(report)? };
        self.history.record(bounds);
        Some(bounds)
    }

    fn searching(&mut self) -> Option<&mut LocalSearch> {
        self.local.as_mut().filter(|local| !local.has_stalled())
    }

    /// Between two epochs of the local search: decides what to trace, and when the master runs. With a
    /// budget in evaluations the two take turns, so that no machine's speed has a say.
    async fn steer(&mut self, report: &mut Report) {
        let (Some(upper), Some(found), Some(traced)) =
            (self.upper(report), report.best(), self.best.as_ref().map(|best| best.makespan))
        else {
            self.is_over = true;
            return;
        };
        let (spent, has_walked) = (self.spent, take(&mut self.has_walked));
        let mut to_trace = Vec::new();
        if let Some(local) = self.searching() {
            local.review(spent, &found.solution, &found.score.outcome);
            let chains = local.whereabouts().into_iter().filter(|_| has_walked);
            to_trace.extend(chains.map(|solution| (Origin::Chain, solution)));
        }
        to_trace.extend((upper < traced).then(|| (Origin::Best, found.solution.clone())));

        let is_alone = self.searching().is_none();
        report.lower_bound = self.record(report).map(|bounds| bounds.lower_bound);
        let (entered, elapsed) = (Instant::now(), report.elapsed);
        let mut proposal = self.rounds.poll(report, upper);
        while proposal.is_none() && to_trace.is_empty() && !self.is_closed(upper) {
            let may_start = is_alone || (self.is_masters_turn && !self.rounds.is_resting(report));
            if let Some(best) = &self.best
                && may_start
                && !self.rounds.is_running()
                && !self.rounds.has_stalled()
            {
                self.rounds.start(best, report.elapsed);
                self.is_masters_turn = false;
            }
            if !self.rounds.is_running() || !(is_alone || self.rounds.limits.counts_evaluations) {
                break;
            }
            proposal = self.rounds.wait(report, upper).await;
            report.elapsed = elapsed + entered.elapsed();
        }
        to_trace.extend(proposal.map(|plan| (Origin::Master, self.shop.solution(&plan))));
        self.is_over = self.is_closed(upper) || (is_alone && to_trace.is_empty());
        self.to_trace = to_trace;
        report.lower_bound = self.record(report).map(|bounds| bounds.lower_bound);
    }

    /// Takes the cuts from traced schedules. The chains go on from their own schedules as they ran, whose
    /// orders follow time, so that lots near each other in an order are near in time too.
    fn learn(&mut self, outcomes: Vec<Option<Outcome>>) {
        let mut chains = Vec::new();
        for ((origin, solution), outcome) in take(&mut self.to_trace).into_iter().zip(outcomes) {
            let trace = outcome.as_ref().and_then(Outcome::trace);
            let Some(executed) = trace.and_then(|it| Executed::read(&self.shop, &solution, it))
            else {
                self.is_over = true;
                return;
            };
            if self.best.is_none() && self.cuts != Cuts::Paper {
                self.rounds.lower = master::at_a_glance(&self.shop, executed.makespan);
            }
            if origin != Origin::Chain || self.rounds.master.has_few_cuts() {
                self.rounds.learn(&executed);
            }
            if let Some(local) = self.local.as_ref().filter(|_| origin == Origin::Chain) {
                let cost = local.guide.cost(outcome.as_ref());
                chains.push(Candidate::new(self.shop.solution(&executed.plan), &[cost]));
            }
            if self.best.as_ref().is_none_or(|best| executed.makespan < best.makespan) {
                self.best = Some(executed);
                if origin == Origin::Master {
                    self.rounds.credit();
                }
            }
        }
        self.local.iter_mut().for_each(|local| local.go_on_from(take(&mut chains)));
    }
}

impl std::fmt::Display for Benders {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let cuts = ["strong cuts", "the paper's cuts", "no cuts"][self.cuts as usize];
        let local = if self.local.is_some() { "with" } else { "without" };
        write!(f, "{NAME} ({cuts}, {}, {local} local search)", self.rounds.solver.name)
    }
}

impl Optimizer for Benders {
    fn review<'a>(&'a mut self, report: &'a mut Report) -> Option<Review<'a>> {
        let is_due = self.local.as_ref().is_none_or(LocalSearch::is_between_epochs);
        (is_due && self.to_trace.is_empty() && !self.is_over)
            .then(|| Box::pin(self.steer(report)) as _)
    }

    fn propose(&mut self, _: usize) -> Vec<Solution> {
        if self.is_over {
            Vec::new()
        } else if self.wants_traces() {
            self.to_trace.iter().map(|(_, solution)| solution.clone()).collect()
        } else {
            (self.has_walked, self.is_masters_turn) = (true, true);
            self.searching().map(LocalSearch::propose).unwrap_or_default()
        }
    }

    fn wants_traces(&self) -> bool {
        !self.to_trace.is_empty()
    }

    fn inspect(&mut self, outcome: Option<&Outcome>) {
        self.outcomes.push(outcome.cloned());
    }

    fn observe(&mut self, mut candidates: Vec<Candidate>) {
        let outcomes = take(&mut self.outcomes);
        if self.wants_traces() {
            self.learn(outcomes);
        } else if let Some(local) = &mut self.local {
            for (candidate, outcome) in candidates.iter_mut().zip(outcomes) {
                candidate.costs[0] = local.guide.cost(outcome.as_ref());
            }
            local.observe(candidates);
        }
    }

    fn set_progress(&mut self, progress: f64) {
        self.spent = progress;
    }

    fn lanes(&mut self, limit: usize, threads: usize) -> Vec<Box<dyn Optimizer + '_>> {
        if self.is_over || self.wants_traces() {
            return Vec::new();
        }
        (self.has_walked, self.is_masters_turn) = (true, true);
        self.searching().map(|local| local.lanes(limit, threads)).unwrap_or_default()
    }
}
