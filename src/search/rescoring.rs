//! Removes the selection bias from the result of a noisy search.
//!
//! The best score of a search is partly luck. A first round therefore compares the best solutions,
//! the finalists, on new seeds. Its winner may have been lucky again, so a second round gives the
//! reported score on yet other seeds.

use std::iter::successors;
use std::time::Duration;

use super::front::{Front, Ranking};
use super::report::costs_of;
use super::{Found, Report, Rescoring};
use crate::evaluation::{Caller, Evaluator, MAX_REPLICATIONS, Request, Settings, score_one};
use crate::model::{Failure, FailureKind, Solution};
use crate::optimizers::Conditions;
use crate::optimizers::pareto::thin;
use crate::registry::Evaluators;

/// The number of each round's first replication, counted from the search's first.
const SELECTION_OFFSET: u32 = 1_000_000;
const REPORT_OFFSET: u32 = 2_000_000;
/// Each round takes about the search's number of simulations divided by this.
const EFFORT_DIVISOR: u64 = 20;

pub(super) struct Rescorer<'a> {
    evaluator: &'a dyn Evaluator,
    settings: Settings,
    /// Whether the search itself ran on remotes, which might have another model.
    is_local_copy: bool,
}

/// The settings that select the scenarios of these conditions, where the evaluator takes seeds.
pub(super) fn settings_under(
    conditions: Conditions,
    settings: Settings,
    evaluator: &dyn Evaluator,
) -> Settings {
    let Conditions::Samples(block) = conditions else {
        return Settings { expected_values: true, ..settings };
    };
    // The blocks start over before they reach the replications of the rescoring.
    let size = settings.replications_of(evaluator.description()).clamp(1, SELECTION_OFFSET);
    let block = (block % u64::from(SELECTION_OFFSET / size)) as u32;
    let offset = if evaluator.description().stochastic { block * size } else { 0 };
    Settings { first_replication: settings.first_replication.wrapping_add(offset), ..settings }
}

/// Whether a failure is the solution's own, and not a server's or the end of the caller's time.
pub(super) fn is_solutions_fault(failure: &Failure, caller: &Caller) -> bool {
    failure.kind.blames_solution()
        && !(failure.kind == FailureKind::TimedOut && caller.has_given_up())
}

impl<'a> Rescorer<'a> {
    pub fn if_noisy(evaluators: Evaluators<'a>, settings: Settings) -> Option<Self> {
        let (evaluator, is_local_copy) =
            (evaluators.preferring_local_copy().main, evaluators.local_copy.is_some());
        settings.samples(evaluator.description()).then_some(Self {
            evaluator,
            settings,
            is_local_copy,
        })
    }

    fn has_one_objective(&self) -> bool {
        self.evaluator.description().objectives.len() == 1
    }

    fn per_candidate(&self) -> u64 {
        self.settings.replications_of(self.evaluator.description()).into()
    }

    /// Whether the result is a whole front, and not only its best solution.
    fn spans_front(&self, report: &Report) -> bool {
        !self.has_one_objective() && report.ranking == Ranking::InOrder
    }

    fn finalist_count(&self, report: &Report) -> usize {
        (report.regular_evaluations() / 50).clamp(3, if self.spans_front(report) { 50 } else { 12 })
            as usize
    }

    /// The replications for each of `count` solutions. They are never fewer than the search used.
    fn replications(&self, evaluations: u64, count: usize, least: u64) -> u64 {
        let most = (10 * self.per_candidate()).clamp(100, MAX_REPLICATIONS.into());
        let effort = evaluations.saturating_mul(self.per_candidate()) / EFFORT_DIVISOR;
        (effort / count.max(1) as u64).clamp(least, most).max(self.per_candidate())
    }

    fn selection_replications(&self, evaluations: u64, finalists: usize) -> u64 {
        self.replications(evaluations, finalists, 2)
    }

    fn report_replications(&self, evaluations: u64, winners: usize) -> u64 {
        self.replications(evaluations, winners, 10)
    }

    /// How long to allow for both rounds, judged by the search so far.
    pub fn duration(&self, report: &Report) -> Duration {
        let done = report.regular_evaluations();
        let finalists = self.finalist_count(report);
        let winners = if self.has_one_objective() { 1 } else { finalists };
        let work = finalists as u64 * self.selection_replications(done, finalists)
            + winners as u64 * self.report_replications(done, winners);
        let share = work as f64 / (done as f64 * self.per_candidate() as f64);
        Duration::try_from_secs_f64(1.5 * share * report.elapsed.as_secs_f64()).unwrap_or_default()
    }

