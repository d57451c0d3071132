use serde_json::{Value as Json, json};

use super::frame::{Frame, INTERRUPTED, Results, cut_short, in_memory, stop_token};
use crate::cli::CliError;
use crate::cli::progress::Steps;
use crate::cli::reschedule::{ScheduledPlant, threads};
use crate::kernel::in_parallel;
use crate::model::replication_seed;
use crate::report::{Section, Spread, percent};
use crate::simulators::plant::hours;
use crate::studies::rescheduling::{self as study, PAPER_YARDSTICKS, Series, Setting, Yardsticks};

pub(super) const NAME: &str = "rescheduling";
const LATENESS: &str = "maximum lateness in hours";

pub(super) fn run(frame: &Frame<'_>) -> Result<Results, CliError> {
    let Frame { context, spec, arguments } = *frame;
    let ScheduledPlant { plant, description, .. } = ScheduledPlant::load(spec, &arguments.options)?;
    let (workers, seed) = (threads(context, &arguments.engine)?, frame.seed());
    let usual = frame.usual(study::FULL, study::QUICK);
    let (runs, evaluations) =
        (arguments.runs.unwrap_or(usual.runs), arguments.evaluations.unwrap_or(usual.evaluations));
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

    let initial = shift.objective(&shift.initial);
    let due_dates =
        shift.plant().orders.iter().map(|order| (&*order.name, json!(order.due.map(hours))));
    let json = json!({
        "due_dates": due_dates.collect::<Json>(),
        "initial": initial,
        "no_replanning": yardsticks.unplanned,
        "clairvoyant": yardsticks.clairvoyant,
        "clairvoyant_evaluations": clairvoyant.evaluations,
        "schedulers": all.iter().map(|series| series_json(series, yardsticks)).collect::<Json>(),
    });
    let row = |name: &str, paper: f64, ours: f64| {
        [name.into(), format!("{paper:.2}"), format!("{ours:.2}")]
    };
    let rows = [
        row("the initial schedule", study::INITIAL_LATENESS, initial),
        row("no replanning", PAPER_YARDSTICKS.unplanned, yardsticks.unplanned),
        row("clairvoyant", PAPER_YARDSTICKS.clairvoyant, yardsticks.clairvoyant),
    ];
    let assumed = due_date_shift.map_or(String::new(), |shift| {
        format!("The due dates are assumed: evenly spread, and moved by {shift:.2} h to match the paper's start.\n")
    });
    let yardsticks_table = Section::table("Yardsticks", [LATENESS, "the paper", "here"], rows)
        .noting(format!("{assumed}The paper's M19 is taken for M9."));
    Ok(Results {
        subject: description.summary,
        json,
        sections: vec![chart(&all, yardsticks), yardsticks_table, series_table(&all, yardsticks)],
        findings: study::findings(&all, yardsticks),
        titles: ["share recovered", "the paper"],
        caveat: "",
        csv: in_memory(|bytes| study::write_csv(&all, yardsticks, bytes)),
        end: match all.len() {
            done if done < planned => Err(cut_short(done, planned, "schedulers", INTERRUPTED)),
            _ => Ok(()),
        },
    })
}

fn chart(all: &[Series], yardsticks: Yardsticks) -> Section {
    let row = |it: &Series| {
        let (strategy, configuration) = (&it.strategy, it.configuration_name());
        (
            format!("{} from {} ({configuration})", strategy.name(), strategy.carry_over),
            it.results.clone(),
        )
    };
    let mut spread = Spread::new(LATENESS, all.iter().map(row).collect());
    spread.yardsticks =
        vec![("no replanning", yardsticks.unplanned), ("clairvoyant", yardsticks.clairvoyant)];
    Section::chart("Each scheduler's runs", spread)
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

fn series_table(all: &[Series], yardsticks: Yardsticks) -> Section {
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
            yardsticks.share(series.mean()).map_or("-".into(), percent),
            series
                .paper_mean()
                .and_then(|it| PAPER_YARDSTICKS.share(it))
                .map_or(String::new(), percent),
        ]
    };
    Section::table("Schedulers", titles, all.iter().map(row)).noting(
        "A configuration is the seconds per update, per generation of 32, and until the response.",
    )
}
