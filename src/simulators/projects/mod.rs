//! Projects that share resources, with uncertain durations and a priority rule for each.

mod example;
mod instance;
mod limits;
mod network;
mod priority;
mod reading;
mod rule;
mod scenarios;
mod simulation;
mod spec;
mod tables;
mod template;
mod trace;
mod units;

use std::cell::RefCell;
use std::sync::Arc;

use instance::Instance;
use limits::{MAX_ACTIVITIES, MAX_ACTIVITIES_PER_PROJECT, MAX_CV, MAX_PROJECTS};
pub(crate) use priority::{ATTRIBUTES, SIMPLE_RULES};
use priority::{Attributes, DEFAULT_RULE, Priorities, WEIGHTS};
pub(crate) use reading::files_named_in;
use scenarios::{Sampler, Scenarios};
use simulation::{Inputs, Layout, Lockstep, RunGroup, Simulation, Span};
use spec::InstanceSpec;
use units::{as_float, from_units};

use super::{BuiltIn, Kind, LoadError, Source};
use crate::input::{DecimalMark, InputError, check_limits};
use crate::model::{
    Capabilities, Description, Domain, Failure, Fingerprint, Model, Objective, OptionError,
    Options, Outcome, Run, Solution, Value, Variable, counted, excerpt,
};

pub(crate) const KIND: &str = "projects";
/// The option that names a simple rule, or the file of a saved one.
pub(crate) const RULE: &str = "rule";
/// The families of objectives that have one member for each project.
pub(crate) const PROJECT_FIGURES: [&str; 2] = ["project_delay", "project_makespan"];
const LOGIC_VERSION: u32 = 1;
const DEFAULT_SCENARIOS: u32 = 100;

pub(super) const CATALOG_ENTRY: Kind = Kind {
    file_options: &[RULE],
    files_beside: |path, _| files_named_in(path),
    template: Some(template::TEMPLATE),
    ..Kind::new(KIND, load)
};

fn load(source: Option<Source<'_>>, options: &mut Options) -> Result<BuiltIn, LoadError> {
    let cv = options.number("cv", 0.0, MAX_CV)?.unwrap_or(0.0).abs();
    let (rule_file, rule) = (options.path(RULE), options.text(RULE));
    let (name, instance) = match source {
        None => generate(options)?,
        Some(source) => {
            let (path, decimal) =
                (source.path(), options.choice("decimal", &DecimalMark::CHOICES)?);
            let sheet = options.text(reading::SHEET);
            // Check for mistyped options first, since they can cause confusing read errors.
            options.finish(KIND)?;
            let instance = Instance::new(reading::read(&path, sheet, decimal)?);
            let name = path.file_name().unwrap_or_default().to_string_lossy().into();
            (name, instance.map_err(|cause| InputError::new(cause).in_file(&path))?)
        }
    };
    let rule = rule.as_deref().unwrap_or(DEFAULT_RULE.name);
    let weights = match SIMPLE_RULES.iter().find(|it| it.name.eq_ignore_ascii_case(rule)) {
        Some(simple) => simple.weights(instance.projects.len()),
        None => match rule_file.filter(|path| !rule.is_empty() && path.exists()) {
            Some(path) => rule::read(&path, &instance)?,
            None => {
                let (names, rule) = (SIMPLE_RULES.map(|it| it.name).join(", "), excerpt(rule));
                let cause = format!(
                    "`rule` must be one of {names}, or a saved rule, but there is no file {rule}"
                );
                return Err(OptionError(cause).into());
            }
        },
    };
    Ok(BuiltIn::new(Projects::new(&name, instance, cv, weights)))
}

fn generate(options: &mut Options) -> Result<(String, Instance), OptionError> {
    let number = options.number("instance", 1, u32::MAX)?.unwrap_or(1);
    let projects = options.number("projects", 1, MAX_PROJECTS)?.unwrap_or(2);
    let activities = options.number("activities", 1, MAX_ACTIVITIES_PER_PROJECT)?.unwrap_or(30);
    check_limits(&[(projects * activities, MAX_ACTIVITIES, "activities")]).map_err(OptionError)?;
    let instance = Instance::new(example::generate(number, projects, activities));
    Ok((format!("generated instance {number}"), instance.map_err(OptionError)?))
}

struct Projects {
    instance: Arc<Instance>,
    layout: Layout,
    attributes: Attributes,
    sampler: Sampler,
    description: Description,
}

/// What a thread keeps between simulations of one model.
#[derive(Default)]
struct Scratch {
    model: Option<Fingerprint>,
    priorities: Priorities,
    scenarios: Scenarios,
    simulation: Simulation,
    group: Option<RunGroup>,
}

