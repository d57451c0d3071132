//! GVNS on the bakery's scenarios, with and without energy in its objective (Heinzl and Kastner, section 6).

mod experiment;
mod findings;

use serde_json::{Value as Json, json};

use super::frame::{StudyResult, StudySpec, cut_short, to_csv};
use crate::evaluation::Engine;
use crate::model::{Error, named_json, replication_seed};
use crate::report::progress::Steps;
use crate::report::{Section, Spread};
use crate::simulators::bakery::{SCENARIO, WEIGHTS, costs_json, has_paper_orders, weights_in};
use experiment::{Case, ENERGY, STORAGE, TOTAL};

pub(super) async fn run(spec: &StudySpec<'_>) -> Result<StudyResult, Error> {
    let (usual_runs, usual_evaluations) = spec.usual(experiment::FULL, experiment::QUICK);
    let (runs, evaluations) =
        (spec.runs.unwrap_or(usual_runs), spec.evaluations.unwrap_or(usual_evaluations));
    let mut engine = Engine::new(&spec.engine)?;
    let mut cases = load_cases(spec, &mut engine).await?;

    let (stop, seed) = ((spec.catch_stop)()?, spec.settings.seed);
    let steps =
        Steps::new(runs * cases.iter().map(|case| case.variants().len() as u64).sum::<u64>());
    let mut end = Ok(());
    'study: for run in 1..=runs {
        tracing::info!("run {run} of {runs}");
        let seed = replication_seed(seed, run as u32);
        for case in &mut cases {
            for variant in case.variants() {
                if let Err(cause) = case.run((variant, run), seed, evaluations, stop.clone()).await
                {
                    end = Err(cut_short(run as usize - 1, runs as usize, "runs", cause));
                    break 'study;
                }
                steps.advance();
            }
        }
    }
    drop(steps);
    if cases[0].results.is_empty()
        && let Err(error) = end
    {
        return Err(error);
    }
    Ok(StudyResult {
        subject: cases[0].evaluator.description().summary.clone(),
        details: json!({"evaluations": evaluations, "cases": cases.iter().map(case_json).collect::<Json>()}),
        sections: cases.iter().map(chart).chain([cases_table(&cases, evaluations)]).collect(),
        findings: findings::findings(&cases),
        titles: ["mean over the runs", "the paper, on its bakery"],
        caveat: "The paper gives no physical figures or rates, so only the percentages can be compared.",
        csv: to_csv(|csv| experiment::write_csv(&cases, csv)),
        end,
    })
}

/// Loads both of the paper's scenarios. If the user has chosen the orders, there is only one case.
async fn load_cases(spec: &StudySpec<'_>, engine: &mut Engine) -> Result<Vec<Case>, Error> {
    let load = |more: &[(&str, String)]| {
        let more = more.iter().map(|(key, value)| (*key, &**value));
        spec.load(&Vec::from_iter(more.chain([("objectives", "cost")])))
    };
    let mut options = spec.model.all_options();
    let first = load(&[])?;
    let has_paper_orders = has_paper_orders(spec.model.path().as_deref(), &options);
    let is_open = has_paper_orders && !options.has(SCENARIO);
    let weights = weights_in(&mut options)?;
    let mut loaded = vec![(if is_open { "scenario 1" } else { "these orders" }, first, Vec::new())];
    if is_open {
        let second = vec![(SCENARIO, "2".to_owned())];
        loaded.push(("scenario 2", load(&second)?, second));
    }

    let (mut cases, count) = (Vec::new(), loaded.len());
    for (index, (name, model, mut options)) in loaded.into_iter().enumerate() {
        tracing::info!("{}", model.description().summary);
        let evaluator = engine.add(name, model)?;
        let (mut others, mut without_energy) = (weights, None);
        if std::mem::take(&mut others[ENERGY - 1]) > 0.0 && index + 1 == count {
            options.push((WEIGHTS, others.map(|it| it.to_string()).join(",")));
            without_energy = Some(engine.add(&format!("{name} without energy"), load(&options)?)?);
        }
        let default =
            experiment::costs_of(&*evaluator, &evaluator.description().default_solution()).await?;
        let (name, shows_savings) = (name.into(), index == 0);
        cases.push(Case {
            name,
            has_paper_orders,
            evaluator,
            shows_savings,
            without_energy,
            default,
            results: Vec::new(),
        });
    }
    Ok(cases)
}

fn case_json(case: &Case) -> Json {
    let runs = case.results.iter().map(|result| {
        json!({
            "method": result.variant.name(),
            "run": result.run,
            "costs": costs_json(result.costs),
            "variables": named_json(&case.evaluator.description().named(&result.solution)),
            "evaluations": result.evaluations,
            "seconds": result.seconds,
        })
    });
    json!({"name": case.name, "default_plan": costs_json(case.default), "runs": runs.collect::<Json>()})
}

fn chart(case: &Case) -> Section {
    let rows = case.variants().into_iter().map(|it| (it.name().into(), case.samples(it, TOTAL)));
    let mut spread = Spread::new("cost", rows.collect());
    spread.references.push(("the default plan", case.default[TOTAL]));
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
            let extremes = [f64::min, f64::max].map(|it| costs.iter().copied().reduce(it));
            let [Some(best), Some(worst)] = extremes else { continue };
            let means = [TOTAL, ENERGY, STORAGE].map(|it| case.mean(variant, it).unwrap_or(0.0));
            let rest = [format!("{best:.1}"), format!("{worst:.1}"), costs.len().to_string()];
            add(variant.name(), means, rest);
        }
    }
    let titles = ["", "plan", "cost", "energy", "storage", "best cost", "worst", "runs"];
    Section::table("Costs", titles, rows).noting(format!(
        "Means of runs of {evaluations} evaluations. Every cost counts energy, and its parts are without their weights."
    ))
}
