use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value as Json, json};

use super::config::Span;
use super::models::key_and_value;
use super::output::{scored_json, scored_rows, short, table};
use super::session::{Session, SessionArguments};
use super::signals::StopSignals;
use super::{CliError, Context, terminal};
use crate::model::{Description, Options};
use crate::optimizers::{self, Driver, End, Found, Report};

const DEFAULT_EVALUATIONS: u64 = 20_000;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// auto, ga or random
    #[arg(long, value_name = "NAME", default_value = "auto")]
    algorithm: String,
    /// A setting of the algorithm, such as population=64
    #[arg(long = "param", value_name = "KEY=VALUE", value_parser = key_and_value)]
    parameters: Vec<(String, String)>,
    /// Stop after this many candidates [default: 20000, unless there is a time limit]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    evaluations: Option<u64>,
    /// Stop after this long, such as 30s or 5m
    #[arg(long, value_name = "DURATION")]
    time_limit: Option<Span>,
    #[command(flatten)]
    session: SessionArguments,
}

pub(super) async fn run(context: &Context, arguments: Arguments) -> Result<(), CliError> {
    let time_limit = arguments.time_limit.map(|span| span.0);
    if time_limit.is_some_and(|limit| limit.is_zero()) {
        return Err(CliError::bad_input("--time-limit must be above zero"));
    }
    let evaluations =
        arguments.evaluations.unwrap_or(time_limit.map_or(DEFAULT_EVALUATIONS, |_| u64::MAX));
    let session = Session::start(&context.config, arguments.session).await?;
    let description = &session.description;
    let parameters = Options::new(arguments.parameters);
    let (algorithm, mut optimizer) =
        optimizers::build(&arguments.algorithm, description, session.settings.seed, parameters)?;

    let mut signals = StopSignals::catch().map_err(CliError::failed)?;
    tracing::info!("searching with {algorithm}; Ctrl-C prints the best so far");
    let mut progress = Progress::new(evaluations, time_limit);
    let mut driver = Driver::new(&*session.evaluator, session.settings)
        .evaluations(evaluations)
        .on_progress(move |report| progress.update(description, report));
    if let Some(limit) = time_limit {
        driver = driver.time_limit(limit);
    }
    let (report, end) = driver.run(&mut *optimizer, async move { signals.next().await }).await;

    if let Some(failure) = &report.last_failure {
        tracing::warn!("{} candidates failed; the last: {failure}", report.failures);
    }
    let complete = |found: &Found| {
        let mut found = found.clone();
        found.score = session.complete(&found.solution, found.score);
        found
    };
    let front: Vec<Found> = report.front().map(complete).collect();
    if !front.is_empty() {
        let mut json = as_json(description, &report, &front, &end);
        json["algorithm"] = algorithm.into();
        json["seed"] = session.settings.seed.into();
        context.print(&json, &as_text(description, &report, &front))?;
    }
    match (end, front.first()) {
        (End::Aborted(failure), _) => {
            Err(CliError::failed(format!("the search was cut short: {failure}")))
        }
        (_, None) => Err(CliError::failed("no solution was scored")),
        (_, Some(best)) => session.write_schedule(&best.solution, &best.score.outcome).await,
    }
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
    if description.objectives.len() > 1 {
        json["front"] = front.iter().map(found_json).collect();
    }
    json
}

fn as_text(description: &Description, report: &Report, front: &[Found]) -> String {
    let mut rows = scored_rows(description, &front[0].solution, &front[0].score);
    let Report { evaluations, simulations, elapsed, .. } = report;
    rows.push([
        "evaluations".into(),
        format!("{evaluations} ({simulations} simulations) in {elapsed:.2?}"),
    ]);
    if description.objectives.len() > 1 {
        rows.push(["front".into(), format!("{} solutions, which --json lists", front.len())]);
    }
    table(&rows)
}

/// A bar that follows whichever budget is nearer its end, and goes when this is dropped.
struct Progress {
    bar: ProgressBar,
    evaluations: u64,
    time_limit: Option<Duration>,
    next_update: Duration,
}

impl Progress {
    const STEPS: u64 = 1000;
    const INTERVAL: Duration = Duration::from_millis(100);

    fn new(evaluations: u64, time_limit: Option<Duration>) -> Self {
        let style = ProgressStyle::with_template("{bar:30} {percent:>3}%  {elapsed}  {msg}");
        let bar = terminal::show(ProgressBar::new(Self::STEPS));
        bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_secs(1));
        }
        Self { bar, evaluations, time_limit, next_update: Duration::ZERO }
    }

    fn update(&mut self, description: &Description, report: &Report) {
        let Some(best) = report.best().filter(|_| report.elapsed >= self.next_update) else {
            return;
        };
        self.next_update = report.elapsed + Self::INTERVAL;
        let of_time = self.time_limit.map_or(0.0, |limit| report.elapsed.div_duration_f64(limit));
        let done = of_time.max(report.evaluations as f64 / self.evaluations as f64);
        self.bar.set_position((done * Self::STEPS as f64) as u64);
        let (name, value) =
            (&description.objectives[0].name, short(best.score.outcome.objectives()[0]));
        self.bar.set_message(format!("{name} {value} after {} evaluations", report.evaluations));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
