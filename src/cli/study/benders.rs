use std::time::Duration;

use serde_json::{Value as Json, json};

use super::frame::{Frame, INTERRUPTED, Results, cut_short, in_memory, stop_token};
use crate::cli::CliError;
use crate::cli::progress::Progress;
use crate::cli::proof::bound_line;
use crate::evaluation::EngineSettings;
use crate::model::{Model, replication_seed};
use crate::optimizers::benders::Bounds;
use crate::report::{Plot, Section, percent};
use crate::studies::benders::{self as study, Conditions, Trial, Variant};

/// The shares of the time at which the table shows the bounds.
const MOMENTS: [f64; 3] = [0.05, 0.25, 0.5];
const MAX_CHARTS: usize = 10;

pub(super) async fn run(frame: &Frame<'_>) -> Result<Results, CliError> {
    let (arguments, (usual_runs, usual_time)) =
        (frame.arguments, frame.usual(study::FULL, study::QUICK));
    let (runs, time_limit) = (
        arguments.runs.unwrap_or(usual_runs),
        arguments.time_limit.map_or(usual_time, |span| span.0),
    );
    if time_limit.is_zero() {
        return Err(CliError::bad_input("--time-limit must be above zero"));
    }
    let mut conditions = Conditions {
        engine: EngineSettings { store: None, ..frame.engine_settings() },
        settings: arguments.seeds.settings(),
        time_limit,
        stop: stop_token()?,
    };
    let (mut trials, mut subject, mut end) = (Vec::new(), None, Ok(()));
    'study: for run in 1..=runs {
        conditions.settings.seed = replication_seed(frame.seed(), run as u32);
        for variant in Variant::ALL {
            let model = match load(frame, run, variant) {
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
            subject.get_or_insert_with(|| model.description().summary.clone());
            let objective = model.description().objectives[0].clone();
            let mut progress = Progress::new(None, Some(time_limit));
            let trial =
                Trial::run(run, variant, model, &conditions, |it| progress.update(&objective, it));
            let Some(trial) = trial.await.map_err(CliError::bad_input)? else {
                let cause = if conditions.stop.is_cancelled() {
                    INTERRUPTED
                } else {
                    "the time is too short for a schedule"
                };
                end = Err(cut_short(run as usize - 1, runs as usize, "runs", cause));
                break 'study;
            };
            trials.push(trial);
        }
    }
    if trials.is_empty() {
        return Err(end.err().unwrap_or(CliError::failed("there was nothing to run")));
    }
    let charts = trials.chunk_by(|a, b| a.run == b.run).take(MAX_CHARTS).map(chart);
    Ok(Results {
        subject: subject.unwrap_or_default(),
        json: json!({"time_limit_seconds": time_limit.as_secs_f64(), "runs": trials.iter().map(trial_json).collect::<Json>()}),
        sections: charts.chain([trials_table(&trials, time_limit)]).collect(),
        findings: study::findings(&trials),
        titles: ["mean over the runs", "the paper, on its plant"],
        caveat: "",
        csv: in_memory(|bytes| study::write_csv(&trials, bytes)),
        end,
    })
}

/// Each run has a generated plant of its own, unless the user has named one.
fn load(frame: &Frame<'_>, run: u64, variant: Variant) -> Result<Box<dyn Model>, CliError> {
    let (is_open, number) =
        (frame.spec.path().is_none() && !frame.options(&[]).has("instance"), run.to_string());
    let own = [
        is_open.then_some(("instance", &*number)),
        (variant == Variant::OneLot).then_some(("lots", "1")),
    ];
    frame.load(&Vec::from_iter(own.into_iter().flatten()))
}

/// Of one run.
fn chart(trials: &[Trial]) -> Section {
    let mut lines = Vec::new();
    for Trial { variant, history, last, .. } in trials {
        let line = |name: &str, pick| {
            bound_line(name, history, last.seconds, pick).coloured(*variant as usize)
        };
        lines.push(line(variant.name(), |it| it.upper_bound));
        let bound = || line(&format!("{}, bound", variant.name()), |it| it.lower_bound).dashed();
        lines.extend((*variant != Variant::Auto).then(bound));
    }
    Section::chart(
        &format!("The two bounds in run {}", trials[0].run),
        Plot::of_progress("seconds", "makespan", lines),
    )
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

fn trials_table(trials: &[Trial], time_limit: Duration) -> Section {
    let moments = MOMENTS.map(|share| time_limit.as_secs_f64() * share);
    let [early, later, half] = moments.map(|seconds| format!("after {} s", seconds as f32));
    let titles = ["run", "method", &early, &later, &half, "at the end", "gap", "cuts"];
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
    Section::table("Runs", titles, trials.iter().map(row)).noting(
        "The lower bound and the best makespan, in hours. That of one lot holds only for one lot.",
    )
}
