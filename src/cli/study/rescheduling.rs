use std::time::Instant;

use serde_json::{Value as Json, json};

use super::{Arguments, findings_table, stop_token};
use crate::cli::models::Spec;
use crate::cli::output::{table, write_file};
use crate::cli::progress::Steps;
use crate::cli::reschedule::{ScheduledPlant, percent, threads};
use crate::cli::{CliError, Context};
use crate::kernel::in_parallel;
use crate::model::replication_seed;
use crate::simulators::plant::hours;
use crate::studies::rescheduling::{self as study, PAPER_YARDSTICKS, Series, Setting, Yardsticks};

pub(super) const NAME: &str = "rescheduling";

pub(super) fn run(
    context: &Context,
    spec: &Spec<'_>,
    arguments: &Arguments,
) -> Result<(), CliError> {
    let ScheduledPlant { plant, .. } = ScheduledPlant::load(spec, &arguments.options)?;
    let (workers, seed) = (threads(context, &arguments.engine)?, arguments.seeds.settings().seed);
    let usual = if arguments.quick { study::QUICK } else { study::FULL };
    let (runs, evaluations) =
        (arguments.runs.unwrap_or(usual.runs), arguments.evaluations.unwrap_or(usual.evaluations));
    let start = Instant::now();
    let keeps_due_dates = spec.path().is_some() && plant.has_due_dates();
    let Setting { shift, due_date_shift } = Setting::new((*plant).clone(), keeps_due_dates);
    let mut all = study::design(evaluations, usual.configurations);

    tracing::info!("searching with every event known in advance");
    let unplanned = shift.without_replanning(None);
    let clairvoyant =
        shift.with_foresight(&unplanned, all[0].pacing, usual.clairvoyant_tries, seed, workers);
    let yardsticks = Yardsticks {
        unplanned: shift.objective(&unplanned.plan),
        clairvoyant: shift.objective(&clairvoyant.plan),
    };

    tracing::info!(
        "{} schedulers, {runs} runs each; Ctrl-C prints those that are finished",
        all.len()
    );
    let (stop, steps) = (stop_token()?, Steps::new(all.len() as u64 * runs));
    let seeds: Vec<u64> = (0..runs as u32).map(|run| replication_seed(seed, run)).collect();
    for series in &mut all {
        let results = in_parallel(seeds.clone(), workers, |seed| {
            let replay = || shift.with_rescheduling(&series.strategy, series.pacing, seed);
            let course = (!stop.is_cancelled()).then(replay)?;
            steps.advance();
            Some(shift.objective(&course.plan))
        });
        series.results = results.into_iter().collect::<Option<_>>().unwrap_or_default();
    }
    drop(steps);
    let planned = all.len();
    all.retain(|series| !series.results.is_empty());

    let (initial, findings) = (shift.objective(&shift.initial), study::findings(&all, yardsticks));
    let due_dates =
        shift.plant().orders.iter().map(|order| (&*order.name, json!(order.due.map(hours))));
    let json = json!({
        "study": NAME,
        "seed": seed,
        "due_dates": due_dates.collect::<Json>(),
        "initial": initial,
        "no_replanning": yardsticks.unplanned,
        "clairvoyant": yardsticks.clairvoyant,
        "clairvoyant_evaluations": clairvoyant.evaluations,
        "schedulers": all.iter().map(|series| series_json(series, yardsticks)).collect::<Json>(),
        "findings": findings,
        "seconds": start.elapsed().as_secs_f64(),
    });
    let row = |name: &str, paper: f64, ours: f64| {
        [name.into(), format!("{paper:.2}"), format!("{ours:.2}")]
    };
    let frame = table(&[
        ["maximum lateness in hours", "the paper", "here"].map(String::from),
        row("the initial schedule", study::INITIAL_LATENESS, initial),
        row("no replanning", PAPER_YARDSTICKS.unplanned, yardsticks.unplanned),
        row("clairvoyant", PAPER_YARDSTICKS.clairvoyant, yardsticks.clairvoyant),
    ]);
    let assumed = due_date_shift.map_or(String::new(), |shift| {
        format!("The due dates are assumed: evenly spread, and moved by {shift:.2} h to match the paper's start.\n")
    });
    let text = format!(
        "{frame}{assumed}The paper's M19 is taken for M9.\n\n{}\n{}",
        series_table(&all, yardsticks),
        findings_table(["share recovered", "the paper"], findings),
    );
    context.print(&json, &text)?;
    let write = |path| write_file(path, |file| study::write_csv(&all, yardsticks, file));
    arguments.csv.as_deref().map(write).transpose()?;
    match all.len() {
        done if done < planned => Err(CliError::failed(format!(
            "the study ends after {done} of {planned} schedulers: it was interrupted"
        ))),
        _ => Ok(()),
    }
}

fn series_json(series: &Series, yardsticks: Yardsticks) -> Json {
    json!({
        "algorithm": series.strategy.name(),
        "carry_over": series.strategy.carry_over.to_string(),
        "configuration": series.configuration,
        "evaluations": series.pacing.evaluations(),
        "best": series.best(),
        "mean": series.mean(),
        "mean_of_best_quarter": series.mean_of_best_quarter(),
        "share_recovered": yardsticks.share(series.mean()),
        "runs": series.results,
    })
}

fn series_table(all: &[Series], yardsticks: Yardsticks) -> String {
    let titles = [
        "configuration",
        "algorithm",
        "carry-over",
        "best",
        "mean",
        "best 25%",
        "recovered",
        "in the paper",
    ];
    let row = |series: &Series| {
        [
            series.configuration_name(),
            series.strategy.name().into(),
            series.strategy.carry_over.to_string(),
            format!("{:5.2}", series.best()),
            format!("{:5.2}", series.mean()),
            format!("{:5.2}", series.mean_of_best_quarter()),
            percent(yardsticks.share(series.mean())),
            series.paper_mean().map_or(String::new(), |mean| percent(PAPER_YARDSTICKS.share(mean))),
        ]
    };
    let rows: Vec<_> = [titles.map(String::from)].into_iter().chain(all.iter().map(row)).collect();
    table(&rows)
        + "A configuration is the seconds per update, per generation of 32, and until the response.\n"
}
