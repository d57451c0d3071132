//! Two methods that compete for the budget. The evolution strategy moves many entries together, which
//! is best where they interact or noise hides small steps. The local search changes a few at a time,
//! which is best where the landscape is rugged but the entries are fairly independent.

mod cma;
mod coordinates;
mod covariance;
mod performance;
mod restarts;

use performance::Performance;
use rand::SeedableRng;
use restarts::Restarts;
use serde::{Deserialize, Serialize};

use super::algorithm::Generation;
use super::candidate::keep_best;
use super::es::Es;
use super::state_check::{Checked, StateCheck};
use super::{Ask, Candidate, Context, LocalSearch, SearchAlgorithm, Setup, operators};
use crate::model::{OptionError, Options, Outcome, Random, Solution, Variable};

/// Shares of the budget. The methods are compared only after the warm-up, and at the hand-over the
/// local search is offered the best solution so far.
const WARM_UP: f64 = 0.14;
const HAND_OVER: f64 = 0.6;
/// The strategy's share of the evaluations in the warm-up, when it does well, and when it does not.
const WARM_UP_SHARE: f64 = 0.4;
const HIGH_SHARE: f64 = 0.9;
const LOW_SHARE: f64 = 0.1;

#[derive(Serialize, Deserialize)]
pub(super) struct Portfolio {
    strategy: Strategy,
    #[serde(rename = "strategy_form")]
    strategy_performance: Performance,
    #[serde(rename = "partner")]
    local: LocalSearch,
    #[serde(rename = "partner_form")]
    local_performance: Performance,
    /// The evaluations that the strategy is owed. It proposes while this is positive.
    credit: f64,
    is_strategys_turn: bool,
    has_handed_over: bool,
    best: Option<Candidate>,
    #[serde(skip)]
    generation: Generation,
}

#[derive(Serialize, Deserialize)]
enum Strategy {
    Cma(Box<Restarts>),
    /// Used if no variable is a number.
    Es(Box<Es>),
}

impl Portfolio {
    pub fn new(setup: &Setup<'_>, parameters: &mut Options) -> Result<Self, OptionError> {
        let (batch, mut random) = (setup.batch(parameters)?, setup.random());
        let has_numbers = share_of_numbers(&setup.description.variables) > 0.0;
        let local_random = Random::from_rng(&mut random);
        Ok(Self {
            local: LocalSearch::for_portfolio(setup, has_numbers, batch, local_random),
            strategy: match has_numbers {
                true => Strategy::Cma(Box::new(Restarts::new(setup, batch, random))),
                false => Strategy::Es(Box::new(Es::new(setup, &mut Options::default())?)),
            },
            strategy_performance: Performance::default(),
            local_performance: Performance::default(),
            credit: 0.0,
            is_strategys_turn: false,
            has_handed_over: false,
            best: None,
            generation: Generation::default(),
        })
    }

    /// The strategy does well if it is behind by at most half the spread of its costs, which shrinks
    /// with its steps, or if it would catch up in as many evaluations as it has had.
    fn strategys_share(&self, context: &Context<'_>) -> f64 {
        let (own, other) = (&self.strategy_performance, &self.local_performance);
        let gap = own.level() - other.level();
        let gain = (own.improvement_rate() - other.improvement_rate().max(0.0)) * own.evaluations();
        let share = match context.progress {
            ..WARM_UP => WARM_UP_SHARE,
            _ if gap <= own.spread() / 2.0 || gap < gain => HIGH_SHARE,
            _ => LOW_SHARE,
        };
        match (&self.strategy, share_of_numbers(context.variables)) {
            (Strategy::Cma(_), of_numbers @ ..1.0) => share * of_numbers.min(0.5),
            _ => share,
        }
    }
}

fn share_of_numbers(variables: &[Variable]) -> f64 {
    let entries: usize = variables.iter().map(Variable::size).sum();
    operators::numbers(variables).count() as f64 / entries as f64
}

impl SearchAlgorithm for Portfolio {
    fn summary(&self, _: &Context<'_>) -> String {
        let strategy = match &self.strategy {
            Strategy::Cma(cma) => format!("CMA-ES with a population of {}", cma.population),
            Strategy::Es(_) => "an evolution strategy".into(),
        };
        format!("{strategy} against {}", self.local.name())
    }

    fn check_state(&self, check: StateCheck<'_>) -> Checked {
        check.candidates(&self.best)?;
        self.local.check_state(check)?;
        let pending = if self.is_strategys_turn { check.pending } else { 0 };
        match &self.strategy {
            Strategy::Cma(cma) => cma.check_state(StateCheck { pending, ..check }),
            Strategy::Es(es) => es.check_state(check),
        }
    }

    fn ask<'a>(&'a mut self, context: &Context<'a>) -> Ask<'a> {
        if context.progress >= HAND_OVER && !std::mem::replace(&mut self.has_handed_over, true) {
            self.best.iter().for_each(|best| self.local.offer(best));
        }
        let start = self.best.as_ref().zip(self.local.current()).filter(|_| self.credit > 0.0);
        self.is_strategys_turn = start.is_some();
        Ask::Trials(match (start, &mut self.strategy) {
            (Some((best, current)), Strategy::Cma(cma)) => {
                cma.propose(context.variables, &best.solution, &current.solution)
            }
            (Some(_), Strategy::Es(es)) => es.propose(context),
            (None, _) => {
                let mut batch = self.local.propose(context);
                if self.local_performance.evaluations() == 0.0 {
                    batch[0] = context.start();
                }
                batch
            }
        })
    }

    fn tell(&mut self, context: &Context<'_>, id: u64, result: Candidate, _: Option<&Outcome>) {
        let Some(batch) = self.generation.add(context, id, result) else { return };
        let spent = f64::from(self.is_strategys_turn);
        self.credit += batch.len() as f64 * (self.strategys_share(context) - spent);
        keep_best(&mut self.best, &batch);
        if !self.is_strategys_turn {
            self.local_performance.add(&batch);
            return self.local.observe(batch);
        }
        self.strategy_performance.add(&batch);
        let cma = match &mut self.strategy {
            Strategy::Es(es) => return es.observe(batch),
            Strategy::Cma(cma) => cma,
        };
        cma.observe(context.variables, &batch);
        // With other types beside the numbers, each method builds on the other's part.
        if share_of_numbers(context.variables) < 1.0 {
            batch.iter().min_by(|a, b| a.ranking(b)).inspect(|best| self.local.offer(best));
        }
        if cma.should_restart(&self.strategy_performance, self.local_performance.level()) {
            cma.end_run().inspect(|best| self.local.offer(best));
            self.strategy_performance = Performance::default();
        }
    }

    fn favourites(&self, variables: &[Variable]) -> Vec<Solution> {
        let Some(Candidate { solution, .. }) = self.local.current() else { return Vec::new() };
        let mut favourites = match &self.strategy {
            Strategy::Cma(cma) => cma.mean(variables, solution).into_iter().collect(),
            Strategy::Es(es) => es.favourites(variables),
        };
        favourites.push(solution.clone());
        favourites
    }
}
