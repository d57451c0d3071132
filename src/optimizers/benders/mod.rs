//! Benders decomposition over a simulation (Wallrath, Zondervan and Franke, 2025). The master proposes
//! decisions and proves the lower bound. The simulation scores them, and its critical path gives cuts.
//! A local search beside them finds the upper bound.

mod lower_bound;
mod master;
mod schedule;
mod solver;
#[cfg(test)]
mod tests;
mod upper_bound;

use std::mem::take;
use std::sync::Arc;

use lower_bound::LowerBoundSearch;
use master::{CutMode, MARGIN};
use schedule::Schedule;
use solver::Solver;
use upper_bound::UpperBoundSearch;

use super::algorithm::{Checkpointed, Generation};
use super::{Ask, Candidate, Context, Proof, SearchAlgorithm, Setup};
use crate::kernel::Ticks;
use crate::model::shop::{Shop, share};
use crate::model::{OptionError, Options, Outcome, Solution};

const NAME: &str = "benders";
/// The limit on pairs of a lot and a line that can take it.
const MAX_ASSIGNMENTS: usize = 50_000;

/// Whose solution is being traced.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Best,
    Master,
    Chain,
}

pub(crate) struct Benders {
    shop: Arc<Shop>,
    cuts: CutMode,
    gap: f64,
    rounds: LowerBoundSearch,
    local: Option<UpperBoundSearch>,
    /// The best schedule that was traced.
    best: Option<Schedule>,
    to_trace: Vec<(Origin, Solution)>,
    generation: Generation<(Candidate, Option<Outcome>)>,
    /// Whether the local search has had an epoch since its chains were traced.
    has_new_epoch: bool,
    /// Whether the local search has had an epoch since the master's last round began.
    is_masters_turn: bool,
    is_over: bool,
}

impl Benders {
    pub(super) fn new(setup: &Setup<'_>, parameters: &mut Options) -> Result<Self, OptionError> {
        let shop = setup.capabilities.relaxation.clone().ok_or_else(|| {
            OptionError(format!(
                "{NAME} needs a flowshop or a formulation whose instance is on this machine"
            ))
        })?;
        let pairs: usize = (0..shop.lines.len()).map(|line| shop.jobs_on(line).count()).sum();
        let assignments = pairs * shop.lots_per_job;
        if !setup.description.objective_names().eq(["makespan"]) {
            return Err(OptionError(format!("{NAME} bounds the makespan, and no other objective")));
        } else if assignments > MAX_ASSIGNMENTS {
            return Err(OptionError(format!(
                "{NAME} is limited to {MAX_ASSIGNMENTS} pairs of a lot and a line that can take it, but there are {assignments}"
            )));
        }
        let kinds =
            [("strong", CutMode::Strong), ("paper", CutMode::Paper), ("none", CutMode::Off)];
        let cuts = parameters.choice("cuts", &kinds)?.unwrap_or(CutMode::Strong);
        let searches = parameters.choice("local-search", &[("true", true), ("false", false)])?;
        let gap = parameters.number("gap", 0.0, 1.0)?.unwrap_or(0.0);
        let stall = parameters.number("stall", 1, 1_000_000_000)?.unwrap_or(50);
        // Its annealing accepts so many moves that most of a wider batch would be wasted.
        parameters.add_defaults(if setup.evaluations.is_some() { &[("batch", "4")] } else { &[] });
        let (solver, batch) = (Solver::take(parameters)?, setup.batch(parameters)?);
        let has_local = searches.unwrap_or(cuts != CutMode::Paper);
        Ok(Self {
            cuts,
            gap,
            rounds: LowerBoundSearch::new(master::new(shop.clone(), cuts), solver, setup, stall),
            local: has_local.then(|| UpperBoundSearch::new(&shop, setup, batch)),
            shop,
            best: None,
            to_trace: vec![(Origin::Best, setup.description.default_solution())],
            generation: Generation::default(),
            has_new_epoch: false,
            is_masters_turn: true,
            is_over: false,
        })
    }

    /// The best makespan so far.
    fn upper(&self, context: &Context<'_>) -> Option<Ticks> {
        Some(self.shop.ticks(context.best?.1.objectives()[0]))
    }

    fn is_closed(&self, upper: Ticks) -> bool {
        upper.saturating_sub(self.rounds.lower) as f64 <= self.gap.max(2.0 * MARGIN) * upper as f64
    }

    fn searching(&mut self) -> Option<&mut UpperBoundSearch> {
        self.local.as_mut().filter(|local| !local.has_stalled())
    }

