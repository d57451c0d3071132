use std::path::PathBuf;
use std::time::{Duration, Instant};

use serde_json::{Value as Json, json};

use super::config::Span;
use super::models::{is_users_own, key_and_value};
use super::output::{check_output, scored_json};
use super::page::evaluation_of;
use super::progress::Progress;
use super::proof::{add_proof, bound_line, proof_figures, proof_rows};
use super::session::{Purpose, Session, SessionArguments};
use super::signals::StopSignals;
use super::{CliError, Context};
use crate::evaluation::{Caller, Settings};
use crate::model::{Description, Options};
use crate::optimizers::benders::{self, Benders, Bounds, History, Proof};
use crate::optimizers::{
    Algorithm, Checkpoint, Driver, End, Found, Optimizer, Report, algorithm_names,
};
use crate::report::{Figure, Line, Plot, Section, estimate, pareto_front, readable};
use crate::simulators::specialist_for;

const DEFAULT_EVALUATIONS: u64 = 20_000;
/// Its models take microseconds, and it ends by itself when there is no more to gain.
const BENDERS_EVALUATIONS: u64 = 2_000_000;
/// A simulator of the user's own that fails this often, and never works, is taken to be broken.
const HOPELESS_FAILURES: u64 = 100;
/// After a time limit, the simple rules get a tenth of it, or this long.
const MIN_COMPARISON: Duration = Duration::from_millis(500);

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[arg(long, value_name = "NAME", default_value = "auto", help = format!("One of {}", algorithm_names()))]
    algorithm: String,
    /// A setting of the algorithm, such as population=64
    #[arg(long = "param", value_name = "KEY=VALUE", value_parser = key_and_value)]
    parameters: Vec<(String, String)>,
    /// Stop after this many candidates [default: 20000, or 2000000 for benders, unless there is a
    /// time limit]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    evaluations: Option<u64>,
    /// Stop after this long, such as 30s or 5m
    #[arg(long, value_name = "DURATION")]
    time_limit: Option<Span>,
    /// Save the search here as it goes, and resume from this file if it exists
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    #[command(flatten)]
    session: SessionArguments,
}

enum Searcher {
    BlackBox(Algorithm),
    Benders(Box<Benders>),
}

