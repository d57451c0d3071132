//! Progress bars on standard error.

use std::sync::LazyLock;
use std::time::Duration;

use indicatif::{MultiProgress, ProgressBar, ProgressStyle};

use super::{percent, short};
use crate::model::Objective;
use crate::search::{Limits, SearchEvent, SearchSpec};

/// Draws only on a terminal. The log suspends it while it writes a line.
pub(crate) static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// A bar that disappears when this is dropped.
pub(crate) struct Steps(ProgressBar);

impl Steps {
    pub fn new(count: u64) -> Self {
        let style = ProgressStyle::with_template("{bar:30} {percent:>3}%  {elapsed}  {msg}");
        let bar = BARS.add(ProgressBar::new(count));
        bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_secs(1));
        }
        Self(bar)
    }

    pub fn advance(&self) {
        self.0.inc(1);
    }
}

/// A search's bar, which follows the limit that is nearer to its end.
pub(crate) struct Progress {
    bar: Steps,
    limits: Limits,
    objective: String,
    next_update: Duration,
    next_log: Duration,
}

impl Progress {
    const STEPS: u64 = 1000;
    const INTERVAL: Duration = Duration::from_millis(100);
    /// Where there is no bar, bounds go to the log.
    const LOG_INTERVAL: Duration = Duration::from_secs(5);

    pub fn new(spec: &SearchSpec, objective: &Objective) -> Self {
        let (bar, limits, objective) =
            (Steps::new(Self::STEPS), spec.limits(), objective.name.clone());
        Self { bar, limits, objective, next_update: Duration::ZERO, next_log: Duration::ZERO }
    }

    pub fn update(&mut self, event: SearchEvent<'_>) {
        let SearchEvent::Progress(report) = event else { return };
        let Some(best) = report.best().filter(|_| report.elapsed >= self.next_update) else {
            return;
        };
        self.next_update = report.elapsed + Self::INTERVAL;
        let of_time =
            self.limits.time_limit.map_or(0.0, |limit| report.elapsed.div_duration_f64(limit));
        let done = self
            .limits
            .evaluations
            .map_or(0.0, |all| report.evaluations as f64 / all as f64)
            .max(of_time);
        self.bar.0.set_position((done * Self::STEPS as f64) as u64);
        let value = best.score.outcome.objectives()[0];
        let bound = report.lower_bound.filter(|&bound| bound > 0.0).map(|bound| {
            format!(", lower bound {}, gap {}", short(bound), percent(1.0 - bound / value))
        });
        let message = format!(
            "{} {}{} after {} evaluations",
            self.objective,
            short(value),
            bound.as_deref().unwrap_or_default(),
            report.evaluations
        );
        if bound.is_some() && self.bar.0.is_hidden() && report.elapsed >= self.next_log {
            self.next_log = report.elapsed + Self::LOG_INTERVAL;
            tracing::info!("{message}");
        }
        self.bar.0.set_message(message);
    }
}

impl Drop for Steps {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
