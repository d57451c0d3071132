use std::time::Instant;

use serde_json::{Value as Json, json};

use super::{Arguments, findings_table, stop_token};
use crate::cli::models::{OptionArguments, Spec};
use crate::cli::output::{table, write_file};
use crate::cli::plans::costs_json;
use crate::cli::progress::Steps;
use crate::cli::{CliError, Context};
use crate::evaluation::{Engine, Settings};
use crate::model::{named_json, replication_seed};
use crate::simulators::bakery::{self, SCENARIO, WEIGHTS};
use crate::studies::bakery::{self as study, Case, ENERGY, STORAGE, TOTAL};

pub(super) async fn run(
    context: &Context,
    spec: &Spec<'_>,
    arguments: &Arguments,
) -> Result<(), CliError> {
    let (usual_runs, usual_evaluations) = if arguments.quick { study::QUICK } else { study::FULL };
    let (runs, evaluations) =
        (arguments.runs.unwrap_or(usual_runs), arguments.evaluations.unwrap_or(usual_evaluations));
    let mut engine = Engine::new(&arguments.engine.settings(&context.config))?;
    let mut cases = load_cases(spec, &arguments.options, &mut engine).await?;

    let (start, stop, seed) = (Instant::now(), stop_token()?, arguments.seeds.settings().seed);
    let steps =
        Steps::new(runs * cases.iter().map(|case| case.variants().len() as u64).sum::<u64>());
    let mut end = Ok(());
    'study: for run in 1..=runs {
        tracing::info!("run {run} of {runs}");
        let settings = Settings { seed: replication_seed(seed, run as u32), ..Settings::default() };
        for case in &mut cases {
            for variant in case.variants() {
                if let Err(cause) =
                    case.run((variant, run), settings, evaluations, stop.clone()).await
                {
                    end = Err(CliError::failed(format!("the study ends in run {run}: {cause}")));
                    break 'study;
                }
                steps.advance();
            }
        }
    }
    drop(steps);
    if cases[0].trials.is_empty() {
        return end;
    }

    let findings = study::findings(&cases);
    let json = json!({
        "study": bakery::KIND,
        "seed": seed,
        "evaluations": evaluations,
        "cases": cases.iter().map(case_json).collect::<Json>(),
        "findings": findings,
        "seconds": start.elapsed().as_secs_f64(),
    });
    let findings = findings_table(["mean over the runs", "the paper, on its bakery"], findings)
        + "The paper gives no physical figures or rates, so only shares compare.\n";
    context.print(&json, &format!("{}\n{findings}", cases_table(&cases, evaluations)))?;
    let write = |path| write_file(path, |file| study::write_csv(&cases, file));
    arguments.csv.as_deref().map(write).transpose()?;
    end
}

/// Both scenarios, unless the user has chosen the orders. Those then get both experiments.
async fn load_cases(
    spec: &Spec<'_>,
    flags: &OptionArguments,
    engine: &mut Engine,
) -> Result<Vec<Case>, CliError> {
    let load = |more: &[(&str, String)]| {
        let more = more.iter().map(|(key, value)| (key.to_string(), value.clone()));
        let pairs =
            flags.pairs.iter().cloned().chain(more).chain([("objectives".into(), "cost".into())]);
        let model =
            spec.load_built_in(spec.options(&OptionArguments { pairs: pairs.collect() }))?;
        let instance =
            bakery::behind(&*model).ok_or_else(|| CliError::failed("this is no bakery"))?;
        Ok::<_, CliError>((model, instance))
    };
    let first = load(&[])?;
    let is_open = first.1.has_paper_orders && !spec.options(flags).has(SCENARIO);
    let mut loaded = vec![(if is_open { "scenario 1" } else { "these orders" }, first, Vec::new())];
    if is_open {
        let second = vec![(SCENARIO, "2".to_owned())];
        loaded.push(("scenario 2", load(&second)?, second));
    }

    let (mut cases, count) = (Vec::new(), loaded.len());
    for (index, (name, (model, instance), mut options)) in loaded.into_iter().enumerate() {
        tracing::info!("{}", model.description().summary);
        let evaluator = engine.add(name, model)?;
        let mut weights = instance.weights;
        let without_energy =
            match std::mem::take(&mut weights[ENERGY - 1]) > 0.0 && index + 1 == count {
                true => {
                    options.push((WEIGHTS, weights.map(|it| it.to_string()).join(",")));
                    Some(engine.add(&format!("{name} without energy"), load(&options)?.0)?)
                }
                false => None,
            };
        let default =
            study::costs_of(&*evaluator, &evaluator.description().default_solution()).await?;
        let (name, shows_savings) = (name.into(), index == 0);
        cases.push(Case {
            name,
            instance,
            evaluator,
            shows_savings,
            without_energy,
            default,
            trials: Vec::new(),
        });
    }
    Ok(cases)
}

fn case_json(case: &Case) -> Json {
    let runs = case.trials.iter().map(|trial| {
        json!({
            "method": trial.variant.name(),
            "run": trial.run,
            "costs": costs_json(trial.costs),
            "variables": named_json(&case.evaluator.description().named(&trial.solution)),
            "evaluations": trial.evaluations,
            "seconds": trial.seconds,
        })
    });
    json!({"name": case.name, "default_plan": costs_json(case.default), "runs": runs.collect::<Json>()})
}

fn cases_table(cases: &[Case], evaluations: u64) -> String {
    let mut rows = vec![
        ["", "plan", "cost", "energy", "storage", "best cost", "worst", "runs"]
            .map(String::from)
            .to_vec(),
    ];
    for case in cases {
        let mut add = |plan: &str, means: [f64; 3], rest: [String; 3]| {
            let cells = means.into_iter().map(|mean| format!("{mean:.1}")).chain(rest);
            rows.push([case.name.clone(), plan.into()].into_iter().chain(cells).collect());
        };
        add("default", [TOTAL, ENERGY, STORAGE].map(|it| case.default[it]), Default::default());
        for variant in case.variants() {
            let costs = case.samples(variant, TOTAL);
            if let [Some(best), Some(worst)] =
                [f64::min, f64::max].map(|it| costs.iter().copied().reduce(it))
            {
                let means =
                    [TOTAL, ENERGY, STORAGE].map(|it| case.mean(variant, it).unwrap_or_default());
                add(
                    variant.name(),
                    means,
                    [format!("{best:.1}"), format!("{worst:.1}"), costs.len().to_string()],
                );
            }
        }
    }
    table(&rows)
        + &format!(
            "Means of runs of {evaluations} evaluations. Every cost counts energy, and its parts are without their weights.\n"
        )
}