pub(super) async fn run(context: &Context, arguments: Arguments) -> Result<(), CliError> {
    let time_limit = arguments.time_limit.map(|span| span.0);
    if time_limit.is_some_and(|limit| limit.is_zero()) {
        return Err(CliError::bad_input("--time-limit must be above zero"));
    }
    let is_benders = arguments.algorithm == benders::NAME;
    let usual = if is_benders { BENDERS_EVALUATIONS } else { DEFAULT_EVALUATIONS };
    let evaluations = arguments.evaluations.or(time_limit.is_none().then_some(usual));
    let checkpoint = arguments.checkpoint.as_ref();
    checkpoint.map(|path| check_output(path, [])).transpose()?;
    let is_resumed = checkpoint.is_some_and(|path| path.exists());
    let purpose = match (is_benders, checkpoint) {
        (true, Some(_)) => return Err(CliError::bad_input("benders writes no checkpoint")),
        (true, None) => Purpose::Decomposition,
        (false, _) => Purpose::Search { checkpoint },
    };
    let mut session = Session::start(&context.config, arguments.session, purpose).await?;
    let description = &session.description.clone();
    let mut driver = Driver::new(&*session.evaluator, session.settings);
    driver = session.understudy.as_deref().into_iter().fold(driver, Driver::understudy);
    driver = driver.instance(session.instance.clone());
    driver = evaluations.into_iter().fold(driver, Driver::evaluations);
    driver = time_limit.into_iter().fold(driver, Driver::time_limit);
    if is_users_own(&description.kind) {
        driver = driver.give_up_after(HOPELESS_FAILURES);
    }

    let parameters = Options::new(arguments.parameters);
    let parameters: Vec<_> = parameters.pairs().collect();
    let mut searcher = match is_benders {
        true => Searcher::Benders(driver.benders(&parameters)?.into()),
        false => Searcher::BlackBox(driver.algorithm(&arguments.algorithm, &parameters)?),
    };
    if let (Some(path), Searcher::BlackBox(algorithm)) = (checkpoint, &mut searcher) {
        let flags: String =
            parameters.iter().map(|(key, value)| format!(" --param {key}={value}")).collect();
        let request = format!("--algorithm {}{flags}", arguments.algorithm);
        let checkpoint = Checkpoint::open(path, &driver, request, algorithm)?;
        driver = driver.checkpoint(checkpoint);
    }

    let mut signals = StopSignals::catch().map_err(CliError::failed)?;
    let (name, method, optimizer): (_, _, &mut dyn Optimizer) = match &mut searcher {
        Searcher::BlackBox(algorithm) => (algorithm.name(), algorithm.to_string(), algorithm),
        Searcher::Benders(benders) => (benders::NAME, benders.to_string(), &mut **benders),
    };
    tracing::info!("searching with {method}; Ctrl-C prints the best so far");
    if let Some(better) =
        specialist_for(&description.kind).filter(|_| arguments.algorithm == "auto")
    {
        tracing::info!("--algorithm {better} knows this kind of model, and usually does better");
    }
    let mut progress = Progress::new(evaluations, time_limit);
    let (mut has_warned, mut history) = (false, History::default());
    let record = &mut history;
    let driver = driver.on_progress(move |report| {
        Bounds::of(report).into_iter().for_each(|bounds| record.record(bounds));
        if let Some(failure) = report.last_failure.as_ref().filter(|_| !has_warned) {
            tracing::warn!("a candidate failed, and counts as the worst: {failure}");
            has_warned = true;
        }
        progress.update(&description.objectives[0], report);
    });
    let (report, end) = driver.run(optimizer, async move { signals.next().await }).await;
    let proof = match searcher {
        Searcher::Benders(benders) => benders.conclude(&report),
        Searcher::BlackBox(_) => None,
    };

    if report.rescoring.is_some() {
        session.go_on_with_understudy();
    } else if description.stochastic && report.best().is_some() {
        tracing::warn!(
            "the finalists could not be scored on fresh seeds, so this score is too good by its luck"
        );
    }
    if let Some(failure) = report.last_failure.as_ref().filter(|_| report.failures > 1) {
        tracing::warn!("{} candidates failed; the last: {failure}", report.failures);
    }
    let mut front: Vec<Found> = report.front().cloned().collect();
    for found in &mut front {
        if !session.complete(&found.solution, &mut found.score).await {
            break;
        }
    }
    let Some(best) = front.first() else {
        return Err(CliError::failed(match end {
            End::Aborted(failure) => format!("the search was cut short: {failure}"),
            End::TimeLimit => "no solution was scored within the time limit".into(),
            _ => "no solution was scored".into(),
        }));
    };
    let mut json = as_json(description, &report, &front, &end);
    json["algorithm"] = name.into();
    json["method"] = method.as_str().into();
    json["seed"] = session.settings.seed.into();
    proof.iter().for_each(|proof| add_proof(&mut json, proof, &end));
    let (result, rows) =
        ((&best.solution, &best.score), search_rows(description, &report, &front, proof.as_ref()));
    let mut document = session.present(result, rows, &mut json["best"]);
    let settings = Settings {
        replications: Some(best.score.replications),
        first_replication: report.rescoring.as_ref().map_or(0, |it| it.first_replication),
        ..session.settings
    };
    if !matches!(end, End::Interrupted | End::Aborted(_))
        && let Some((scores, ranking)) = simple_rules(&session, settings, best, time_limit).await
    {
        json["simple_rules"] = scores;
        document.sections.push(ranking);
    }
    context.print(&json, &document.text())?;
    if let End::Aborted(failure) = end {
        return Err(CliError::failed(format!("the search was cut short: {failure}")));
    } else if is_benders && proof.is_none() {
        return Err(CliError::failed(
            "no critical path came with the results, so there is no bound",
        ));
    }

    document.title = format!("The best solution found for {}", session.name);
    if end == End::Interrupted {
        document.subject += "; the search was interrupted";
    }
    if let Some(proof) = &proof {
        document.headline.truncate(description.objectives.len());
        document.headline.extend(proof_figures(proof));
    }
    let effort = format!("by {name} in {:.1?}", report.elapsed);
    document
        .headline
        .push(Figure::new("evaluations", readable(report.evaluations as f64)).noting(effort));
    let alone = evaluation_of(description, &best.solution, settings);
    document.commands.push(("To score this solution again, with no search", alone));
    if session.page.is_wanted() {
        document.sections.extend(pareto_front(description, &front));
    }
    if history.entries().is_empty() {
        Bounds::of(&report).into_iter().for_each(|bounds| history.record(bounds));
    }
    let progress = progress_chart(description, &report, &history, proof.as_ref());
    let note = format!("With {method}. {}", caveats(&report, &end, is_resumed));
    session
        .write_files(result, settings.first_replication, document, vec![progress.noting(note)])
        .await
}