    /// Puts fresh scores in the report, or leaves its front as it is if that cannot be done. Each
    /// round has its own caller, so that the first cannot use up the time of the second.
    pub async fn run(
        &self,
        [selecting, reporting]: [Caller; 2],
        report: &mut Report,
        favourites: Vec<Solution>,
    ) -> Option<()> {
        let (evaluations, search_best) = (report.regular_evaluations(), report.best()?.clone());
        let needs_agreement = self.is_local_copy && evaluations > 0;
        if needs_agreement && !self.agrees_on(&reporting, &search_best).await {
            return None;
        }
        let mut finalists = self.finalists(report, favourites);
        let replications = self.selection_replications(evaluations, finalists.len());
        let chosen =
            self.round(&selecting, report, &finalists, SELECTION_OFFSET, replications).await;
        if chosen.is_none() && self.has_one_objective() {
            finalists.truncate(1);
        }
        let winners = chosen.map_or(finalists.clone(), |front| {
            front.members().iter().map(|member| member.found.solution.clone()).collect()
        });

        let replications = self.report_replications(evaluations, winners.len());
        report.front =
            self.round(&reporting, report, &winners, REPORT_OFFSET, replications).await?;
        let first_replication = self.settings.first_replication.wrapping_add(REPORT_OFFSET);
        report.rescoring =
            Some(Rescoring { finalists: finalists.len(), first_replication, search_best });
        Some(())
    }

    /// Compares with the default settings, which a remote that takes no settings is expected to use.
    async fn agrees_on(&self, caller: &Caller, found: &Found) -> bool {
        let here = score_one(self.evaluator, caller, &found.solution, Settings::default()).await;
        here.is_ok_and(|here| here.outcome.objectives() == found.score.outcome.objectives())
    }

    fn finalists(&self, report: &Report, favourites: Vec<Solution>) -> Vec<Solution> {
        let count = self.finalist_count(report);
        let mut members: Vec<_> = report.front.members().iter().collect();
        if self.spans_front(report) {
            thin(&mut members, count, |member| &member.costs);
            return members.iter().map(|member| member.found.solution.clone()).collect();
        }
        let leaders: Vec<&Solution> = match self.has_one_objective() {
            true => report.leaders.members().iter().map(|leader| &leader.solution).collect(),
            false => members.iter().map(|member| &member.found.solution).collect(),
        };
        let mut leaders = leaders.into_iter().cloned();
        let mut finalists = Vec::new();
        for solution in leaders.next().into_iter().chain(favourites).chain(leaders) {
            if finalists.len() < count && !finalists.contains(&solution) {
                finalists.push(solution);
            }
        }
        finalists
    }

    /// Reaches `replications` in stages, so that a round that is cut short can use its last complete
    /// stage. A stage finds the replications of the earlier stages in the cache.
    async fn round(
        &self,
        caller: &Caller,
        report: &mut Report,
        solutions: &[Solution],
        offset: u32,
        replications: u64,
    ) -> Option<Front> {
        let fewer = |&count: &u64| (count > 4).then(|| count.div_ceil(4));
        let stages: Vec<u64> = successors(Some(replications), fewer).collect();
        let mut front = None;
        for &count in stages.iter().rev() {
            match self.stage(caller, report, solutions, offset, count).await {
                None if caller.has_given_up() => break,
                whole => front = Some(whole?),
            }
        }
        front
    }

    /// The front of these solutions. It is `None` if the stage is cut short or all solutions fail.
    async fn stage(
        &self,
        caller: &Caller,
        report: &mut Report,
        solutions: &[Solution],
        offset: u32,
        replications: u64,
    ) -> Option<Front> {
        let settings = Settings {
            first_replication: self.settings.first_replication.wrapping_add(offset),
            replications: Some(replications as u32),
            ..self.settings
        };
        let batch: Vec<_> = solutions.iter().map(|s| Request::new(s.clone(), settings)).collect();
        let results = self.evaluator.evaluate(caller, &batch).await;
        report.simulations +=
            results.iter().flatten().map(|s| u64::from(s.simulations)).sum::<u64>();
        let mut front = Front::default();
        for (Request { solution, .. }, result) in batch.into_iter().zip(results) {
            match result {
                Ok(score) => {
                    let objectives = &self.evaluator.description().objectives;
                    front.offer(
                        report.ranking,
                        &costs_of(objectives, Some(&score.outcome)),
                        || Found { solution, score },
                    );
                }
                Err(failure) if is_solutions_fault(&failure, caller) => {}
                Err(_) => return None,
            }
        }
        Some(front).filter(|front| !front.members().is_empty())
    }
}
