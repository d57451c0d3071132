use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::output::short;
use super::terminal;
use crate::model::Objective;
use crate::optimizers::Report;

/// A bar that goes when this is dropped.
pub(super) struct Steps(ProgressBar);

impl Steps {
    pub fn new(count: u64) -> Self {
        let style = ProgressStyle::with_template("{bar:30} {percent:>3}%  {elapsed}  {msg}");
        let bar = terminal::show(ProgressBar::new(count));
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

/// A bar that follows whichever budget is nearer its end.
pub(super) struct Progress {
    bar: Steps,
    evaluations: Option<u64>,
    time_limit: Option<Duration>,
    next_update: Duration,
}

impl Progress {
    const STEPS: u64 = 1000;
    const INTERVAL: Duration = Duration::from_millis(100);

    pub fn new(evaluations: Option<u64>, time_limit: Option<Duration>) -> Self {
        let bar = Steps::new(Self::STEPS);
        Self { bar, evaluations, time_limit, next_update: Duration::ZERO }
    }

    pub fn update(&mut self, objective: &Objective, report: &Report) {
        let Some(best) = report.best().filter(|_| report.elapsed >= self.next_update) else {
            return;
        };
        self.next_update = report.elapsed + Self::INTERVAL;
        let of_time = self.time_limit.map_or(0.0, |limit| report.elapsed.div_duration_f64(limit));
        let done =
            self.evaluations.map_or(0.0, |all| report.evaluations as f64 / all as f64).max(of_time);
        self.bar.0.set_position((done * Self::STEPS as f64) as u64);
        let (name, value) = (&objective.name, short(best.score.outcome.objectives()[0]));
        self.bar.0.set_message(format!("{name} {value} after {} evaluations", report.evaluations));
    }
}

impl Drop for Steps {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
