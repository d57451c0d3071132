//! The experiment of Pasieka and Engell (2025): a shift with eight disturbances, under each of their
//! configurations and ways to carry a population over.

mod experiment;
mod findings;
mod setting;

use serde_json::{Value as Json, json};

use super::frame::{INTERRUPTED, StudyResult, StudySpec, cut_short, to_csv};
use crate::kernel::in_parallel;
use crate::model::{Error, replication_seed};
use crate::report::progress::Steps;
use crate::report::{Section, Spread, percent};
use crate::rescheduling::load_plant;
use crate::simulators::plant::hours;
use experiment::{PAPER_REFERENCES, References, Series};
use setting::{INITIAL_LATENESS, Setting};

const LATENESS: &str = "maximum lateness in hours";

pub(super) async fn run(spec: &StudySpec<'_>) -> Result<StudyResult, Error> {
    let (plant, _, description) = load_plant(&spec.model)?;
    let (workers, seed) = (spec.engine.check_workers()?, spec.settings.seed);
    let usual = spec.usual(experiment::FULL, experiment::QUICK);
    let (runs, evaluations) =
        (spec.runs.unwrap_or(usual.runs), spec.evaluations.unwrap_or(usual.evaluations));
    let keeps_due_dates = spec.model.path().is_some() && plant.has_due_dates();
    let Setting { shift, due_date_shift } = Setting::new((*plant).clone(), keeps_due_dates);
    let mut all = experiment::design(evaluations, usual.configurations);

    tracing::info!("searching with every event known in advance");
    let unplanned = shift.without_replanning(None);
    let clairvoyant =
        shift.with_foresight(&unplanned, all[0].timing, usual.clairvoyant_tries, seed, workers);
    let references = References {
        unplanned: shift.objective(&unplanned.plan),
        clairvoyant: shift.objective(&clairvoyant.plan),
    };

    let planned = all.len();
    tracing::info!("{planned} schedulers, {runs} runs each; Ctrl-C prints those that are finished");
    let (stop, steps) = ((spec.catch_stop)()?, Steps::new(all.len() as u64 * runs));
    let seeds: Vec<u64> = (0..runs as u32).map(|run| replication_seed(seed, run)).collect();
    for series in &mut all {
        let results = in_parallel(seeds.clone(), workers, |seed| {
            let replay = || shift.with_rescheduling(&series.strategy, series.timing, seed);
            let replay = (!stop.is_cancelled()).then(replay)?;
            steps.advance();
            Some(shift.objective(&replay.plan))
        });
        series.results = results.into_iter().collect::<Option<_>>().unwrap_or_default();
    }
    drop(steps);
    all.retain(|series| !series.results.is_empty());

    let initial = shift.objective(&shift.initial);
    let due_dates =
        shift.plant().orders.iter().map(|order| (&*order.name, json!(order.due.map(hours))));
    let details = json!({
        "due_dates": due_dates.collect::<Json>(),
        "initial": initial,
        "no_replanning": references.unplanned,
        "clairvoyant": references.clairvoyant,
        "clairvoyant_evaluations": clairvoyant.evaluations,
        "schedulers": all.iter().map(|series| series_json(series, references)).collect::<Json>(),
    });
    let row = |name: &str, paper: f64, ours: f64| {
        [name.into(), format!("{paper:.2}"), format!("{ours:.2}")]
    };
    let rows = [
        row("the initial schedule", INITIAL_LATENESS, initial),
        row("no replanning", PAPER_REFERENCES.unplanned, references.unplanned),
        row("clairvoyant", PAPER_REFERENCES.clairvoyant, references.clairvoyant),
    ];
    let assumed = due_date_shift.map_or(String::new(), |shift| {
        format!("The due dates are assumed: evenly spread, and moved by {shift:.2} h to match the paper's start.\n")
    });
    let references_table =
        Section::table("Reference values", [LATENESS, "the paper", "here"], rows)
            .noting(format!("{assumed}The paper's M19 is taken for M9."));
    Ok(StudyResult {
        subject: description.summary,
        details,
        sections: vec![chart(&all, references), references_table, series_table(&all, references)],
        findings: findings::findings(&all, references),
        titles: ["share recovered", "the paper"],
        caveat: "",
        csv: to_csv(|csv| experiment::write_csv(&all, references, csv)),
        end: match all.len() {
            done if done < planned => Err(cut_short(done, planned, "schedulers", INTERRUPTED)),
            _ => Ok(()),
        },
    })
}

fn chart(all: &[Series], references: References) -> Section {
    let row = |it: &Series| {
        let (strategy, configuration) = (&it.strategy, it.configuration_name());
        let name = format!("{} from {} ({configuration})", strategy.name(), strategy.carry_over);
        (name, it.results.clone())
    };
    let mut spread = Spread::new(LATENESS, all.iter().map(row).collect());
    spread.references =
        vec![("no replanning", references.unplanned), ("clairvoyant", references.clairvoyant)];
    Section::chart("Each scheduler's runs", spread)
}

fn series_json(series: &Series, references: References) -> Json {
    json!({
        "algorithm": series.strategy.name(),
        "carry_over": series.strategy.carry_over.to_string(),
        "configuration": series.configuration,
        "evaluations": series.timing.evaluations(),
        "best": series.best(),
        "mean": series.mean(),
        "mean_of_best_quarter": series.mean_of_best_quarter(),
        "share_recovered": references.share(series.mean()),
        "runs": series.results,
    })
}

fn series_table(all: &[Series], references: References) -> Section {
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
        let in_paper = series.paper_mean().and_then(|it| PAPER_REFERENCES.share(it));
        [
            series.configuration_name(),
            series.strategy.name().into(),
            series.strategy.carry_over.to_string(),
            format!("{:5.2}", series.best()),
            format!("{:5.2}", series.mean()),
            format!("{:5.2}", series.mean_of_best_quarter()),
            references.share(series.mean()).map_or("-".into(), percent),
            in_paper.map_or(String::new(), percent),
        ]
    };
    Section::table("Schedulers", titles, all.iter().map(row)).noting(
        "A configuration gives three times in seconds: between updates, for a generation of 32, and until the response.",
    )
}