    /// Decides what to trace and whether the master runs, between two epochs of the local search.
    /// Returns whether the search has to wait for the master. With a budget in evaluations, the two
    /// take turns, so that the result does not depend on the machine's speed.
    fn plan_next_step(&mut self, context: &Context<'_>) -> bool {
        let (Some(upper), Some((solution, outcome)), Some(traced)) =
            (self.upper(context), context.best, self.best.as_ref().map(|best| best.makespan))
        else {
            self.is_over = true;
            return false;
        };
        let (has_new_epoch, mut to_trace) = (take(&mut self.has_new_epoch), Vec::new());
        if let Some(local) = self.searching() {
            local.update_progress(context.progress, solution, outcome);
            let chains = local.current_solutions().into_iter().filter(|_| has_new_epoch);
            to_trace.extend(chains.map(|solution| (Origin::Chain, solution)));
        }
        to_trace.extend((upper < traced).then(|| (Origin::Best, solution.clone())));

        let (is_alone, proposal) = (self.searching().is_none(), self.rounds.poll(context, upper));
        if proposal.is_none() && to_trace.is_empty() && !self.is_closed(upper) {
            let may_start = is_alone || (self.is_masters_turn && !self.rounds.is_paused(context));
            if let Some(best) = &self.best
                && may_start
                && !self.rounds.is_running()
                && !self.rounds.has_stalled()
            {
                self.rounds.start(best, context.elapsed);
                self.is_masters_turn = false;
            }
            if self.rounds.is_running() && (is_alone || self.rounds.counts_evaluations) {
                return true;
            }
        }
        to_trace.extend(proposal.map(|plan| (Origin::Master, self.shop.solution(&plan))));
        self.is_over = self.is_closed(upper) || (is_alone && to_trace.is_empty());
        self.to_trace = to_trace;
        false
    }

    /// Adds the cuts from traced schedules. Each chain continues from its schedule as it really ran,
    /// so that lots which are close in an order are also close in time.
    fn add_cuts(&mut self, outcomes: impl Iterator<Item = Option<Outcome>>) {
        let mut chains = Vec::new();
        for ((origin, solution), outcome) in take(&mut self.to_trace).into_iter().zip(outcomes) {
            let trace = outcome.as_ref().and_then(Outcome::trace);
            let Some(schedule) = trace.and_then(|it| Schedule::read(&self.shop, &solution, it))
            else {
                self.is_over = true;
                return;
            };
            if self.best.is_none() && self.cuts != CutMode::Paper {
                self.rounds.lower = master::capacity_bound(&self.shop, schedule.makespan);
            }
            if origin != Origin::Chain || self.rounds.master.has_few_cuts() {
                self.rounds.add_cuts(&schedule);
            }
            if let Some(local) = self.local.as_ref().filter(|_| origin == Origin::Chain) {
                let cost = local.shaped.cost(outcome.as_ref());
                chains.push(Candidate::new(self.shop.solution(&schedule.plan), &[cost]));
            }
            if self.best.as_ref().is_none_or(|best| schedule.makespan < best.makespan) {
                self.best = Some(schedule);
                if origin == Origin::Master {
                    self.rounds.reset_stall();
                }
            }
        }
        self.local.iter_mut().for_each(|local| local.annealing.set_population(take(&mut chains)));
    }
}

impl Checkpointed for Benders {}

impl SearchAlgorithm for Benders {
    fn summary(&self, _: &Context<'_>) -> String {
        let cuts = ["strong cuts", "the paper's cuts", "no cuts"][self.cuts as usize];
        let local = if self.local.is_some() { "with" } else { "without" };
        format!("{cuts}, {}, {local} local search", self.rounds.solver.name)
    }

    fn ask<'a>(&'a mut self, context: &Context<'a>) -> Ask<'a> {
        let is_due = self.local.as_ref().is_none_or(|local| local.annealing.is_between_epochs());
        if is_due && self.to_trace.is_empty() && !self.is_over && self.plan_next_step(context) {
            Ask::Wait(Box::pin(self.rounds.wait()))
        } else if self.is_over {
            Ask::Trials(Vec::new())
        } else if !self.to_trace.is_empty() {
            Ask::TracedTrials(self.to_trace.iter().map(|(_, solution)| solution.clone()).collect())
        } else {
            (self.has_new_epoch, self.is_masters_turn) = (true, true);
            self.searching().map_or(Ask::Trials(Vec::new()), |local| local.ask(context))
        }
    }

    fn tell(
        &mut self,
        context: &Context<'_>,
        id: u64,
        result: Candidate,
        outcome: Option<&Outcome>,
    ) {
        let Some(results) = self.generation.add(context, id, (result, outcome.cloned())) else {
            return;
        };
        if !self.to_trace.is_empty() {
            self.add_cuts(results.into_iter().map(|(_, outcome)| outcome));
        } else if let Some(local) = &mut self.local {
            local.observe(results);
        }
    }

    fn lower_bound(&self) -> Option<f64> {
        Some(self.shop.time(self.rounds.lower))
    }

    /// Returns `None` if no schedule with a critical path has arrived.
    fn proof(&mut self, context: &Context<'_>) -> Option<Proof> {
        let upper = self.upper(context).filter(|_| self.best.is_some())?;
        self.rounds.poll(context, upper);
        Some(Proof {
            is_closed: self.is_closed(upper),
            lot_limit: self.shop.lots_per_job,
            smallest_share: share(self.shop.jobs.iter().map(|job| job.smallest).min()?),
            master: self.rounds.statistics.clone(),
        })
    }
}
