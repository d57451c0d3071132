//! What copying from a deterministic stage gains, and learned rules against simple ones (Kühn,
//! Schmidt and Völker, section 5).

mod experiment;
mod findings;
mod instances;

use std::path::PathBuf;

use serde_json::{Value as Json, json};
use tokio_util::sync::CancellationToken;

use super::frame::{INTERRUPTED, StudyResult, StudySpec, cut_short, to_csv};
use crate::evaluation::{Engine, EngineSettings};
use crate::model::{Error, Model, Options, counted};
use crate::registry::{ModelSpec, RunningModel};
use crate::report::progress::Steps;
use crate::report::{Section, Spread, check_outputs, percent};
use crate::simulators::projects::{self, KIND, RULE, SIMPLE_RULES};
use experiment::{COPY_RATES, CVS, Case, Effort, Experiment};

const GENERATOR: [&str; 3] = ["projects", "activities", "instance"];
const QUICK_INSTANCES: usize = 2;

/// An instance of the study, with its name.
type Subject = (String, ModelSpec);

fn load((_, model): &Subject, cv: &str, objectives: &str) -> Result<Box<dyn Model>, Error> {
    Ok(model.load_built_in(&[("cv", cv), ("objectives", objectives)])?.model)
}

pub(super) async fn run(spec: &StudySpec<'_>) -> Result<StudyResult, Error> {
    let mut given = Options::new(spec.model.options.clone());
    if given.has(RULE) {
        return Err(Error::bad_input("this study runs every rule, and has no `rule`"));
    }
    let cvs = given.text("cv").map_or(CVS.map(String::from).into(), |cv| vec![cv]);
    let mut plan = Vec::new();
    let subjects = subjects(spec)?;
    for subject in &subjects {
        for cv in &cvs {
            // Bad input shows now, and not after the instances before it.
            let model = load(subject, cv, "mean_delay")?;
            if !model.description().stochastic {
                return Err(Error::bad_input("this study needs a `cv` above 0"));
            }
            plan.extend(experiment::objective_sets().map(|objectives| (subject, cv, objectives)));
        }
    }

    let (stop, effort) = ((spec.catch_stop)()?, effort(spec)?);
    let (mut cases, mut end, steps) = (Vec::new(), Ok(()), Steps::new(plan.len() as u64));
    for (subject, cv, objectives) in &plan {
        let model = load(subject, cv, objectives)?;
        let (number, summary) = (cases.len() + 1, &model.description().summary);
        tracing::info!("case {number} of {}, {objectives}: {summary}", plan.len());
        match run_case(model, spec, effort, &stop).await {
            Ok(results) => {
                let (instance, cv, objectives) =
                    (subject.0.clone(), cv.to_string(), objectives.clone());
                cases.push(Case { instance, cv, objectives, results });
            }
            Err(error) => {
                let cause =
                    if stop.is_cancelled() { INTERRUPTED.into() } else { error.to_string() };
                end = Err(cut_short(cases.len(), plan.len(), "cases", cause));
                break;
            }
        }
        steps.advance();
    }
    drop(steps);
    if cases.is_empty()
        && let Err(error) = end
    {
        return Err(error);
    }
    let tables = [cases_table(&cases, effort), rates_table(&cases)];
    let instances = counted(subjects.len(), "instance");
    Ok(StudyResult {
        subject: format!("{} on {instances}", counted(cases.len(), "case")),
        details: json!({
            "effort": effort,
            "copy_rates": COPY_RATES,
            "simple_rules": SIMPLE_RULES.iter().map(|rule| rule.name).collect::<Json>(),
            "cases": cases,
        }),
        sections: charts(&cases).into_iter().chain(tables).collect(),
        findings: findings::findings(&cases),
        titles: ["finding", "the paper"],
        caveat: "",
        csv: to_csv(|csv| experiment::write_csv(&cases, csv)),
        end,
    })
}

fn effort(spec: &StudySpec<'_>) -> Result<Effort, Error> {
    let usual = spec.usual(Effort::FULL, Effort::QUICK);
    let scenarios = spec.settings.replications.unwrap_or(usual.scenarios);
    if scenarios < 2 {
        return Err(Error::bad_input("a standard deviation needs at least 2 --replications"));
    }
    Ok(Effort { scenarios, evaluations: spec.evaluations.unwrap_or(usual.evaluations), ..usual })
}

