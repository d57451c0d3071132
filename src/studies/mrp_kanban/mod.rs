//! GA against ES, on a mixed and a segmented shop (Beham et al. 2012, section 5).

mod experiment;
mod findings;

use serde_json::{Map, Value as Json, json};

use super::frame::{INTERRUPTED, StudyResult, StudySpec, cut_short, to_csv};
use crate::evaluation::Engine;
use crate::model::{Error, Model, Options};
use crate::registry::RunningModel;
use crate::report::{Line, Plot, ScoredSolution, Section, Spread, estimate, percent};
use crate::search::{End, Found, SearchSpec};
use experiment::{
    ALLOCATIONS, EVALUATIONS, MethodRun, QUICK_EVALUATIONS, QUICK_REPLICATIONS, VARIANTS,
};

const MAX_EVALUATIONS: u64 = 1_000_000;

/// Each allocation with its model.
type Shops = Vec<(&'static str, RunningModel)>;

pub(super) async fn run(spec: &StudySpec<'_>) -> Result<StudyResult, Error> {
    if spec.evaluations > Some(MAX_EVALUATIONS) {
        let cause = format!("--evaluations is over this study's limit of {MAX_EVALUATIONS}");
        return Err(Error::bad_input(cause));
    }
    let (mut engine, assumed) = (Engine::new(&spec.engine)?, assumed_option(spec));
    let shops = load_shops(spec, assumed.as_slice(), &mut engine)?;
    let (results, end) = match run_methods(&shops, spec).await? {
        (results, Err(error)) if results.is_empty() => return Err(error),
        finished => finished,
    };

    let given = spec.model.options.iter().map(|(key, value)| (&**key, &**value));
    let runs = results.iter().filter_map(|result| run_json(result, &shops));
    let tables = [runs_table(&results), best_plans(&results, &shops)];
    Ok(StudyResult {
        subject: shops[0].1.info.description.summary.clone(),
        details: json!({"options": given.chain(assumed).collect::<Json>(), "runs": runs.collect::<Json>()}),
        sections: charts(&results, &shops).chain(tables).collect(),
        findings: findings::findings(&results),
        titles: ["finding", "the paper, on its shop"],
        caveat: "The paper gives no cost rates, so only the ratios can be compared.",
        csv: to_csv(|csv| experiment::write_csv(&results, csv)),
        end,
    })
}

/// What the study assumes for the paper's shop, unless the user says otherwise.
fn assumed_option(spec: &StudySpec<'_>) -> Option<(&'static str, &'static str)> {
    let (given, (key, value)) =
        (Options::new(spec.model.options.clone()), experiment::SMALLEST_CONTAINER);
    (spec.model.path().is_none() && !given.has(key)).then(|| {
        tracing::info!("the paper gives no ranges, and the study assumes --option {key}={value}");
        (key, value)
    })
}

fn load_shops(
    spec: &StudySpec<'_>,
    assumed: &[(&str, &str)],
    engine: &mut Engine,
) -> Result<Shops, Error> {
    let mut shops = Shops::new();
    for allocation in ALLOCATIONS {
        let fixed = [("allocation", allocation), ("objectives", "cost")];
        let is_known = |model: &dyn Model| {
            let fingerprint = &model.description().fingerprint;
            shops.iter().any(|(_, shop)| shop.info.description.fingerprint == *fingerprint)
        };
        match spec.load(&[assumed, &fixed].concat()) {
            Ok(model) if is_known(&*model) => {
                tracing::warn!(
                    "no group serves both MRP and kanban, so there is nothing to segment"
                );
            }
            Ok(model) => {
                let name = format!("{} {allocation}", spec.model.name);
                shops.push((allocation, RunningModel::new(engine.add(&name, model)?)));
            }
            Err(Error::BadInput(cause)) if !shops.is_empty() => {
                tracing::warn!("{cause}. The study goes on without that allocation");
            }
            Err(error) => return Err(error),
        }
    }
    Ok(shops)
}

/// The runs that were finished, and why the rest were not.
async fn run_methods(
    shops: &Shops,
    spec: &StudySpec<'_>,
) -> Result<(Vec<MethodRun>, Result<(), Error>), Error> {
    let mut search = SearchSpec { seed: spec.settings.seed, ..SearchSpec::default() };
    search.evaluations = spec.evaluations.or(Some(spec.usual(EVALUATIONS, QUICK_EVALUATIONS)));
    search.replications = spec.settings.replications.or(spec.quick.then_some(QUICK_REPLICATIONS));
    let stop = (spec.catch_stop)()?;
    let (mut results, count) = (Vec::new(), shops.len() * VARIANTS.len());
    for (allocation, model) in shops {
        tracing::info!("{}", model.info.description.summary);
        for variant in VARIANTS {
            tracing::info!("run {} of {count}: {}", results.len() + 1, variant.name());
            let stop = stop.clone().cancelled_owned();
            let (result, end) = MethodRun::run((allocation, model), variant, &search, stop).await?;
            let cause = match (end, &result.report.last_failure) {
                (End::Evaluations, _) if result.report.rescoring.is_some() => {
                    results.push(result);
                    continue;
                }
                (End::Aborted(failure), _) => failure.to_string(),
                (End::Evaluations, Some(failure)) => failure.to_string(),
                _ => INTERRUPTED.into(),
            };
            let end = cut_short(results.len(), count, "runs", cause);
            return Ok((results, Err(end)));
        }
    }
    Ok((results, Ok(())))
}

fn run_json(result: &MethodRun, shops: &Shops) -> Option<Json> {
    let (report, best) = (&result.report, result.report.best()?);
    let (_, model) = shops.iter().find(|(allocation, _)| *allocation == result.allocation)?;
    let parameters = result.variant.parameters().into_iter();
    Some(json!({
        "allocation": result.allocation,
        "method": result.variant.name(),
        "algorithm": result.variant.algorithm,
        "parameters": parameters.map(|(key, value)| (key.into(), value.into())).collect::<Map<_, _>>(),
        "best": ScoredSolution::new(&model.info.description, best),
        "evaluations": report.evaluations,
        "cache_hits": result.cache_hits,
        "simulations": report.simulations,
        "history": result.progress.iter().map(|(done, x)| json!({"evaluations": done, "cost": x})).collect::<Json>(),
        "seconds": report.elapsed.as_secs_f64(),
    }))
}

fn charts(results: &[MethodRun], shops: &Shops) -> impl Iterator<Item = Section> {
    let row =
        |it: &MethodRun| (format!("{}: {}", it.allocation, it.variant.name()), vec![it.cost()]);
    let costs = Spread::new("cost on fresh seeds", results.iter().map(row).collect());
    let line = |result: &MethodRun| {
        let points = result.progress.iter().map(|&(done, cost)| (done as f64, cost));
        Line::steps(result.variant.name(), points.collect()).until(result.report.evaluations as f64)
    };
    let progress = shops.iter().map(move |(allocation, _)| {
        let lines = results.iter().filter(|it| it.allocation == *allocation).map(line).collect();
        let plot = Plot::new("evaluations", "cost", lines);
        Section::chart(&format!("The searches' progress, {allocation}"), plot)
    });
    [Section::chart("Each run's best plan", costs)].into_iter().chain(progress)
}

fn runs_table(results: &[MethodRun]) -> Section {
    let titles = [
        "allocation",
        "algorithm",
        "best cost",
        "in the search at 10%",
        "50%",
        "100%",
        "cache hits",
        "seconds",
    ];
    let row = |result: &MethodRun| {
        let after =
            |percent| result.cost_after(percent).map(|x| format!("{x:.0}")).unwrap_or_default();
        Some([
            result.allocation.into(),
            result.variant.name(),
            estimate(&result.report.best()?.score, 0),
            after(10),
            after(50),
            after(100),
            percent(result.hit_share()),
            format!("{:.1}", result.report.elapsed.as_secs_f64()),
        ])
    };
    Section::table("Runs", titles, results.iter().filter_map(row))
        .noting("Each best cost is from fresh seeds, and ± gives 95% confidence.")
}

/// The cheapest plan for each allocation, side by side.
fn best_plans(results: &[MethodRun], shops: &Shops) -> Section {
    let description = &shops[0].1.info.description;
    let best =
        ALLOCATIONS.map(|allocation| experiment::cheapest(results, allocation)?.report.best());
    let row = |title: &str, cell: &dyn Fn(&Found) -> String| {
        let [mixed, segmented] = best.map(|found| found.map_or("-".into(), cell));
        [title.into(), mixed, segmented]
    };
    let mut rows = Vec::new();
    let (figures, variables) = (description.figure_names(), description.variables.iter());
    rows.extend(figures.enumerate().map(|(i, name)| row(name, &|found| estimate(&found.score, i))));
    rows.extend(
        variables.enumerate().map(|(i, v)| row(&v.name, &|found| found.solution[i].to_string())),
    );
    Section::table("The best plans", ["best plan", ALLOCATIONS[0], ALLOCATIONS[1]], rows)
}
