use std::time::{Duration, Instant};

use serde_json::{Value as Json, json};

use super::{Arguments, findings_table, stop_token};
use crate::cli::models::{OptionArguments, Spec};
use crate::cli::output::{percent, table, write_file};
use crate::cli::progress::Progress;
use crate::cli::{CliError, Context};
use crate::evaluation::EngineSettings;
use crate::model::{Model, replication_seed};
use crate::optimizers::benders::Bounds;
use crate::studies::benders::{self as study, Conditions, Trial, Variant};

/// The shares of the time at which the table shows the bounds.
const MOMENTS: [f64; 3] = [0.05, 0.25, 0.5];

pub(super) async fn run(
    context: &Context,
    spec: &Spec<'_>,
    arguments: &Arguments,
) -> Result<(), CliError> {
    let (usual_runs, usual_time) = if arguments.quick { study::QUICK } else { study::FULL };
    let (runs, time_limit) = (
        arguments.runs.unwrap_or(usual_runs),
        arguments.time_limit.map_or(usual_time, |span| span.0),
    );
    if arguments.evaluations.is_some() || time_limit.is_zero() {
        return Err(CliError::bad_input(
            "this study takes a --time-limit above zero, and no --evaluations",
        ));
    }
    let mut conditions = Conditions {
        engine: EngineSettings { store: None, ..arguments.engine.settings(&context.config) },
        settings: arguments.seeds.settings(),
        time_limit,
        stop: stop_token()?,
    };
    let (start, seed, mut trials) = (Instant::now(), conditions.settings.seed, Vec::new());
    let mut end = Ok(());
    'study: for run in 1..=runs {
        conditions.settings.seed = replication_seed(seed, run as u32);
        for variant in Variant::ALL {
            let model = match load(spec, &arguments.options, run, variant) {
                Err(CliError::BadInput(cause)) if variant == Variant::OneLot => {
                    tracing::warn!("{cause}. The study goes on without one lot");
                    continue;
                }
                model => model?,
            };
            tracing::info!(
                "run {run} of {runs}, {}: {}",
                variant.name(),
                model.description().summary
            );
            let objective = model.description().objectives[0].clone();
            let mut progress = Progress::new(None, Some(time_limit));
            let trial =
                Trial::run(run, variant, model, &conditions, |it| progress.update(&objective, it));
            let Some(trial) = trial.await.map_err(CliError::bad_input)? else {
                end = Err(CliError::failed(format!("the study was cut short in run {run}")));
                break 'study;
            };
            trials.push(trial);
        }
    }
    if trials.is_empty() {
        return end;
    }

    let findings = study::findings(&trials);
    let json = json!({
        "study": "benders",
        "seed": seed,
        "time_limit": time_limit.as_secs_f64(),
        "runs": trials.iter().map(trial_json).collect::<Json>(),
        "findings": findings,
        "seconds": start.elapsed().as_secs_f64(),
    });
    let findings = findings_table(["mean over the runs", "the paper, on its plant"], findings);
    context.print(&json, &format!("{}\n{findings}", trials_table(&trials, time_limit)))?;
    let write = |path| write_file(path, |file| study::write_csv(&trials, file));
    arguments.csv.as_deref().map(write).transpose()?;
    end
}

/// Each run has a generated plant of its own, unless the user has named one.
fn load(
    spec: &Spec<'_>,
    flags: &OptionArguments,
    run: u64,
    variant: Variant,
) -> Result<Box<dyn Model>, CliError> {
    let mut pairs = flags.pairs.clone();
    if spec.path().is_none() && !spec.options(flags).has("instance") {
        pairs.push(("instance".into(), run.to_string()));
    }
    pairs.extend((variant == Variant::OneLot).then(|| ("lots".into(), "1".into())));
    spec.load_built_in(spec.options(&OptionArguments { pairs }))
}

fn trial_json(trial: &Trial) -> Json {
    let if_bounded = |figure: f64| Some(figure).filter(|_| trial.variant != Variant::Auto);
    json!({
        "run": trial.run,
        "method": trial.variant.name(),
        "makespan": trial.last.upper_bound,
        "lower_bound": if_bounded(trial.last.lower_bound),
        "gap": if_bounded(trial.last.gap()),
        "cuts": trial.cuts,
        "evaluations": trial.last.evaluations,
        "seconds": trial.last.seconds,
        "history": trial.history,
    })
}

fn trials_table(trials: &[Trial], time_limit: Duration) -> String {
    let moments = MOMENTS.map(|share| time_limit.as_secs_f64() * share);
    let [early, later, half] = moments.map(|seconds| format!("after {} s", seconds as f32));
    let titles =
        ["run", "method", &early, &later, &half, "at the end", "gap", "cuts"].map(String::from);
    let row = |trial: &Trial| {
        let is_bounded = trial.variant != Variant::Auto;
        let bounds = |it: Bounds| match is_bounded {
            true => format!("{:.1} to {:.1}", it.lower_bound, it.upper_bound),
            false => format!("{:.1}", it.upper_bound),
        };
        let [early, later, half] =
            moments.map(|at| trial.history.at(at).map_or("-".into(), bounds));
        let [gap, cuts] = [percent(trial.last.gap()), trial.cuts.to_string()]
            .map(|text| if is_bounded { text } else { "-".into() });
        [
            trial.run.to_string(),
            trial.variant.name().into(),
            early,
            later,
            half,
            bounds(trial.last),
            gap,
            cuts,
        ]
    };
    table(&[titles].into_iter().chain(trials.iter().map(row)).collect::<Vec<_>>())
        + "The lower bound and the best makespan, in hours. That of one lot holds only for one lot.\n"
}
