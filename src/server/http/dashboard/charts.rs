//! Charts of the best solutions and of the live scheduler's runs. A chart costs a simulation and
//! some drawing, so it is cached, and redrawn rarely enough to take little of the server's time.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use maud::{Markup, html};
use parking_lot::Mutex;
use tokio::task::spawn_blocking;
use tokio::time::timeout;

use super::part::{Part, ago};
use crate::evaluation::{Best, HostedModel};
use crate::model::{Mark, counted};
use crate::report::page::{headline, section};
use crate::report::{
    self, Figure, Gantt, Line, Plot, Section, readable, scored_rows, trace_sections,
};
use crate::rescheduling::live::Run;
use crate::server::state::ServerState;

/// A chart is not redrawn for this many times as long as its drawing took.
const REDRAW_DELAY_FACTOR: u32 = 100;
const MAX_REDRAW_DELAY: Duration = Duration::from_secs(20);
/// The browser must render a chart too, so the delay is at least its size divided by this rate.
const BROWSER_BYTES_PER_SECOND: f64 = 30_000.0;
/// How long a request waits for the drawings that it has started.
const DRAW_TIMEOUT: Duration = Duration::from_millis(500);
/// Only the models that have improved most recently get charts.
const MAX_MODELS: usize = 6;
const MAX_CHARTS: usize = 5;
const MAX_VALUE_BYTES: usize = 5_000;

#[derive(Default)]
pub(super) struct ChartCache(Arc<Mutex<HashMap<String, Chart>>>);

#[derive(Default)]
struct Chart {
    part: Option<Part>,
    /// When the solution that it shows was found.
    solution_found: Option<Instant>,
    is_being_drawn: bool,
    next_redraw: Option<Instant>,
}

impl ChartCache {
    /// An idle server skips the redraw delay, so that a search's last result shows at once.
    pub async fn parts(&self, server: &Arc<ServerState>, is_idle: bool) -> Vec<Part> {
        let models = server.engine.models().enumerate();
        let mut bests: Vec<_> =
            models.filter_map(|(at, it)| Some((at, it, it.counters.activity.best()?))).collect();
        bests.sort_by_key(|(.., best)| std::cmp::Reverse(best.found));
        bests.truncate(MAX_MODELS);
        bests.sort_by_key(|&(position, ..)| position);

        // `layout` holds each chart's id, with the parts before it and after it.
        let (mut layout, mut drawings) = (Vec::new(), Vec::new());
        for run in server.deployment.scheduler.open_runs() {
            let id = format!("run-{}", Part::new("", html! { (run.name) }).version);
            let draw = async { spawn_blocking(move || run_markup(&run)).await.unwrap_or_default() };
            drawings.extend(self.redraw(&id, None, false, draw));
            layout.push((None, id, None));
        }
        for (position, model, best) in bests {
            let [before, after] = best_parts(position, model, &best);
            let id = format!("picture-{position}");
            let (found, draw) = (best.found, solution_markup(model.clone(), best));
            drawings.extend(self.redraw(&id, Some(found), is_idle, draw));
            layout.push((Some(before), id, Some(after)));
        }
        _ = timeout(DRAW_TIMEOUT, futures_util::future::join_all(drawings)).await;

        let mut charts = self.0.lock();
        charts.retain(|id, it| it.is_being_drawn || layout.iter().any(|(_, own, _)| own == id));
        let chart = |id: &str| charts.get(id)?.part.clone();
        layout
            .into_iter()
            .flat_map(|(before, id, after)| [before, chart(&id), after])
            .flatten()
            .collect()
    }

    /// Starts a redraw if one is due. A live run has no `solution_found`, so it is always stale.
    fn redraw(
        &self,
        id: &str,
        solution_found: Option<Instant>,
        skips_delay: bool,
        draw: impl Future<Output = Markup> + Send + 'static,
    ) -> Option<tokio::task::JoinHandle<()>> {
        let (start, mut charts) = (Instant::now(), self.0.lock());
        let chart = charts.entry(id.into()).or_default();
        let is_current = solution_found.is_some() && chart.solution_found == solution_found;
        if is_current || chart.is_being_drawn || (!skips_delay && chart.next_redraw > Some(start)) {
            return None;
        }
        chart.is_being_drawn = true;
        let (charts, id) = (self.0.clone(), id.to_owned());
        Some(tokio::spawn(async move {
            let part = Part::new(&id, draw.await);
            let for_browser =
                Duration::from_secs_f64(part.html.len() as f64 / BROWSER_BYTES_PER_SECOND);
            let delay = for_browser.max(start.elapsed() * REDRAW_DELAY_FACTOR);
            let next_redraw = Some(Instant::now() + delay.min(MAX_REDRAW_DELAY));
            let drawn =
                Chart { part: Some(part), solution_found, is_being_drawn: false, next_redraw };
            charts.lock().insert(id, drawn);
        }))
    }
}

