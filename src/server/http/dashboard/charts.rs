//! The best solutions and the live scheduler's runs. Their charts cost a simulation and some
//! drawing, so they are kept, and renewed only as often as takes a small share of the time.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use maud::{Markup, html};
use parking_lot::Mutex;
use tokio::task::spawn_blocking;
use tokio::time::timeout;

use super::part::{Part, ago};
use crate::evaluation::{Best, Hosted, Settings};
use crate::model::{Mark, counted};
use crate::report::page::{headline, section};
use crate::report::{
    self, Figure, Gantt, Line, Plot, Section, readable, scored_rows, trace_sections,
};
use crate::rescheduling::live::Run;
use crate::server::state::ServerState;

/// After a picture is drawn, it rests for this many times as long as that took.
const REDRAW_DELAY_FACTOR: u32 = 100;
const MAX_REDRAW_DELAY: Duration = Duration::from_secs(20);
/// The browser has to draw it too, so it also rests a second for each so many bytes.
const BROWSER_BYTES_PER_SECOND: f64 = 30_000.0;
/// How long a request waits for the pictures that it has set off.
const DRAW_TIMEOUT: Duration = Duration::from_millis(500);
/// Those whose best was found last.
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
    /// An idle server has the time to show a search's last result at once.
    pub async fn parts(&self, server: &Arc<ServerState>, is_idle: bool) -> Vec<Part> {
        let models = server.engine.models().enumerate();
        let mut bests: Vec<_> =
            models.filter_map(|(at, it)| Some((at, it, it.counters.journal.best()?))).collect();
        bests.sort_by_key(|(.., best)| std::cmp::Reverse(best.found));
        bests.truncate(MAX_MODELS);
        bests.sort_by_key(|&(position, ..)| position);

        // Each picture's id, with the parts before it and after it.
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

    /// Starts to draw it anew, if that is due. One that shows no solution is always out of date.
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
            let next_redraw = Some(
                Instant::now()
                    + for_browser.max(start.elapsed() * REDRAW_DELAY_FACTOR).min(MAX_REDRAW_DELAY),
            );
            charts.lock().insert(
                id,
                Chart { part: Some(part), solution_found, is_being_drawn: false, next_redraw },
            );
        }))
    }
}

/// Its figures, and the way to it.
fn best_parts(position: usize, model: &Hosted, best: &Best) -> [Part; 2] {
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
            p.note { "It is a single replication, and so far too good. A client that averages its own has a better idea of the best." }
        } @else if description.stochastic {
            p.note { "It is the best of noisy scores, from " (counted(best.score.replications as usize, "replication")) ", and so too good by its luck." }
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

/// Its charts and its values.
async fn solution_markup(model: Arc<Hosted>, Best { mut request, score, .. }: Best) -> Markup {
    let description = model.evaluator.description();
    let mut rows = scored_rows(description, &request.solution, &score);
    for [_, value] in rows.iter_mut().filter(|[_, value]| value.len() > MAX_VALUE_BYTES) {
        value.truncate(value.floor_char_boundary(MAX_VALUE_BYTES));
        value.push_str("… (cut short)");
    }
    // It may be some seconds behind the figures above it.
    let objective = readable(score.outcome.objectives()[0]);
    let values = html! {
        details {
            summary { "This solution, with " (description.objectives[0].name) " " (objective) }
            (section(&Section::fields("Its values", rows)))
        }
    };
    if !description.has_trace {
        return values;
    }
    request.settings = Settings { trace: true, ..request.settings };
    let trace = match model.off_the_record(request).await {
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
    let Some(glance) = run.glance() else { return html! {} };
    let figures = [
        Figure::new(run.setup.goal.name(), readable(glance.objective))
            .noting("hours, in the best schedule so far"),
        Figure::new("time in the plant", readable(glance.now)).noting("hours"),
        Figure::new("events", glance.events.to_string()),
        Figure::new("last schedule handed out", glance.revision.to_string()).noting("its revision"),
    ];
    let mut gantt = Gantt::of(&Arc::new(glance.trace));
    gantt.moments.push(Mark::new("now", glance.now));
    html! {
        h2.model { "The live run “" (run.name) "” on " (run.setup.settings.model) }
        (headline(&figures))
        (section(&Section::chart("Schedule", gantt)))
    }
}
