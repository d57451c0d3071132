use std::time::Instant;

use serde_json::{Value as Json, json};
use tokio_util::sync::CancellationToken;

use super::{Arguments, findings_table, stop_token};
use crate::cli::models::{OptionArguments, Spec};
use crate::cli::output::{check_output, percent, table, write_file};
use crate::cli::progress::Steps;
use crate::cli::{CliError, Context};
use crate::evaluation::{Engine, EngineSettings};
use crate::model::{Model, Options};
use crate::simulators::projects::{self, KIND, RULE, SIMPLE_RULES};
use crate::simulators::{self, Source};
use crate::studies::two_stage::{self as study, COPY_RATES, CVS, Case, Effort, Experiment, NAME};

const GENERATOR: [&str; 3] = ["projects", "activities", "instance"];
const QUICK_INSTANCES: usize = 2;

/// An instance of the study.
struct Subject {
    name: String,
    /// `None` for a generated one.
    file: Option<String>,
    options: Vec<(String, String)>,
}

impl Subject {
    fn load(
        &self,
        spec: &Spec<'_>,
        flags: &OptionArguments,
        cv: &str,
        objectives: &str,
    ) -> Result<Box<dyn Model>, CliError> {
        let own =
            [("cv", cv), ("objectives", objectives)].map(|(key, value)| (key.into(), value.into()));
        let pairs = [&flags.pairs[..], &self.options, &own].concat();
        let source = self.file.as_deref().map(|text| Source { text, base: "".as_ref() });
        simulators::load(KIND, source, spec.options(&OptionArguments { pairs }))
            .map_err(|error| spec.blame(error))
    }
}

pub(super) async fn run(
    context: &Context,
    spec: &Spec<'_>,
    arguments: &Arguments,
) -> Result<(), CliError> {
    let mut given = Options::new(arguments.options.pairs.clone());
    if arguments.runs.is_some() || given.has(RULE) {
        return Err(CliError::bad_input(
            "this study runs each case once with every rule, and has no --runs and no `rule`",
        ));
    }
    let cvs = given.text("cv").map_or(CVS.map(String::from).into(), |cv| vec![cv]);
    let mut plan = Vec::new();
    let subjects = subjects(spec, arguments)?;
    for subject in &subjects {
        for cv in &cvs {
            // Bad input shows now, and not after the instances before it.
            let model = subject.load(spec, &arguments.options, cv, "mean_delay")?;
            if !model.description().stochastic {
                return Err(CliError::bad_input("this study needs a `cv` above 0"));
            }
            plan.extend(study::objective_sets().map(|objectives| (subject, cv, objectives)));
        }
    }

    let (start, stop, effort) = (Instant::now(), stop_token()?, effort(arguments)?);
    let (mut cases, mut end, steps) = (Vec::new(), Ok(()), Steps::new(plan.len() as u64));
    for (subject, cv, objectives) in &plan {
        let model = subject.load(spec, &arguments.options, cv, objectives)?;
        tracing::info!(
            "case {} of {}, {objectives}: {}",
            cases.len() + 1,
            plan.len(),
            model.description().summary
        );
        match run_case(model, context, arguments, effort, &stop).await {
            Ok(results) => {
                let (instance, cv, objectives) =
                    (subject.name.clone(), cv.to_string(), objectives.clone());
                cases.push(Case { instance, cv, objectives, results });
            }
            Err(error) => {
                let cause = if stop.is_cancelled() {
                    "it was interrupted".into()
                } else {
                    error.to_string()
                };
                end = Err(CliError::failed(format!(
                    "the study ends after {} of {} cases: {cause}",
                    cases.len(),
                    plan.len()
                )));
                break;
            }
        }
        steps.advance();
    }
    drop(steps);
    if cases.is_empty() {
        return end;
    }

    let findings = study::findings(&cases);
    let json = json!({
        "study": NAME,
        "seed": arguments.seeds.settings().seed,
        "effort": effort,
        "copy_rates": COPY_RATES,
        "simple_rules": SIMPLE_RULES.iter().map(|rule| rule.name).collect::<Json>(),
        "cases": cases,
        "findings": findings,
        "seconds": start.elapsed().as_secs_f64(),
    });
    let findings = findings_table(["finding", "the paper"], findings);
    context.print(
        &json,
        &format!("{}\n{}\n{findings}", cases_table(&cases, effort), rates_table(&cases)),
    )?;
    arguments
        .csv
        .iter()
        .try_for_each(|path| write_file(path, |file| study::write_csv(&cases, file)))?;
    end
}

