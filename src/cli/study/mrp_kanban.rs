use std::sync::Arc;
use std::time::Instant;

use serde_json::{Map, Value as Json, json};

use super::{Arguments, findings_table, stop_token};
use crate::cli::models::{OptionArguments, Spec};
use crate::cli::output::{estimate, scored_json, table, write_file};
use crate::cli::progress::Progress;
use crate::cli::{CliError, Context};
use crate::evaluation::{Engine, Evaluator};
use crate::model::{Model, Options};
use crate::optimizers::{End, Found};
use crate::studies::mrp_kanban::{self as study, ALLOCATIONS, Trial, VARIANTS};

pub(super) const NAME: &str = "mrp-kanban";
const MAX_EVALUATIONS: u64 = 1_000_000;

/// Each allocation with its evaluator.
type Shops = Vec<(&'static str, Arc<dyn Evaluator>)>;

pub(super) async fn run(
    context: &Context,
    spec: &Spec<'_>,
    arguments: &Arguments,
) -> Result<(), CliError> {
    if arguments.runs.is_some() {
        return Err(CliError::bad_input("this study runs each algorithm once, and has no --runs"));
    } else if arguments.evaluations > Some(MAX_EVALUATIONS) {
        return Err(CliError::bad_input(format!(
            "--evaluations is over this study's limit of {MAX_EVALUATIONS}"
        )));
    }
    let mut engine = Engine::new(&arguments.engine.settings(&context.config))?;
    let options = model_options(spec, &arguments.options);
    let shops = load_shops(spec, &options, &mut engine)?;

    let start = Instant::now();
    let (trials, end) = run_trials(&shops, arguments).await?;
    let findings = study::findings(&trials);
    let runs = trials.iter().filter_map(|trial| trial_json(trial, &shops));
    let json = json!({
        "study": NAME,
        "seed": arguments.seeds.settings().seed,
        "options": options.iter().map(|(key, value)| (key, &**value)).collect::<Json>(),
        "runs": runs.collect::<Json>(),
        "findings": findings,
        "seconds": start.elapsed().as_secs_f64(),
    });
    let findings = findings_table(["finding", "the paper, on its shop"], findings)
        + "The paper gives no cost rates, so only ratios compare.\n";
    let text = format!("{}\n{}\n{findings}", trials_table(&trials), best_plans(&trials, &shops));
    if !trials.is_empty() {
        context.print(&json, &text)?;
        arguments
            .csv
            .iter()
            .try_for_each(|path| write_file(path, |file| study::write_csv(&trials, file)))?;
    }
    end
}

/// The options that all runs share: the user's, and for the paper's shop what the study assumes.
fn model_options(spec: &Spec<'_>, flags: &OptionArguments) -> Vec<(String, String)> {
    let given = Options::new(flags.pairs.clone());
    let (mut options, (key, value)) = (flags.pairs.clone(), study::SMALLEST_CONTAINER);
    if spec.path().is_none() && !given.has(key) {
        tracing::info!("the paper gives no ranges, and the study assumes --option {key}={value}");
        options.push((key.into(), value.into()));
    }
    options
}

fn load_shops(
    spec: &Spec<'_>,
    options: &[(String, String)],
    engine: &mut Engine,
) -> Result<Shops, CliError> {
    let mut shops = Shops::new();
    for allocation in ALLOCATIONS {
        let fixed = [("allocation", allocation), ("objectives", "cost")];
        let pairs = options.iter().cloned().chain(fixed.map(|(k, v)| (k.into(), v.into())));
        let is_known = |model: &dyn Model| {
            let fingerprint = &model.description().fingerprint;
            shops.iter().any(|(_, shop)| shop.description().fingerprint == *fingerprint)
        };
        match spec.load_built_in(spec.options(&OptionArguments { pairs: pairs.collect() })) {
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
                _ => "it was interrupted".into(),
            };
            let cause = format!("the study ends after {} of {count} runs: {cause}", trials.len());
            return Ok((trials, Err(CliError::Failed(cause))));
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
        "name": trial.variant.name(),
        "algorithm": trial.variant.algorithm,
        "parameters": parameters.map(|(key, value)| (key.into(), value.into())).collect::<Map<_, _>>(),
        "best": scored_json(evaluator.description(), &best.solution, &best.score),
        "evaluations": report.evaluations,
        "cache_hits": trial.cache_hits,
        "simulations": report.simulations,
        "progress": trial.progress,
        "seconds": report.elapsed.as_secs_f64(),
    }))
}

fn trials_table(trials: &[Trial]) -> String {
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
            format!("{:.1}%", 100.0 * trial.hit_share()),
            format!("{:.1}", trial.report.elapsed.as_secs_f64()),
        ])
    };
    let rows: Vec<_> =
        [titles.map(String::from)].into_iter().chain(trials.iter().filter_map(row)).collect();
    table(&rows) + "Each best cost is from fresh seeds, and ± gives 95% confidence.\n"
}

/// The cheapest plan for each allocation, side by side.
fn best_plans(trials: &[Trial], shops: &Shops) -> String {
    let description = shops[0].1.description();
    let best = ALLOCATIONS.map(|allocation| study::cheapest(trials, allocation)?.report.best());
    let row = |title: &str, cell: &dyn Fn(&Found) -> String| {
        let [mixed, segmented] = best.map(|found| found.map_or("-".into(), cell));
        [title.into(), mixed, segmented]
    };
    let mut rows = vec![["best plan", ALLOCATIONS[0], ALLOCATIONS[1]].map(String::from)];
    let (figures, variables) = (description.figure_names(), description.variables.iter());
    rows.extend(figures.enumerate().map(|(i, name)| row(name, &|found| estimate(&found.score, i))));
    rows.extend(
        variables.enumerate().map(|(i, v)| row(&v.name, &|found| found.solution[i].to_string())),
    );
    table(&rows)
}
