//! The case study of Wallrath, Zondervan and Franke (2025): a month of a formulation plant, searched
//! for the same time in several ways.

mod experiment;
mod findings;

use std::time::Duration;

use serde_json::{Value as Json, json};

use super::frame::{INTERRUPTED, StudyResult, StudySpec, cut_short, to_csv};
use crate::evaluation::{Engine, EngineSettings};
use crate::model::{Error, Model, replication_seed};
use crate::registry::RunningModel;
use crate::report::progress::Progress;
use crate::report::search::bound_line;
use crate::report::{Plot, Section, percent};
use crate::search::{Bounds, Search};
use experiment::{MethodRun, Variant};

/// The shares of the time at which the table shows the bounds.
const MOMENTS: [f64; 3] = [0.05, 0.25, 0.5];
const MAX_CHARTS: usize = 10;

pub(super) async fn run(spec: &StudySpec<'_>) -> Result<StudyResult, Error> {
    let (usual_runs, usual_time) = spec.usual(experiment::FULL, experiment::QUICK);
    let (runs, time_limit) =
        (spec.runs.unwrap_or(usual_runs), spec.time_limit.unwrap_or(usual_time));
    if time_limit.is_zero() {
        return Err(Error::bad_input("--time-limit must be above zero"));
    }
    let (settings, stop) =
        (EngineSettings { store: None, ..spec.engine.clone() }, (spec.catch_stop)()?);
    let (mut results, mut subject, mut end) = (Vec::new(), None, Ok(()));
    'study: for run in 1..=runs {
        for variant in Variant::ALL {
            let model = match load(spec, run, variant) {
                Err(Error::BadInput(cause)) if variant == Variant::OneLot => {
                    tracing::warn!("{cause}. The study goes on without one lot");
                    continue;
                }
                model => model?,
            };
            let summary = &model.description().summary;
            tracing::info!("run {run} of {runs}, {}: {summary}", variant.name());
            subject.get_or_insert_with(|| summary.clone());
            let search =
                variant.search(replication_seed(spec.settings.seed, run as u32), time_limit);
            let mut progress = Progress::new(&search, &model.description().objectives[0]);
            // Each run has a cache of its own.
            let mut engine = Engine::new(&settings).map_err(Error::bad_input)?;
            let model = RunningModel::new(engine.add(variant.name(), model)?);
            let search = Search::new(&search, &model)?.without_trial_events();
            let result = search.run(|event| progress.update(event), stop.clone().cancelled_owned());
            let Some(result) = MethodRun::new(run, variant, result.await) else {
                let cause = if stop.is_cancelled() {
                    INTERRUPTED
                } else {
                    "the time is too short for a schedule"
                };
                end = Err(cut_short(run as usize - 1, runs as usize, "runs", cause));
                break 'study;
            };
            results.push(result);
        }
    }
    if results.is_empty() {
        return Err(end.err().unwrap_or(Error::failed("there was nothing to run")));
    }
    let charts = results.chunk_by(|a, b| a.run == b.run).take(MAX_CHARTS).map(chart);
    Ok(StudyResult {
        subject: subject.unwrap_or_default(),
        details: json!({"time_limit_seconds": time_limit.as_secs_f64(), "runs": results.iter().map(run_json).collect::<Json>()}),
        sections: charts.chain([runs_table(&results, time_limit)]).collect(),
        findings: findings::findings(&results),
        titles: ["mean over the runs", "the paper, on its plant"],
        caveat: "",
        csv: to_csv(|csv| experiment::write_csv(&results, csv)),
        end,
    })
}

/// Each run has a generated plant of its own, unless the user has named one.
fn load(spec: &StudySpec<'_>, run: u64, variant: Variant) -> Result<Box<dyn Model>, Error> {
    let (is_open, number) =
        (spec.model.path().is_none() && !spec.model.all_options().has("instance"), run.to_string());
    let own = [
        is_open.then_some(("instance", &*number)),
        (variant == Variant::OneLot).then_some(("lots", "1")),
    ];
    spec.load(&Vec::from_iter(own.into_iter().flatten()))
}

/// Draws the bounds of all methods in one run.
fn chart(results: &[MethodRun]) -> Section {
    let mut lines = Vec::new();
    for MethodRun { variant, history, last, .. } in results {
        let line = |name: &str, pick| {
            bound_line(name, history, last.seconds, pick).coloured(*variant as usize)
        };
        lines.push(line(variant.name(), |it| it.upper_bound));
        let bound = || line(&format!("{}, bound", variant.name()), |it| it.lower_bound).dashed();
        lines.extend((*variant != Variant::Auto).then(bound));
    }
    Section::chart(
        &format!("The two bounds in run {}", results[0].run),
        Plot::of_progress("seconds", "makespan", lines),
    )
}

fn run_json(result: &MethodRun) -> Json {
    let if_bounded = |figure: f64| Some(figure).filter(|_| result.variant != Variant::Auto);
    json!({
        "run": result.run,
        "method": result.variant.name(),
        "makespan": result.last.upper_bound,
        "lower_bound": if_bounded(result.last.lower_bound),
        "gap": if_bounded(result.last.gap()),
        "cuts": result.cuts,
        "evaluations": result.last.evaluations,
        "seconds": result.last.seconds,
        "history": result.history,
    })
}

fn runs_table(results: &[MethodRun], time_limit: Duration) -> Section {
    let moments = MOMENTS.map(|share| time_limit.as_secs_f64() * share);
    let [early, later, half] = moments.map(|seconds| format!("after {} s", seconds as f32));
    let titles = ["run", "method", &early, &later, &half, "at the end", "gap", "cuts"];
    let row = |result: &MethodRun| {
        let is_bounded = result.variant != Variant::Auto;
        let bounds = |it: Bounds| match is_bounded {
            true => format!("{:.1} to {:.1}", it.lower_bound, it.upper_bound),
            false => format!("{:.1}", it.upper_bound),
        };
        let [early, later, half] =
            moments.map(|at| result.history.at(at).map_or("-".into(), bounds));
        let [gap, cuts] = [percent(result.last.gap()), result.cuts.to_string()]
            .map(|text| if is_bounded { text } else { "-".into() });
        let (run, name) = (result.run.to_string(), result.variant.name().into());
        [run, name, early, later, half, bounds(result.last), gap, cuts]
    };
    Section::table("Runs", titles, results.iter().map(row)).noting(
        "The lower bound and the best makespan, in hours. The bound of \"one lot\" holds only for schedules with one lot per job.",
    )
}
