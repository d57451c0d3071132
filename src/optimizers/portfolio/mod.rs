//! Two methods that compete for the budget. The strategy moves many entries together, which is best
//! where they interact or noise hides small steps. Its partner changes a few at a time, which is best
//! where the landscape is rugged but the entries are fairly independent.

mod cma;
mod coordinates;
mod covariance;
mod form;
mod partner;
mod restarts;

use form::Form;
use partner::Partner;
use rand::SeedableRng;
use restarts::Restarts;
use serde::{Deserialize, Serialize};

use super::algorithm::{Method, Situation, Task};
use super::es::Es;
use super::{Candidate, Random, operators};
use crate::model::{OptionError, Options, Solution, Variable};

/// Shares of the budget: until the first, neither method is judged, and at the second the partner
/// is offered the best solution so far.
const TRIAL: f64 = 0.14;
const HAND_OVER: f64 = 0.6;
/// The strategy's share of the evaluations in the trial, when it does well, and when it does not.
const TRIAL_SHARE: f64 = 0.4;
const HIGH_SHARE: f64 = 0.9;
const LOW_SHARE: f64 = 0.1;

#[derive(Serialize, Deserialize)]
pub(super) struct Portfolio {
    strategy: Strategy,
    strategy_form: Form,
    partner: Partner,
    partner_form: Form,
    /// The evaluations that the strategy is owed. It proposes while this is positive.
    credit: f64,
    is_strategys_turn: bool,
    has_handed_over: bool,
    best: Option<Candidate>,
}

#[derive(Serialize, Deserialize)]
enum Strategy {
    Cma(Box<Restarts>),
    /// Where there are no numbers.
    Es(Box<Es>),
}

impl Portfolio {
    pub fn new(task: &Task<'_>, parameters: &mut Options) -> Result<Self, OptionError> {
        let (batch, mut random) = (task.batch(parameters)?, task.random());
        let has_numbers = share_of_numbers(&task.description.variables) > 0.0;
        Ok(Self {
            partner: Partner::new(task, has_numbers, batch, Random::from_rng(&mut random)),
            strategy: match has_numbers {
                true => Strategy::Cma(Box::new(Restarts::new(task, batch, random))),
                false => Strategy::Es(Box::new(Es::new(task, &mut Options::default())?)),
            },
            strategy_form: Form::default(),
            partner_form: Form::default(),
            credit: 0.0,
            is_strategys_turn: false,
            has_handed_over: false,
            best: None,
        })
    }

    /// The strategy does well if it is behind by no more than half its own scatter, which will
    /// shrink with its steps, or if it would catch up in as many evaluations as it has had.
    fn strategys_share(&self, situation: Situation<'_>) -> f64 {
        let (form, other) = (&self.strategy_form, &self.partner_form);
        let gap = form.level() - other.level();
        let gain = (form.pace() - other.pace().max(0.0)) * form.evaluations();
        let share = match situation.progress {
            ..TRIAL => TRIAL_SHARE,
            _ if gap <= form.scatter() / 2.0 || gap < gain => HIGH_SHARE,
            _ => LOW_SHARE,
        };
        match (&self.strategy, share_of_numbers(situation.variables)) {
            (Strategy::Cma(_), of_numbers @ ..1.0) => share * of_numbers.min(0.5),
            _ => share,
        }
    }
}

fn share_of_numbers(variables: &[Variable]) -> f64 {
    let entries: usize = variables.iter().map(Variable::size).sum();
    operators::numbers(variables).count() as f64 / entries as f64
}

fn keep_best(best: &mut Option<Candidate>, batch: &[Candidate]) {
    let all = best.iter().chain(batch).filter(|candidate| candidate.has_score());
    *best = all.min_by(|a, b| a.ranking(b)).cloned();
}

impl Method for Portfolio {
    fn summary(&self) -> String {
        let strategy = match &self.strategy {
            Strategy::Cma(cma) => format!("CMA-ES with a population of {}", cma.population),
            Strategy::Es(_) => "an evolution strategy".into(),
        };
        format!("{strategy} against {}", self.partner.name())
    }

    fn propose(&mut self, situation: Situation<'_>) -> Vec<Solution> {
        if situation.progress >= HAND_OVER && !std::mem::replace(&mut self.has_handed_over, true) {
            self.best.iter().for_each(|best| self.partner.offer(best));
        }
        let start = self.best.as_ref().zip(self.partner.current()).filter(|_| self.credit > 0.0);
        self.is_strategys_turn = start.is_some();
        match (start, &mut self.strategy) {
            (Some((best, current)), Strategy::Cma(cma)) => {
                cma.propose(situation.variables, &best.solution, &current.solution)
            }
            (Some(_), Strategy::Es(es)) => es.propose(situation),
            (None, _) => {
                let mut batch = self.partner.method().propose(situation);
                if self.partner_form.evaluations() == 0.0 {
                    batch[0] = situation.defaults();
                }
                batch
            }
        }
    }

    fn observe(&mut self, situation: Situation<'_>, batch: Vec<Candidate>) {
        let spent = f64::from(self.is_strategys_turn);
        self.credit += batch.len() as f64 * (self.strategys_share(situation) - spent);
        keep_best(&mut self.best, &batch);
        if !self.is_strategys_turn {
            self.partner_form.add(&batch);
            return self.partner.method().observe(situation, batch);
        }
        self.strategy_form.add(&batch);
        let cma = match &mut self.strategy {
            Strategy::Es(es) => return es.observe(situation, batch),
            Strategy::Cma(cma) => cma,
        };
        cma.observe(situation.variables, &batch);
        // With other types beside the numbers, each method builds on the other's part.
        if share_of_numbers(situation.variables) < 1.0 {
            batch.iter().min_by(|a, b| a.ranking(b)).inspect(|best| self.partner.offer(best));
        }
        if cma.is_spent(&self.strategy_form, self.partner_form.level()) {
            cma.end_run().inspect(|best| self.partner.offer(best));
            self.strategy_form = Form::default();
        }
    }

    fn favourites(&self, variables: &[Variable]) -> Vec<Solution> {
        let Some(Candidate { solution, .. }) = self.partner.current() else { return Vec::new() };
        let mut favourites = match &self.strategy {
            Strategy::Cma(cma) => cma.mean(variables, solution).into_iter().collect(),
            Strategy::Es(es) => es.favourites(variables),
        };
        favourites.push(solution.clone());
        favourites
    }

    fn follows_budget(&self) -> bool {
        true
    }
}
