use serde_json::{Value as Json, json};
use tokio_util::sync::CancellationToken;

use super::Arguments;
use super::frame::{Frame, INTERRUPTED, Results, cut_short, in_memory, stop_token};
use crate::cli::CliError;
use crate::cli::models::Spec;
use crate::cli::output::check_outputs;
use crate::cli::progress::Steps;
use crate::evaluation::{Engine, EngineSettings};
use crate::model::{Model, Options, counted};
use crate::report::{Section, Spread, percent};
use crate::simulators::projects::{self, KIND, RULE, SIMPLE_RULES};
use crate::simulators::{self, Source, instance_of};
use crate::studies::two_stage::{self as study, COPY_RATES, CVS, Case, Effort, Experiment};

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
        frame: &Frame<'_>,
        cv: &str,
        objectives: &str,
    ) -> Result<Box<dyn Model>, CliError> {
        let own = self.options.iter().map(|(key, value)| (&**key, &**value));
        let own: Vec<_> = own.chain([("cv", cv), ("objectives", objectives)]).collect();
        let source = self.file.as_deref().map(|text| Source { text, base: "".as_ref() });
        simulators::load(KIND, source, frame.options(&own)).map_err(|error| frame.spec.blame(error))
    }
}

pub(super) async fn run(frame: &Frame<'_>) -> Result<Results, CliError> {
    let Frame { spec, arguments, .. } = *frame;
    let mut given = Options::new(arguments.options.pairs.clone());
    if given.has(RULE) {
        return Err(CliError::bad_input("this study runs every rule, and has no `rule`"));
    }
    let cvs = given.text("cv").map_or(CVS.map(String::from).into(), |cv| vec![cv]);
    let mut plan = Vec::new();
    let subjects = subjects(spec, arguments)?;
    for subject in &subjects {
        for cv in &cvs {
            // Bad input shows now, and not after the instances before it.
            let model = subject.load(frame, cv, "mean_delay")?;
            if !model.description().stochastic {
                return Err(CliError::bad_input("this study needs a `cv` above 0"));
            }
            plan.extend(study::objective_sets().map(|objectives| (subject, cv, objectives)));
        }
    }

    let (stop, effort) = (stop_token()?, effort(frame)?);
    let (mut cases, mut end, steps) = (Vec::new(), Ok(()), Steps::new(plan.len() as u64));
    for (subject, cv, objectives) in &plan {
        let model = subject.load(frame, cv, objectives)?;
        tracing::info!(
            "case {} of {}, {objectives}: {}",
            cases.len() + 1,
            plan.len(),
            model.description().summary
        );
        match run_case(model, frame, effort, &stop).await {
            Ok(results) => {
                let (instance, cv, objectives) =
                    (subject.name.clone(), cv.to_string(), objectives.clone());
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
    let end = match end {
        Err(error) if cases.is_empty() => return Err(error),
        end => end,
    };
    Ok(Results {
        subject: format!(
            "{} on {}",
            counted(cases.len(), "case"),
            counted(subjects.len(), "instance")
        ),
        json: json!({
            "effort": effort,
            "copy_rates": COPY_RATES,
            "simple_rules": SIMPLE_RULES.iter().map(|rule| rule.name).collect::<Json>(),
            "cases": cases,
        }),
        sections: charts(&cases)
            .into_iter()
            .chain([cases_table(&cases, effort), rates_table(&cases)])
            .collect(),
        findings: study::findings(&cases),
        titles: ["finding", "the paper"],
        caveat: "",
        csv: in_memory(|bytes| study::write_csv(&cases, bytes)),
        end,
    })
}

fn effort(frame: &Frame<'_>) -> Result<Effort, CliError> {
    let (arguments, usual) = (frame.arguments, frame.usual(Effort::FULL, Effort::QUICK));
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
    check_outputs(arguments.outputs(), &[&files[..], &named_in].concat())?;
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
    frame: &Frame<'_>,
    effort: Effort,
    stop: &CancellationToken,
) -> Result<study::Results, CliError> {
    let instance =
        &instance_of(&*model).ok_or_else(|| CliError::failed("the model has no projects"))?;
    // A store would cost more than all these simulations.
    let mut engine = Engine::new(&EngineSettings { store: None, ..frame.engine_settings() })?;
    let (evaluator, seed) = (&*engine.add(KIND, model)?, frame.seed());
    Ok(Experiment { evaluator, instance, effort, seed, stop }.run().await?)
}

/// By what share `own` is below `other`.
fn gain(own: f64, other: f64) -> Option<f64> {
    (other != 0.0).then(|| (other - own) / other.abs())
}

fn charts(cases: &[Case]) -> [Section; 2] {
    let chart = |title: &str, rows| {
        let mut spread = Spread::new("gain in %, on unseen scenarios", rows);
        spread.yardsticks.push(("no gain:", 0.0));
        Section::chart(title, spread)
    };
    let gains = |of: &dyn Fn(&Case) -> Option<f64>| {
        cases.iter().filter_map(of).map(|it| 100.0 * it).collect()
    };
    let by_objectives = study::objective_sets().map(|set| {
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
        "Each is the sum of the objectives for an average project, on {} unseen scenarios.",
        effort.unseen_scenarios
    ))
}

fn rates_table(cases: &[Case]) -> Section {
    let rows = COPY_RATES.iter().enumerate().skip(1).map(|(at, rate)| {
        let gains = study::gains(cases, at..at + 1, |it| it.unseen);
        [rate.to_string(), percent(gains.helps), percent(gains.median), percent(gains.mean)]
    });
    Section::table("Copy rates", ["copy rate", "helps in", "median gain", "mean gain"], rows)
        .noting("Against no first stage, at the same number of simulations, on unseen scenarios.")
}
