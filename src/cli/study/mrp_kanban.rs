use std::sync::Arc;

use serde_json::{Map, Value as Json, json};

use super::Arguments;
use super::frame::{Frame, INTERRUPTED, Results, cut_short, in_memory, stop_token};
use crate::cli::CliError;
use crate::cli::output::scored_json;
use crate::cli::progress::Progress;
use crate::evaluation::{Engine, Evaluator};
use crate::model::{Model, Options};
use crate::optimizers::{End, Found};
use crate::report::{Line, Plot, Section, Spread, estimate, percent};
use crate::studies::mrp_kanban::{self as study, ALLOCATIONS, Trial, VARIANTS};

pub(super) const NAME: &str = "mrp-kanban";
const MAX_EVALUATIONS: u64 = 1_000_000;

/// Each allocation with its evaluator.
type Shops = Vec<(&'static str, Arc<dyn Evaluator>)>;

pub(super) async fn run(frame: &Frame<'_>) -> Result<Results, CliError> {
    if frame.arguments.evaluations > Some(MAX_EVALUATIONS) {
        return Err(CliError::bad_input(format!(
            "--evaluations is over this study's limit of {MAX_EVALUATIONS}"
        )));
    }
    let (mut engine, assumed) = (Engine::new(&frame.engine_settings())?, assumed_option(frame));
    let shops = load_shops(frame, assumed.as_slice(), &mut engine)?;
    let (trials, end) = match run_trials(&shops, frame.arguments).await? {
        (trials, Err(error)) if trials.is_empty() => return Err(error),
        finished => finished,
    };

    let given = frame.arguments.options.pairs.iter().map(|(key, value)| (&**key, &**value));
    let runs = trials.iter().filter_map(|trial| trial_json(trial, &shops));
    let tables = [trials_table(&trials), best_plans(&trials, &shops)];
    Ok(Results {
        subject: shops[0].1.description().summary.clone(),
        json: json!({"options": given.chain(assumed).collect::<Json>(), "runs": runs.collect::<Json>()}),
        sections: charts(&trials, &shops).chain(tables).collect(),
        findings: study::findings(&trials),
        titles: ["finding", "the paper, on its shop"],
        caveat: "The paper gives no cost rates, so only ratios compare.",
        csv: in_memory(|bytes| study::write_csv(&trials, bytes)),
        end,
    })
}

/// What the study assumes for the paper's shop, unless the user says otherwise.
fn assumed_option(frame: &Frame<'_>) -> Option<(&'static str, &'static str)> {
    let (given, (key, value)) =
        (Options::new(frame.arguments.options.pairs.clone()), study::SMALLEST_CONTAINER);
    (frame.spec.path().is_none() && !given.has(key)).then(|| {
        tracing::info!("the paper gives no ranges, and the study assumes --option {key}={value}");
        (key, value)
    })
}

fn load_shops(
    frame: &Frame<'_>,
    assumed: &[(&str, &str)],
    engine: &mut Engine,
) -> Result<Shops, CliError> {
    let (spec, mut shops) = (frame.spec, Shops::new());
    for allocation in ALLOCATIONS {
        let fixed = [("allocation", allocation), ("objectives", "cost")];
        let is_known = |model: &dyn Model| {
            let fingerprint = &model.description().fingerprint;
            shops.iter().any(|(_, shop)| shop.description().fingerprint == *fingerprint)
        };
        match frame.load(&[assumed, &fixed].concat()) {
            Ok(model) if is_known(&*model) => {
                tracing::warn!(
                    "no group serves both MRP and kanban, so there is nothing to segment"
                );
            }
            Ok(model) => {
                shops.push((allocation, engine.add(&format!("{} {allocation}", spec.name), model)?))
            }
            Err(CliError::BadInput(cause)) if !shops.is_empty() => {
                tracing::warn!("{cause}. The study goes on without that allocation");
            }
            Err(error) => return Err(error),
        }
    }
    Ok(shops)
}

/// The trials that were finished, and why the rest were not.
async fn run_trials(
    shops: &Shops,
    arguments: &Arguments,
) -> Result<(Vec<Trial>, Result<(), CliError>), CliError> {
    let (mut evaluations, mut settings) =
        (arguments.evaluations.unwrap_or(study::EVALUATIONS), arguments.seeds.settings());
    if arguments.quick {
        evaluations = arguments.evaluations.unwrap_or(study::QUICK_EVALUATIONS);
        settings.replications.get_or_insert(study::QUICK_REPLICATIONS);
    }
    let stop = stop_token()?;
    let (mut trials, count) = (Vec::new(), shops.len() * VARIANTS.len());
    for (allocation, evaluator) in shops {
        tracing::info!("{}", evaluator.description().summary);
        for variant in VARIANTS {
            tracing::info!("run {} of {count}: {}", trials.len() + 1, variant.name());
            let mut progress = Progress::new(Some(evaluations), None);
            let show =
                move |report: &_| progress.update(&evaluator.description().objectives[0], report);
            let (shop, stop) = ((*allocation, &**evaluator), stop.clone().cancelled_owned());
            let (trial, end) = Trial::run(shop, variant, settings, evaluations, show, stop).await?;
            let cause = match (end, &trial.report.last_failure) {
                (End::Evaluations, _) if trial.report.rescoring.is_some() => {
                    trials.push(trial);
                    continue;
                }
                (End::Aborted(failure), _) => failure.to_string(),
                (End::Evaluations, Some(failure)) => failure.to_string(),
                _ => INTERRUPTED.into(),
            };
            let end = cut_short(trials.len(), count, "runs", cause);
            return Ok((trials, Err(end)));
        }
    }
    Ok((trials, Ok(())))
}

fn trial_json(trial: &Trial, shops: &Shops) -> Option<Json> {
    let (report, best) = (&trial.report, trial.report.best()?);
    let (_, evaluator) = shops.iter().find(|(allocation, _)| *allocation == trial.allocation)?;
    let parameters = trial.variant.parameters().into_iter();
    Some(json!({
        "allocation": trial.allocation,
        "method": trial.variant.name(),
        "algorithm": trial.variant.algorithm,
        "parameters": parameters.map(|(key, value)| (key.into(), value.into())).collect::<Map<_, _>>(),
        "best": scored_json(evaluator.description(), &best.solution, &best.score),
        "evaluations": report.evaluations,
        "cache_hits": trial.cache_hits,
        "simulations": report.simulations,
        "history": trial.progress.iter().map(|(done, x)| json!({"evaluations": done, "cost": x})).collect::<Json>(),
        "seconds": report.elapsed.as_secs_f64(),
    }))
}

fn charts(trials: &[Trial], shops: &Shops) -> impl Iterator<Item = Section> {
    let row = |it: &Trial| (format!("{}: {}", it.allocation, it.variant.name()), vec![it.cost()]);
    let costs = Spread::new("cost on fresh seeds", trials.iter().map(row).collect());
    let line = |trial: &Trial| {
        let points = trial.progress.iter().map(|&(done, cost)| (done as f64, cost));
        Line::steps(trial.variant.name(), points.collect()).until(trial.report.evaluations as f64)
    };
    let progress = shops.iter().map(move |(allocation, _)| {
        let lines = trials.iter().filter(|it| it.allocation == *allocation).map(line).collect();
        Section::chart(
            &format!("The searches' progress, {allocation}"),
            Plot::new("evaluations", "cost", lines),
        )
    });
    [Section::chart("Each run's best plan", costs)].into_iter().chain(progress)
}

fn trials_table(trials: &[Trial]) -> Section {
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
    let row = |trial: &Trial| {
        let after =
            |percent| trial.cost_after(percent).map(|x| format!("{x:.0}")).unwrap_or_default();
        Some([
            trial.allocation.into(),
            trial.variant.name(),
            estimate(&trial.report.best()?.score, 0),
            after(10),
            after(50),
            after(100),
            percent(trial.hit_share()),
            format!("{:.1}", trial.report.elapsed.as_secs_f64()),
        ])
    };
    Section::table("Runs", titles, trials.iter().filter_map(row))
        .noting("Each best cost is from fresh seeds, and ± gives 95% confidence.")
}

/// The cheapest plan for each allocation, side by side.
fn best_plans(trials: &[Trial], shops: &Shops) -> Section {
    let description = shops[0].1.description();
    let best = ALLOCATIONS.map(|allocation| study::cheapest(trials, allocation)?.report.best());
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
