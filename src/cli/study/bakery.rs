use serde_json::{Value as Json, json};

use super::frame::{Frame, Results, cut_short, in_memory, stop_token};
use crate::cli::CliError;
use crate::cli::kinds::costs_json;
use crate::cli::progress::Steps;
use crate::evaluation::{Engine, Settings};
use crate::model::{named_json, replication_seed};
use crate::report::{Section, Spread};
use crate::simulators::bakery::{Instance, SCENARIO, WEIGHTS};
use crate::simulators::instance_of;
use crate::studies::bakery::{self as study, Case, ENERGY, STORAGE, TOTAL};

pub(super) async fn run(frame: &Frame<'_>) -> Result<Results, CliError> {
    let (arguments, (usual_runs, usual_evaluations)) =
        (frame.arguments, frame.usual(study::FULL, study::QUICK));
    let (runs, evaluations) =
        (arguments.runs.unwrap_or(usual_runs), arguments.evaluations.unwrap_or(usual_evaluations));
    let mut engine = Engine::new(&frame.engine_settings())?;
    let mut cases = load_cases(frame, &mut engine).await?;

    let (stop, seed) = (stop_token()?, frame.seed());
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
                    end = Err(cut_short(run as usize - 1, runs as usize, "runs", cause));
                    break 'study;
                }
                steps.advance();
            }
        }
    }
    drop(steps);
    let end = match end {
        Err(error) if cases[0].trials.is_empty() => return Err(error),
        end => end,
    };
    Ok(Results {
        subject: cases[0].evaluator.description().summary.clone(),
        json: json!({"evaluations": evaluations, "cases": cases.iter().map(case_json).collect::<Json>()}),
        sections: cases.iter().map(chart).chain([cases_table(&cases, evaluations)]).collect(),
        findings: study::findings(&cases),
        titles: ["mean over the runs", "the paper, on its bakery"],
        caveat: "The paper gives no physical figures or rates, so only shares compare.",
        csv: in_memory(|bytes| study::write_csv(&cases, bytes)),
        end,
    })
}

/// Both scenarios, unless the user has chosen the orders. Those then get both experiments.
async fn load_cases(frame: &Frame<'_>, engine: &mut Engine) -> Result<Vec<Case>, CliError> {
    let load = |more: &[(&str, String)]| {
        let more = more.iter().map(|(key, value)| (*key, &**value));
        let model = frame.load(&Vec::from_iter(more.chain([("objectives", "cost")])))?;
        let instance = instance_of::<Instance>(&*model)
            .ok_or_else(|| CliError::failed("this is no bakery"))?;
        Ok::<_, CliError>((model, instance))
    };
    let first = load(&[])?;
    let is_open = first.1.has_paper_orders && !frame.options(&[]).has(SCENARIO);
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

fn chart(case: &Case) -> Section {
    let rows = case.variants().into_iter().map(|it| (it.name().into(), case.samples(it, TOTAL)));
    let mut spread = Spread::new("cost", rows.collect());
    spread.yardsticks.push(("the default plan", case.default[TOTAL]));
    Section::chart(&format!("Each method's runs on {}", case.name), spread)
}

fn cases_table(cases: &[Case], evaluations: u64) -> Section {
    let mut rows: Vec<Vec<String>> = Vec::new();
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
    let titles = ["", "plan", "cost", "energy", "storage", "best cost", "worst", "runs"];
    Section::table("Costs", titles, rows).noting(format!(
        "Means of runs of {evaluations} evaluations. Every cost counts energy, and its parts are without their weights."
    ))
}
