//! Samples of the models' counters over the last five minutes, from which rates are computed.

use std::collections::VecDeque;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use tokio::sync::mpsc;
use tokio_util::task::AbortOnDropHandle;

use crate::server::state::ServerState;

const INTERVAL: Duration = Duration::from_secs(1);
const MAX_SAMPLES: usize = 300;
/// The current rate is the mean over this many intervals.
const RECENT_INTERVALS: usize = 5;

#[derive(Default)]
pub(super) struct RateHistory(VecDeque<Sample>);

struct Sample {
    time: Instant,
    /// One count for each model, in the engine's order.
    evaluations: Vec<u64>,
    simulations: u64,
}

/// The increase of `count` per second between two samples.
fn rate(before: &Sample, after: &Sample, count: impl Fn(&Sample) -> u64) -> f64 {
    (count(after) - count(before)) as f64 / (after.time - before.time).as_secs_f64().max(1e-3)
}

/// Ticks come from a thread, not a Tokio timer. While the runtime has a timer, every wait for a
/// socket also sets a kernel timer, which can slow single requests on a virtual machine.
fn ticks() -> mpsc::Receiver<()> {
    let (sender, ticks) = mpsc::channel(1);
    let tick = move || {
        while sender.blocking_send(()).is_ok() {
            thread::sleep(INTERVAL);
        }
    };
    if let Err(error) = thread::Builder::new().name("rate-sampler".into()).spawn(tick) {
        tracing::warn!("the dashboard will show no rates: {error}");
    }
    ticks
}

impl RateHistory {
    pub fn start_sampling(server: Arc<ServerState>) -> (Arc<Mutex<Self>>, AbortOnDropHandle<()>) {
        let rates = Arc::new(Mutex::new(Self::default()));
        let (history, mut ticks) = (rates.clone(), ticks());
        let sample = async move {
            // Sampling ends at a shutdown, or it would keep the server and its workers alive.
            while let Some(Some(())) = server.draining.run_until_cancelled(ticks.recv()).await {
                history.lock().add(&server);
            }
        };
        (rates, AbortOnDropHandle::new(tokio::spawn(sample)))
    }

    fn add(&mut self, server: &ServerState) {
        let counters = || server.engine.models().map(|model| &model.counters);
        if self.0.len() > MAX_SAMPLES {
            self.0.pop_front();
        }
        self.0.push_back(Sample {
            time: Instant::now(),
            evaluations: counters().map(|it| it.evaluations.get()).collect(),
            simulations: counters().map(|it| it.simulations.get()).sum(),
        });
    }

    /// The evaluations per second of the model at this position.
    pub fn recent_rate(&self, model: usize) -> f64 {
        let ends = self.0.get(self.0.len().saturating_sub(RECENT_INTERVALS + 1)).zip(self.0.back());
        let count = |sample: &Sample| sample.evaluations.get(model).copied().unwrap_or(0);
        ends.map_or(0.0, |(before, after)| rate(before, after, count))
    }

    /// Whether nothing was evaluated in the last interval.
    pub fn is_idle(&self) -> bool {
        let mut latest = self.0.iter().rev().map(|sample| &sample.evaluations);
        latest.next() == latest.next()
    }

    /// The rates of evaluations and of simulations, against the time in seconds relative to now.
    pub fn history(&self) -> [Vec<(f64, f64)>; 2] {
        let counts: [fn(&Sample) -> u64; 2] =
            [|it| it.evaluations.iter().sum(), |it| it.simulations];
        counts.map(|count| {
            let mut points = vec![(-(MAX_SAMPLES as f64), 0.0)];
            for (before, after) in self.0.iter().zip(self.0.iter().skip(1)) {
                let age = (self.0[self.0.len() - 1].time - before.time).as_secs_f64().round();
                points.push((-age.min(MAX_SAMPLES as f64), rate(before, after, count)));
            }
            points
        })
    }
}
