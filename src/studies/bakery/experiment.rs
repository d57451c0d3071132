//! The runs of this study, and their CSV.

use std::sync::Arc;

use tokio_util::sync::CancellationToken;

use crate::evaluation::{Caller, Evaluator, Settings, score_one};
use crate::model::{Failure, Solution};
use crate::registry::RunningModel;
use crate::search::{End, Search, SearchResult, SearchSpec};
use crate::simulators::bakery::{COSTS, Costs};
use crate::studies::frame::Csv;

/// The runs of each method, and the evaluations of each run. The paper's took 2,600 to 3,600.
pub(crate) const FULL: (u64, u64) = (10, 3_000);
pub(crate) const QUICK: (u64, u64) = (2, 3_000);

/// Positions in [`COSTS`].
pub(crate) const TOTAL: usize = 0;
pub(crate) const ENERGY: usize = 2;
pub(crate) const STORAGE: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Variant {
    Gvns,
    /// Uses only the descent of Table 1.
    AsPublished,
    Ga,
    Auto,
    /// Searches as if energy were free.
    WithoutEnergy,
}

impl Variant {
    pub fn name(self) -> &'static str {
        match self {
            Self::WithoutEnergy => "gvns without energy",
            Self::AsPublished => "gvns, the paper's descent",
            _ => self.algorithm(),
        }
    }

    fn algorithm(self) -> &'static str {
        match self {
            Self::Gvns | Self::AsPublished | Self::WithoutEnergy => "gvns",
            Self::Ga => "ga",
            Self::Auto => "auto",
        }
    }
}

/// One demand plan, and the runs on it.
pub(crate) struct Case {
    pub name: String,
    pub has_paper_orders: bool,
    pub evaluator: Arc<dyn Evaluator>,
    /// Whether it is compared with the paper's scenario 1.
    pub shows_savings: bool,
    /// The same model with no weight on energy, if this case is compared with Table 3.
    pub without_energy: Option<Arc<dyn Evaluator>>,
    pub default: Costs,
    pub results: Vec<MethodRun>,
}

pub(crate) struct MethodRun {
    pub variant: Variant,
    pub run: u64,
    pub solution: Solution,
    /// These always include energy, even if the search ignored it.
    pub costs: Costs,
    pub evaluations: u64,
    pub seconds: f64,
}

pub(crate) async fn costs_of(
    evaluator: &dyn Evaluator,
    solution: &Solution,
) -> Result<Costs, Failure> {
    let score = score_one(evaluator, &Caller::new(), solution, Settings::default()).await?;
    Ok(std::array::from_fn(|figure| score.outcome.figures()[figure]))
}

impl Case {
    pub fn variants(&self) -> Vec<Variant> {
        let blind = self.without_energy.as_ref().map(|_| Variant::WithoutEnergy);
        let usual = [Variant::Gvns, Variant::AsPublished, Variant::Ga, Variant::Auto];
        usual.into_iter().chain(blind).collect()
    }

    /// Runs one method and adds its result, or says why the run was not finished.
    pub async fn run(
        &mut self,
        (variant, run): (Variant, u64),
        seed: u64,
        evaluations: u64,
        stop: CancellationToken,
    ) -> Result<(), String> {
        let blind = self.without_energy.as_ref().filter(|_| variant == Variant::WithoutEnergy);
        let model = RunningModel::new(blind.unwrap_or(&self.evaluator).clone());
        let descent = (variant == Variant::AsPublished).then_some(("descent", "paper"));
        let mut spec = SearchSpec::new(variant.algorithm(), descent.as_slice());
        (spec.seed, spec.evaluations) = (seed, Some(evaluations));
        let search =
            Search::new(&spec, &model).map_err(|it| it.to_string())?.without_trial_events();
        let SearchResult { report, end, .. } = search.run(|_| (), stop.cancelled_owned()).await;
        let solution = match (end, report.best()) {
            (End::Evaluations, Some(best)) => best.solution.clone(),
            (End::Aborted(failure), _) => return Err(failure.to_string()),
            (End::Evaluations, None) => return Err("no plan had a score".into()),
            _ => return Err("it was interrupted".into()),
        };
        let costs = costs_of(&*self.evaluator, &solution).await.map_err(|it| it.to_string())?;
        let (evaluations, seconds) = (report.evaluations, report.elapsed.as_secs_f64());
        self.results.push(MethodRun { variant, run, solution, costs, evaluations, seconds });
        Ok(())
    }

    /// One of the costs in each run of a variant.
    pub fn samples(&self, variant: Variant, figure: usize) -> Vec<f64> {
        self.results.iter().filter(|it| it.variant == variant).map(|it| it.costs[figure]).collect()
    }

    pub fn mean(&self, variant: Variant, figure: usize) -> Option<f64> {
        let samples = self.samples(variant, figure);
        (!samples.is_empty()).then(|| samples.iter().sum::<f64>() / samples.len() as f64)
    }
}

/// A row for each run.
pub(crate) fn write_csv(cases: &[Case], csv: &mut Csv) -> csv::Result<()> {
    csv.write_record(
        ["case", "method", "run"].into_iter().chain(COSTS).chain(["evaluations", "seconds"]),
    )?;
    for (case, result) in
        cases.iter().flat_map(|case| case.results.iter().map(move |it| (case, it)))
    {
        let figures = result.costs.into_iter().chain([result.evaluations as f64, result.seconds]);
        let names = [case.name.clone(), result.variant.name().into(), result.run.to_string()];
        csv.write_record(names.into_iter().chain(figures.map(|x| x.to_string())))?;
    }
    Ok(())
}