fn subjects(spec: &StudySpec<'_>) -> Result<Vec<Subject>, Error> {
    let model = &spec.model;
    let files = match model.path() {
        Some(folder) if folder.is_dir() => {
            let (files, name) = (instances::in_folder(&folder), folder.display());
            let files = files.map_err(|it| model.bad_input(format!("cannot read {name}: {it}")))?;
            if files.is_empty() {
                return Err(model.bad_input(format!("{name} has no .xml or .rcmp file")));
            }
            files
        }
        Some(file) => vec![file],
        None if GENERATOR.iter().any(|key| model.all_options().has(key)) => {
            return Ok(vec![("generated".into(), model.clone())]);
        }
        None => Vec::new(),
    };
    let named_in: Vec<_> = files.iter().flat_map(|file| projects::files_named_in(file)).collect();
    check_outputs(spec.outputs, &[&files[..], &named_in].concat())?;
    let from_file = |file: &PathBuf| {
        // A source is relative to the model's folder.
        let source = file.strip_prefix(&model.folder).unwrap_or(file).to_string_lossy().into();
        let name = file.file_stem().unwrap_or_default().to_string_lossy();
        (name.into(), model.clone().with_source(source))
    };
    let generated = |values @ [projects, activities, number]: [usize; 3]| {
        let options = GENERATOR.into_iter().zip(values);
        let model =
            options.fold(model.clone(), |it, (key, value)| it.option(key, &value.to_string()));
        (format!("{projects} x {activities}, no. {number}"), model)
    };
    let mut subjects: Vec<_> = match files.is_empty() {
        true => instances::generated().map(generated).collect(),
        false => files.iter().map(from_file).collect(),
    };
    subjects.truncate(spec.usual(usize::MAX, QUICK_INSTANCES));
    Ok(subjects)
}

async fn run_case(
    model: Box<dyn Model>,
    spec: &StudySpec<'_>,
    effort: Effort,
    stop: &CancellationToken,
) -> Result<experiment::Results, Error> {
    // A store would cost more than all these simulations.
    let mut engine = Engine::new(&EngineSettings { store: None, ..spec.engine.clone() })?;
    let (model, seed) = (&RunningModel::new(engine.add(KIND, model)?), spec.settings.seed);
    Ok(Experiment { model, effort, seed, stop }.run().await?)
}

/// By what share `own` is below `other`.
fn gain(own: f64, other: f64) -> Option<f64> {
    (other != 0.0).then(|| (other - own) / other.abs())
}

fn charts(cases: &[Case]) -> [Section; 2] {
    let chart = |title: &str, rows| {
        let mut spread = Spread::new("gain in %, on unseen scenarios", rows);
        spread.references.push(("no gain:", 0.0));
        Section::chart(title, spread)
    };
    let gains = |of: &dyn Fn(&Case) -> Option<f64>| {
        cases.iter().filter_map(of).map(|it| 100.0 * it).collect()
    };
    let by_objectives = experiment::objective_sets().map(|set| {
        let over_simple = |it: &Case| {
            gain(it.results.learned.unseen, it.results.best_simple(|it| it.unseen).1)
                .filter(|_| it.objectives == set)
        };
        (set.clone(), gains(&over_simple))
    });
    let by_rate = COPY_RATES.iter().enumerate().skip(1).map(|(at, rate)| {
        let over_none =
            |it: &Case| gain(it.results.copying[at].unseen, it.results.copying[0].unseen);
        (format!("copy rate {rate}"), gains(&over_none))
    });
    [
        chart("The learned rule against the best simple one", by_objectives.collect()),
        chart("Copying from a first stage against none", by_rate.collect()),
    ]
}

fn cases_table(cases: &[Case], effort: Effort) -> Section {
    let row = |Case { instance, cv, objectives, results }: &Case| {
        let (learned, (rule, simple)) =
            (results.learned.unseen, results.best_simple(|it| it.unseen));
        [
            instance.clone(),
            cv.clone(),
            objectives.clone(),
            format!("{learned:.2}"),
            format!("{simple:.2} {rule}"),
            gain(learned, simple).map_or("-".into(), percent),
        ]
    };
    let titles = ["instance", "cv", "objectives", "learned", "best simple rule", "gain"];
    Section::table("Cases", titles, cases.iter().map(row)).noting(format!(
        "Each figure is the sum of the objectives for an average project, on {} unseen scenarios.",
        effort.unseen_scenarios
    ))
}

fn rates_table(cases: &[Case]) -> Section {
    let rows = COPY_RATES.iter().enumerate().skip(1).map(|(at, rate)| {
        let gains = findings::gains(cases, at..at + 1, |it| it.unseen);
        [rate.to_string(), percent(gains.helps), percent(gains.median), percent(gains.mean)]
    });
    Section::table("Copy rates", ["copy rate", "helps in", "median gain", "mean gain"], rows)
        .noting("The gains are against having no first stage, at the same number of simulations, on unseen scenarios.")
}