/// The parts around a best solution's charts: its figures, and the search's progress.
fn best_parts(position: usize, model: &HostedModel, best: &Best) -> [Part; 2] {
    let (description, evaluations) =
        (model.evaluator.description(), model.counters.evaluations.get());
    let mut figures = report::headline(description, &best.score, 4);
    let number = best.improvements.last().map_or(0.0, |last| last.0);
    figures.push(
        Figure::new("found", ago(best.found)).noting(format!("at evaluation {}", readable(number))),
    );
    let is_one_replication = description.stochastic && best.score.replications == 1;
    let before = html! {
        h2.model { (if is_one_replication { "The luckiest replication so far of " } else { "The best so far of " }) (model.name) }
        (headline(&figures))
        @if is_one_replication {
            p.note { "This is the best of many single replications, so it is far too optimistic. A client that averages its own replications has a better estimate." }
        } @else if description.stochastic {
            p.note { "This is the best of many noisy scores and is based on " (counted(best.score.replications as usize, "replication")) ", so it is optimistic." }
        }
    };
    // The line's end moves in steps, so that the part does not change with every evaluation.
    let end = 1.25_f64.powf((evaluations as f64).log(1.25).floor());
    let line = Line::steps("best", best.improvements.clone()).until(end);
    let progress = Plot::of_progress("evaluations", &description.objectives[0].name, vec![line]);
    let after = section(&Section::chart("Progress", progress));
    [
        Part::new(format!("best-{position}"), before),
        Part::new(format!("progress-{position}"), after),
    ]
}

/// Renders a solution's values and charts.
async fn solution_markup(model: Arc<HostedModel>, Best { mut request, score, .. }: Best) -> Markup {
    let description = model.evaluator.description();
    let mut rows = scored_rows(description, &request.solution, &score);
    for [_, value] in rows.iter_mut().filter(|[_, value]| value.len() > MAX_VALUE_BYTES) {
        value.truncate(value.floor_char_boundary(MAX_VALUE_BYTES));
        value.push_str("… (cut short)");
    }
    // The summary repeats the objective, since this part may lag behind the figures above it.
    let objective = readable(score.outcome.objectives()[0]);
    let values = html! {
        details {
            summary { "This solution, with " (description.objectives[0].name) " " (objective) }
            (section(&Section::fields("Values", rows)))
        }
    };
    if !description.has_trace {
        return values;
    }
    request.settings.trace = true;
    let trace = match model.simulate_unrecorded(request).await {
        Ok(score) => score.outcome.shared_trace(),
        Err(failure) => return html! { (values) p.note { "There is no chart: " (failure) } },
    };
    let draw = move || {
        let sections = trace.as_ref().map(trace_sections).unwrap_or_default();
        html! {
            (values)
            @for it in sections.iter().take(MAX_CHARTS) { (section(it)) }
            @if sections.len() > MAX_CHARTS {
                p.note { "These are the first " (MAX_CHARTS) " of " (sections.len()) " charts. --report draws them all." }
            }
        }
    };
    spawn_blocking(draw).await.unwrap_or_default()
}

fn run_markup(run: &Run) -> Markup {
    let Some(overview) = run.overview() else { return html! {} };
    let figures = [
        Figure::new(run.setup.goal.name(), readable(overview.objective))
            .noting("hours, in the best schedule so far"),
        Figure::new("time in the plant", readable(overview.now)).noting("hours"),
        Figure::new("events", overview.events.to_string()),
        Figure::new("last schedule sent", overview.revision.to_string()).noting("revision"),
    ];
    let mut gantt = Gantt::of(&Arc::new(overview.trace));
    gantt.markers.push(Mark::new("now", overview.now));
    html! {
        h2.model { "The live run “" (run.name) "” on " (run.setup.settings.model) }
        (headline(&figures))
        (section(&Section::chart("Schedule", gantt)))
    }
}
