//! The runs of this study, and their CSV.

use serde::Serialize;
use tokio_util::sync::CancellationToken;

use crate::evaluation::{Caller, Request, Score, Settings};
use crate::model::{Failure, Solution};
use crate::registry::RunningModel;
use crate::report::text_cell;
use crate::search::{End, Found, Rescoring, Search, SearchResult, SearchSpec};
use crate::simulators::projects::{ATTRIBUTES, PROJECT_FIGURES, SIMPLE_RULES};
use crate::studies::frame::Csv;

pub(crate) const CVS: [&str; 2] = ["0.1", "0.9"];
pub(crate) const COPY_RATES: [f64; 6] = [0.0, 0.2, 0.4, 0.6, 0.8, 1.0];
/// This lies beyond the replications of any search and of its rescoring.
const FIRST_UNSEEN: u32 = 3_000_000;

/// The values of the option `objectives`: the mean, the deviation and both, of either figure.
pub(crate) fn objective_sets() -> impl Iterator<Item = String> {
    let sets =
        |figure: &str| [figure.into(), format!("std_{figure}"), format!("{figure},std_{figure}")];
    PROJECT_FIGURES.into_iter().flat_map(sets)
}

#[derive(Clone, Copy, Serialize)]
pub(crate) struct Effort {
    pub population: u64,
    /// The replications for each solution in a second stage.
    pub scenarios: u32,
    /// The budget for the rule that is compared with the simple ones.
    pub evaluations: u64,
    pub unseen_scenarios: u32,
}

impl Effort {
    /// The paper's population and scenarios. It does not say how long its rules were learned.
    pub const FULL: Self =
        Self { population: 100, scenarios: 100, evaluations: 6000, unseen_scenarios: 1000 };
    pub const QUICK: Self =
        Self { population: 40, scenarios: 100, evaluations: 4000, unseen_scenarios: 500 };
}

/// A winner's objectives, added up and divided by the number of projects (equation 5).
#[derive(Clone, Copy, Serialize)]
pub(crate) struct Scores {
    pub training: f64,
    pub unseen: f64,
}

/// Picks the training score or the unseen one.
pub(crate) type Pick = fn(&Scores) -> f64;

/// One instance, `cv` and set of objectives.
#[derive(Serialize)]
pub(crate) struct Case {
    pub instance: String,
    pub cv: String,
    pub objectives: String,
    #[serde(flatten)]
    pub results: Results,
}

#[derive(Serialize)]
pub(crate) struct Results {
    /// In the order of [`COPY_RATES`].
    pub copying: Vec<Scores>,
    pub learned: Scores,
    /// In the order of [`SIMPLE_RULES`].
    pub simple: Vec<Scores>,
}

impl Results {
    /// The rule is chosen on the scenarios that it is judged on, which favours it.
    pub fn best_simple(&self, pick: Pick) -> (&'static str, f64) {
        let rules =
            SIMPLE_RULES.iter().zip(&self.simple).map(|(rule, scores)| (rule.name, pick(scores)));
        rules.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or(("", f64::INFINITY))
    }
}

pub(crate) struct Experiment<'a> {
    pub model: &'a RunningModel,
    pub effort: Effort,
    pub seed: u64,
    pub stop: &'a CancellationToken,
}

impl Experiment<'_> {
    pub async fn run(&self) -> Result<Results, Failure> {
        let mut winners = Vec::new();
        for rate in COPY_RATES {
            winners.push(self.at_equal_effort(rate).await?);
        }
        winners.push(self.search(self.effort.evaluations, &[]).await?.0.solution);
        winners.extend(self.model.info.capabilities.starts.iter().map(|(_, start)| start.clone()));

        let training = self.score(&winners, self.training()).await?;
        let replications = Some(self.effort.unseen_scenarios);
        let unseen = Settings { replications, first_replication: FIRST_UNSEEN, ..self.training() };
        let unseen = self.score(&winners, unseen).await?;
        let mut scores =
            training.into_iter().zip(unseen).map(|(training, unseen)| Scores { training, unseen });
        let copying = scores.by_ref().take(COPY_RATES.len()).collect();
        let learned = scores.next().ok_or_else(|| Failure::unavailable("a result is missing"))?;
        Ok(Results { copying, learned, simple: scores.collect() })
    }

    fn training(&self) -> Settings {
        Settings {
            seed: self.seed,
            replications: Some(self.effort.scenarios),
            ..Settings::default()
        }
    }

    /// Section 5.2: two generations on scenarios, or a first stage with the simulations of one of them
    /// and then one. The rescoring would add to the effort, so its result is ignored.
    async fn at_equal_effort(&self, copy_rate: f64) -> Result<Solution, Failure> {
        let Effort { population, scenarios, .. } = self.effort;
        let (first, second) = match copy_rate {
            0.0 => (0, 2 * population),
            _ => (population * u64::from(scenarios), population),
        };
        let (rate, share) =
            (copy_rate.to_string(), (first as f64 / (first + second) as f64).to_string());
        let parameters = [
            ("copy-rate", &*rate),
            ("first-stage", &share),
            ("start", "random"),
            ("scenarios", "fixed"),
        ];
        Ok(self.search(first + second, &parameters).await?.1.search_best.solution)
    }

    async fn search(
        &self,
        evaluations: u64,
        parameters: &[(&str, &str)],
    ) -> Result<(Found, Rescoring), Failure> {
        let population = self.effort.population.to_string();
        let spec = SearchSpec {
            evaluations: Some(evaluations),
            seed: self.seed,
            replications: Some(self.effort.scenarios),
            ..SearchSpec::new("two-stage", &[parameters, &[("population", &population)]].concat())
        };
        let search = Search::new(&spec, self.model)
            .map_err(|it| Failure::invalid_request(it.to_string()))?;
        let SearchResult { report, end, .. } =
            search.run(|_| (), self.stop.clone().cancelled_owned()).await;
        match (end, report.best().cloned().zip(report.rescoring)) {
            (End::Evaluations, Some(winners)) => Ok(winners),
            (End::Aborted(failure), _) => Err(failure),
            _ => Err(report.last_failure.unwrap_or(Failure::unavailable("it was interrupted"))),
        }
    }

    async fn score(&self, solutions: &[Solution], settings: Settings) -> Result<Vec<f64>, Failure> {
        let batch: Vec<_> = solutions.iter().map(|it| Request::new(it.clone(), settings)).collect();
        let scores = self
            .model
            .evaluator()
            .evaluate(&Caller::new().with_stop(self.stop.clone()), &batch)
            .await;
        let projects = (self.model.info.description.variables[0].size() / ATTRIBUTES.len()) as f64;
        let per_project = |score: Score| score.outcome.objectives().iter().sum::<f64>() / projects;
        scores.into_iter().map(|score| score.map(per_project)).collect()
    }
}

/// A row for each winner and each simple rule.
pub(crate) fn write_csv(cases: &[Case], csv: &mut Csv) -> csv::Result<()> {
    csv.write_record(["instance", "cv", "objectives", "rule", "training", "unseen"])?;
    for Case { instance, cv, objectives, results } in cases {
        let copying =
            COPY_RATES.map(|rate| format!("copy rate {rate}")).into_iter().zip(&results.copying);
        let simple = SIMPLE_RULES.map(|rule| rule.name.into()).into_iter().zip(&results.simple);
        for (rule, scores) in copying.chain([("learned".into(), &results.learned)]).chain(simple) {
            let [training, unseen] = [scores.training, scores.unseen].map(|x| x.to_string());
            csv.write_record([&*text_cell(instance), cv, objectives, &rule, &training, &unseen])?;
        }
    }
    Ok(())
}