fn effort(arguments: &Arguments) -> Result<Effort, CliError> {
    let usual = if arguments.quick { Effort::QUICK } else { Effort::FULL };
    let scenarios = arguments.seeds.settings().replications.unwrap_or(usual.scenarios);
    if scenarios < 2 {
        return Err(CliError::bad_input("a standard deviation needs at least 2 --replications"));
    }
    Ok(Effort {
        scenarios,
        evaluations: arguments.evaluations.unwrap_or(usual.evaluations),
        ..usual
    })
}

fn subjects(spec: &Spec<'_>, arguments: &Arguments) -> Result<Vec<Subject>, CliError> {
    let options = spec.options(&arguments.options);
    let files = match spec.path() {
        Some(folder) if folder.is_dir() => match study::in_folder(&folder) {
            Ok(files) if !files.is_empty() => files,
            Ok(_) => {
                return Err(spec.blame(format!("{} has no .xml or .rcmp file", folder.display())));
            }
            Err(error) => {
                return Err(spec.blame(format!("cannot read {}: {error}", folder.display())));
            }
        },
        Some(file) => vec![file],
        None if GENERATOR.iter().any(|key| options.has(key)) => {
            return Ok(vec![Subject { name: "generated".into(), file: None, options: Vec::new() }]);
        }
        None => Vec::new(),
    };
    let named_in: Vec<_> = files.iter().flat_map(|file| projects::files_named_in(file)).collect();
    arguments.csv.iter().try_for_each(|csv| check_output(csv, files.iter().chain(&named_in)))?;
    let mut subjects: Vec<_> = match files.is_empty() {
        true => study::generated().map(generated).collect(),
        false => files
            .iter()
            .map(|file| Subject {
                name: file.file_stem().unwrap_or_default().to_string_lossy().into(),
                file: Some(file.to_string_lossy().into()),
                options: Vec::new(),
            })
            .collect(),
    };
    subjects.truncate(if arguments.quick { QUICK_INSTANCES } else { usize::MAX });
    Ok(subjects)
}

fn generated(values: [usize; 3]) -> Subject {
    let [projects, activities, number] = values;
    let options = GENERATOR.map(String::from).into_iter().zip(values.map(|it| it.to_string()));
    Subject {
        name: format!("{projects} x {activities}, no. {number}"),
        file: None,
        options: options.collect(),
    }
}

async fn run_case(
    model: Box<dyn Model>,
    context: &Context,
    arguments: &Arguments,
    effort: Effort,
    stop: &CancellationToken,
) -> Result<study::Results, CliError> {
    let instance =
        &projects::behind(&*model).ok_or_else(|| CliError::failed("the model has no projects"))?;
    // A store would cost more than all these simulations.
    let mut engine =
        Engine::new(&EngineSettings { store: None, ..arguments.engine.settings(&context.config) })?;
    let (evaluator, seed) = (&*engine.add(KIND, model)?, arguments.seeds.settings().seed);
    Ok(Experiment { evaluator, instance, effort, seed, stop }.run().await?)
}

fn cases_table(cases: &[Case], effort: Effort) -> String {
    let mut rows = vec![
        ["instance", "cv", "objectives", "learned", "best simple rule", "gain"].map(String::from),
    ];
    for Case { instance, cv, objectives, results } in cases {
        let (learned, (rule, simple)) =
            (results.learned.unseen, results.best_simple(|it| it.unseen));
        let gain =
            if simple == 0.0 { "-".into() } else { percent((simple - learned) / simple.abs()) };
        rows.push([
            instance.clone(),
            cv.clone(),
            objectives.clone(),
            format!("{learned:.2}"),
            format!("{simple:.2} {rule}"),
            gain,
        ]);
    }
    format!(
        "{}Each is the sum of the objectives for an average project, on {} unseen scenarios.\n",
        table(&rows),
        effort.unseen_scenarios
    )
}

fn rates_table(cases: &[Case]) -> String {
    let mut rows = vec![["copy rate", "helps in", "median gain", "mean gain"].map(String::from)];
    for (at, rate) in COPY_RATES.iter().enumerate().skip(1) {
        let gains = study::gains(cases, at..at + 1, |it| it.unseen);
        rows.push([
            rate.to_string(),
            percent(gains.helps),
            percent(gains.median),
            percent(gains.mean),
        ]);
    }
    table(&rows)
        + "Against no first stage, at the same number of simulations, on unseen scenarios.\n"
}
