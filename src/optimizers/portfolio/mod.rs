//! Two methods that compete for the budget. CMA-ES moves all numbers together, which is best where
//! they interact. Its partner changes a few entries of any type at a time, which is best where the
//! landscape is rugged but the entries are fairly independent.

mod cma;
mod coordinates;
mod covariance;
mod form;
mod partner;

use cma::Cma;
use form::Form;
use partner::Partner;
use rand::{RngExt, SeedableRng};
use serde::{Deserialize, Serialize};

use super::algorithm::{Method, Situation, Task};
use super::{Candidate, Random};
use crate::model::{OptionError, Options, Solution, Variable};

/// Shares of the budget: until the first, neither method is judged, and at the second the partner
/// is offered the best solution so far.
const TRIAL: f64 = 0.14;
const HAND_OVER: f64 = 0.6;
/// CMA-ES's share of the evaluations in the trial, when it does well, and when it does not.
const TRIAL_SHARE: f64 = 0.4;
const HIGH_SHARE: f64 = 0.9;
const LOW_SHARE: f64 = 0.1;
/// The first run's step, as a share of each range.
const FIRST_SIGMA: f64 = 0.15;
const MAX_POPULATION: usize = 512;

#[derive(Serialize, Deserialize)]
pub(super) struct Portfolio {
    partner: Partner,
    partner_form: Form,
    /// `None` until the partner has a solution to start from, and between two runs.
    run: Option<CmaRun>,
    runs: u32,
    population: usize,
    /// The evaluations that CMA-ES is owed. It proposes while this is positive.
    credit: f64,
    is_cma_proposing: bool,
    is_noisy: bool,
    has_handed_over: bool,
    best: Option<Candidate>,
    random: Random,
}

#[derive(Serialize, Deserialize)]
struct CmaRun {
    cma: Cma,
    form: Form,
    best: Option<Candidate>,
}

impl Portfolio {
    pub fn new(task: &Task<'_>, parameters: &mut Options) -> Result<Self, OptionError> {
        let count = coordinates::numbers(&task.description.variables).count();
        if count == 0 {
            return Err(OptionError("portfolio needs an integer or a real variable".into()));
        }
        let (batch, mut random) = (task.batch(parameters)?, task.random());
        // A larger population sees through more ruggedness and noise, if the budget lets it converge.
        let usual = 4 + (3.0 * libm::log(count as f64)) as usize;
        let generations = (if task.is_noisy { 6 } else { 20 }) * (count as u64 + 10);
        let affordable = (task.evaluations.unwrap_or(0) / generations).min(8 * usual as u64);
        Ok(Self {
            partner: Partner::new(task, batch, Random::from_rng(&mut random)),
            partner_form: Form::default(),
            run: None,
            runs: 0,
            population: usual.max(batch).max(affordable as usize),
            credit: 0.0,
            is_cma_proposing: false,
            is_noisy: task.is_noisy,
            has_handed_over: false,
            best: None,
            random,
        })
    }

    /// CMA-ES does well if it is behind by no more than a part of its own scatter, which will shrink
    /// with its step, or if it would catch up in as many evaluations as it has had.
    fn cma_share(&self, situation: Situation<'_>) -> f64 {
        let does_well = |CmaRun { form, .. }: &CmaRun| {
            let gap = form.level() - self.partner_form.level();
            let gain = (form.pace() - self.partner_form.pace().max(0.0)) * form.evaluations();
            gap <= 0.5 * form.scatter() || gap < gain
        };
        let share = match &self.run {
            _ if situation.progress < TRIAL && self.runs <= 1 => TRIAL_SHARE,
            Some(run) if does_well(run) => HIGH_SHARE,
            _ => LOW_SHARE,
        };
        let of_numbers = share_of_numbers(situation.variables);
        if of_numbers < 1.0 { share * of_numbers.min(0.5) } else { share }
    }