fn progress_chart(
    description: &Description,
    report: &Report,
    history: &History,
    proof: Option<&Proof>,
) -> Section {
    let objective = &description.objectives[0].name;
    if let Some(Proof { history, bounds, .. }) = proof {
        let lines = vec![
            bound_line("the best schedule", history, bounds.seconds, |it| it.upper_bound),
            bound_line("the lower bound", history, bounds.seconds, |it| it.lower_bound).dashed(),
        ];
        return Section::chart("The two bounds", Plot::of_progress("seconds", objective, lines));
    }
    let points = history.entries().iter().map(|it| (it.evaluations as f64, it.upper_bound));
    let line = Line::steps("the best so far", points.collect()).until(report.evaluations as f64);
    Section::chart("The search's progress", Plot::of_progress("evaluations", objective, vec![line]))
}

fn caveats(report: &Report, end: &End, is_resumed: bool) -> String {
    let caveats = [
        (is_resumed, "It was resumed from a checkpoint, and this is only the way from there."),
        (
            report.rescoring.is_some(),
            "These are the search's own scores, and the result is from fresh seeds.",
        ),
        (*end == End::TimeLimit, "It ended by the clock, so another run may end elsewhere."),
    ];
    caveats.into_iter().filter(|it| it.0).map(|it| it.1).collect::<Vec<_>>().join(" ")
}

/// For projects, the simple rules on the scenarios that the best was scored on.
async fn simple_rules(
    session: &Session,
    settings: Settings,
    best: &Found,
    time_limit: Option<Duration>,
) -> Option<(Json, Section)> {
    let deadline =
        time_limit.and_then(|limit| Instant::now().checked_add(MIN_COMPARISON.max(limit / 10)));
    let caller = deadline.into_iter().fold(Caller::new(), Caller::with_deadline);
    let ranking = session
        .rules
        .as_ref()?
        .compare((&*session.evaluator, &caller), settings, &best.score)
        .await;
    if ranking.is_none() {
        let cause =
            if caller.has_given_up() { "the time is up" } else { "one of them has no score" };
        tracing::warn!("the result is not ranked among the simple rules, since {cause}");
    }
    ranking
}

fn as_json(description: &Description, report: &Report, front: &[Found], end: &End) -> Json {
    let found_json = |found: &Found| scored_json(description, &found.solution, &found.score);
    let mut json = json!({
        "best": found_json(&front[0]),
        "evaluations": report.evaluations,
        "simulations": report.simulations,
        "failures": report.failures,
        "seconds": report.elapsed.as_secs_f64(),
        "end": match end {
            End::Evaluations => "evaluations",
            End::TimeLimit => "time-limit",
            End::Finished => "finished",
            End::Interrupted => "interrupted",
            End::Aborted(_) => "aborted",
        },
    });
    if let Some(rescoring) = &report.rescoring {
        json["rescoring"] = json!({
            "finalists": rescoring.finalists,
            "first_replication": rescoring.first_replication,
            "search_best": found_json(&rescoring.search_best),
        });
    }
    if description.objectives.len() > 1 {
        json["front"] = front.iter().map(found_json).collect();
    }
    json
}

fn search_rows(
    description: &Description,
    report: &Report,
    front: &[Found],
    proof: Option<&Proof>,
) -> Vec<[String; 2]> {
    let mut rows: Vec<_> = proof.into_iter().flat_map(proof_rows).collect();
    if let Some(rescoring) = &report.rescoring {
        let (finalists, in_search) =
            (rescoring.finalists, estimate(&rescoring.search_best.score, 0));
        let stage = if report.has_expected_values() { " on expected values" } else { "" };
        let note = format!(
            "{finalists}, scored again on fresh seeds; the search's own best was {in_search}{stage}"
        );
        rows.push(["finalists".into(), note]);
    }
    let Report { evaluations, simulations, elapsed, .. } = report;
    rows.push([
        "evaluations".into(),
        format!("{evaluations} ({simulations} simulations) in {elapsed:.2?}"),
    ]);
    if description.objectives.len() > 1 {
        rows.push(["front".into(), format!("{} solutions, which --json lists", front.len())]);
    }
    rows
}