impl Projects {
    /// The weights are only the variable's default, so they are no part of the fingerprint.
    fn new(name: &str, instance: Instance, cv: f64, weights: Vec<f64>) -> Self {
        let (attributes, sampler) = (Attributes::of(&instance), Sampler::new(&instance, cv));
        let content = serde_json::to_vec(&(&instance.spec, cv)).unwrap_or_default();
        let domain = Domain::Real { min: -1.0, max: 1.0, step: None };
        let variable = Variable::array(WEIGHTS, domain, weights.len());
        let mut description = Description::new(
            KIND,
            Fingerprint::builder(KIND, LOGIC_VERSION).with(content).finish(),
            vec![variable.with_default(Value::Reals(weights))],
            objectives(&instance.spec),
        );
        description.indicators = vec!["utilization".into()];
        description.stochastic = sampler.is_random();
        description.default_replications = if sampler.is_random() { DEFAULT_SCENARIOS } else { 1 };
        description.steady_cost = true;
        description.has_trace = true;
        let used_by = |users: fn(&&usize) -> bool| instance.users.iter().filter(users).count();
        let has_own_cv = instance.spec.activities().any(|it| it.cv.is_some());
        let own = if has_own_cv { " or the table's" } else { "" };
        description.summary = format!(
            "{name}: {}, {} activities, {} shared and {}, cv {cv}{own}",
            counted(instance.projects.len(), "project"),
            instance.activities().len(),
            used_by(|&&users| users > 1),
            counted(used_by(|&&users| users == 1), "local resource"),
        );
        let layout = Layout::of(&instance);
        Self { instance: Arc::new(instance), layout, attributes, sampler, description }
    }

    /// Lends this thread's scratch, with the solution's priorities in it.
    fn with_scratch<T>(&self, solution: &Solution, work: impl FnOnce(&mut Scratch) -> T) -> T {
        thread_local! {
            static SCRATCH: RefCell<Scratch> = RefCell::default();
        }
        SCRATCH.with_borrow_mut(|scratch| {
            let model = Some(self.description.fingerprint);
            if scratch.model != model {
                *scratch = Scratch { model, ..Scratch::default() };
            }
            scratch.priorities.set(&self.instance, &self.attributes, solution[0].reals());
            work(scratch)
        })
    }

    fn figure_count(&self) -> usize {
        self.description.objectives.len() + self.description.indicators.len()
    }

    fn append_figures(&self, spans: &[Span], busy_time: f64, figures: &mut Vec<f64>) {
        let (projects, first) = (&self.instance.projects, figures.len());
        let delays =
            projects.iter().zip(spans).map(|(it, span)| as_float(span.finish) - as_float(it.due));
        let first_arrival = projects.iter().map(|project| project.arrival).min().unwrap_or(0);
        let makespan =
            as_float(spans.iter().map(|it| it.finish - first_arrival).max().unwrap_or(0));
        figures.extend([delays.clone().sum::<f64>() / projects.len() as f64, makespan]);
        figures.extend(delays);
        figures.extend(spans.iter().map(|it| as_float(it.finish.saturating_sub(it.first_start))));
        figures[first..].iter_mut().for_each(|time| *time = from_units(*time));
        figures.push(busy_time / makespan.max(1.0));
    }

    fn outcome(&self, simulation: &Simulation, busy_time: f64) -> Outcome {
        // The figures share one allocation, since a simulation takes only microseconds.
        let mut figures = Vec::with_capacity(self.figure_count());
        self.append_figures(&simulation.spans, busy_time, &mut figures);
        Outcome::from_figures(figures.into(), self.description.objectives.len())
    }
}

fn objectives(spec: &InstanceSpec) -> Vec<Objective> {
    let penalty = spec.horizon().floor() + 1.0;
    let each = |family| (1..=spec.projects.len()).map(move |number| format!("{family}_{number}"));
    let names = ["mean_delay", "makespan"].map(String::from).into_iter();
    let names = names.chain(PROJECT_FIGURES.into_iter().flat_map(each));
    names.map(|name| Objective::minimize(name, penalty)).collect()
}

impl Model for Projects {
    fn description(&self) -> &Description {
        &self.description
    }

    fn simulate(&self, solution: &Solution, run: &Run) -> Result<Outcome, Failure> {
        let (instance, layout) = (&*self.instance, &self.layout);
        self.with_scratch(solution, |Scratch { priorities, scenarios, simulation, .. }| {
            let scenario = scenarios.get(&self.sampler, instance, run)?;
            let inputs = Inputs { instance, layout, priorities, durations: &scenario.durations };
            if run.trace {
                let trace = trace::record(simulation, inputs);
                return Ok(self.outcome(simulation, scenario.busy_time).with_trace(trace));
            }
            simulation.run(inputs, drop);
            Ok(self.outcome(simulation, scenario.busy_time))
        })
    }

    fn simulate_together(&self, solution: &Solution, runs: &[Run]) -> Option<Vec<f64>> {
        let instance = &*self.instance;
        self.with_scratch(solution, |Scratch { priorities, scenarios, group, .. }| {
            let lockstep = Lockstep::new(instance, &self.layout, priorities, runs.len())?;
            let scenarios = scenarios.get_all(&self.sampler, instance, runs)?;
            let mut figures = Vec::with_capacity(runs.len() * self.figure_count());
            lockstep.run(scenarios, group.get_or_insert_with(RunGroup::new), |scenario, spans| {
                self.append_figures(spans, scenario.busy_time, &mut figures);
            });
            Some(figures)
        })
    }

    fn capabilities(&self) -> Capabilities {
        let solution = |weights| Solution::new([Value::Reals(weights)]);
        let projects = self.instance.projects.len();
        Capabilities {
            starts: SIMPLE_RULES.map(|rule| (rule.name, solution(rule.weights(projects)))).into(),
            result_tables: Some(self.instance.clone()),
            rule_format: Some(self.instance.clone()),
            ..Capabilities::default()
        }
    }
}