    /// Whether a run has nothing more to give: it has converged, stopped improving, or slowed down
    /// far behind the partner. With noise, only the first can be told.
    fn is_spent(&self, CmaRun { cma, form, .. }: &CmaRun) -> bool {
        let is_stuck = |(now, before): (f64, f64)| {
            let needed = (0.01 * (now - self.partner_form.level())).max(1e-9 * before.abs());
            now >= before - needed
        };
        let patience = 10 + 30 * cma.mean.len() / cma.size;
        !(1e-11..1e3).contains(&cma.spread())
            || (!self.is_noisy && form.now_and_before(patience).is_some_and(is_stuck))
    }

    fn observe_for_cma(&mut self, mut run: CmaRun, variables: &[Variable], batch: &[Candidate]) {
        let mut ranking: Vec<usize> = (0..batch.len()).collect();
        ranking.sort_by(|&a, &b| batch[a].ranking(&batch[b]));
        run.cma.update(&ranking, coordinates::numbers(variables).map(|(scale, ..)| scale.step()));
        run.form.add(batch);
        keep_best(&mut run.best, batch);
        // With other types beside the numbers, each method builds on the other's part.
        if share_of_numbers(variables) < 1.0 {
            self.partner.offer(&batch[ranking[0]]);
        }
        if self.is_spent(&run) {
            run.best.inspect(|best| self.partner.offer(best));
            self.population = self.population.max((2 * self.population).min(MAX_POPULATION));
        } else {
            self.run = Some(run);
        }
    }
}

fn share_of_numbers(variables: &[Variable]) -> f64 {
    let entries: usize = variables.iter().map(Variable::size).sum();
    coordinates::numbers(variables).count() as f64 / entries as f64
}

fn keep_best(best: &mut Option<Candidate>, batch: &[Candidate]) {
    let all = best.iter().chain(batch).filter(|candidate| candidate.has_score());
    *best = all.min_by(|a, b| a.ranking(b)).cloned();
}

impl Method for Portfolio {
    fn summary(&self) -> String {
        format!("CMA-ES with a population of {} against {}", self.population, self.partner.name())
    }

    fn propose(&mut self, situation: Situation<'_>) -> Vec<Solution> {
        let variables = situation.variables;
        if situation.progress >= HAND_OVER && !std::mem::replace(&mut self.has_handed_over, true) {
            self.best.iter().for_each(|best| self.partner.offer(best));
        }
        let current = self.partner.current().filter(|_| self.credit > 0.0);
        self.is_cma_proposing = current.is_some();
        let Some(current) = current else {
            let mut batch = self.partner.method().propose(situation);
            if self.partner_form.evaluations() == 0.0 {
                batch[0] = situation.defaults();
            }
            return batch;
        };
        let run = self.run.get_or_insert_with(|| {
            self.runs += 1;
            let factor =
                if self.runs == 1 { 1.0 } else { 2.0 * libm::exp10(-self.random.random::<f64>()) };
            let start =
                coordinates::point_of(variables, &self.best.as_ref().unwrap_or(current).solution);
            let cma = Cma::new(start, factor * FIRST_SIGMA, self.population);
            CmaRun { cma, form: Form::default(), best: None }
        });
        let solution =
            |point: &Vec<f64>| coordinates::solution_at(variables, &current.solution, point);
        run.cma.sample(&mut self.random).iter().map(solution).collect()
    }

    fn observe(&mut self, situation: Situation<'_>, batch: Vec<Candidate>) {
        let spent = f64::from(self.is_cma_proposing);
        self.credit += batch.len() as f64 * (self.cma_share(situation) - spent);
        keep_best(&mut self.best, &batch);
        match self.run.take_if(|_| self.is_cma_proposing) {
            Some(run) => self.observe_for_cma(run, situation.variables, &batch),
            None => {
                self.partner_form.add(&batch);
                self.partner.method().observe(situation, batch);
            }
        }
    }

    fn favourites(&self, variables: &[Variable]) -> Vec<Solution> {
        let Some(Candidate { solution, .. }) = self.partner.current() else { return Vec::new() };
        let means =
            self.run.iter().map(|run| coordinates::solution_at(variables, solution, &run.cma.mean));
        means.chain([solution.clone()]).collect()
    }

    fn follows_budget(&self) -> bool {
        true
    }
}
