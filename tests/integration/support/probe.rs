//! A model that the tests can watch, hold up and make fail. Its objective is twice `x`.

use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use simeval::*;

use super::{PATIENCE, grpc, wait_until, wire};

pub const PENALTY: f64 = 5000.0;
pub const PANICS: i64 = -1;
pub const RETURNS_NAN: i64 = -2;
pub const RETURNS_TWO_OBJECTIVES: i64 = -3;
pub const FAILS_ONCE: i64 = -4;
/// Takes longer than the store's threshold for committing before the reply.
pub const COSTLY: i64 = -5;
pub const HELD_THEN_PANICS: i64 = -6;
pub const UNAVAILABLE: i64 = -7;
/// From here on, a simulation waits for `release`.
pub const HELD: i64 = 1000;

#[derive(Clone)]
pub struct Probe(Arc<Shared>);

struct Shared {
    description: Description,
    /// Every `x` that was started, and how many held simulations may still finish.
    state: Mutex<(Vec<i64>, usize)>,
    released: Condvar,
}

impl Probe {
    pub fn new() -> Self {
        Self::build(false)
    }

    /// Adds noise from 0 to 999 that depends on the seed alone, and is 500 on expected values.
    pub fn stochastic() -> Self {
        Self::build(true)
    }

    fn build(stochastic: bool) -> Self {
        let mut description = Description::new(
            "probe",
            Fingerprint::builder("probe", 1).with([u8::from(stochastic)]).finish(),
            vec![Variable::new("x", Domain::Integer { min: -10, max: 1_000_000, step: 1 })],
            vec![Objective::minimize("twice", PENALTY)],
        );
        description.stochastic = stochastic;
        description.default_replications = if stochastic { 3 } else { 1 };
        Self(Arc::new(Shared { description, state: Mutex::default(), released: Condvar::new() }))
    }

    pub fn started(&self) -> Vec<i64> {
        self.0.state.lock().unwrap().0.clone()
    }

    #[track_caller]
    pub fn wait_for_starts(&self, count: usize) {
        wait_until(|| self.started().len() >= count);
    }

    pub fn release(&self, count: usize) {
        self.0.state.lock().unwrap().1 += count;
        self.0.released.notify_all();
    }

    pub fn release_all(&self) {
        self.release(1_000_000);
    }
}

impl Model for Probe {
    fn description(&self) -> &Description {
        &self.0.description
    }

    fn simulate(&self, solution: &Solution, run: &Run) -> Result<Outcome, Failure> {
        let x = solution[0].integers()[0];
        let mut state = self.0.state.lock().unwrap();
        let is_first = !state.0.contains(&x);
        state.0.push(x);
        if x >= HELD || x == HELD_THEN_PANICS {
            state = self
                .0
                .released
                .wait_timeout_while(state, PATIENCE, |state| state.1 == 0)
                .unwrap()
                .0;
            state.1 = state.1.saturating_sub(1);
        }
        drop(state);

        match x {
            PANICS | HELD_THEN_PANICS => panic!("the conveyor jammed"),
            RETURNS_NAN => return Ok(Outcome::new([f64::NAN])),
            RETURNS_TWO_OBJECTIVES => return Ok(Outcome::new([0.0, 0.0])),
            FAILS_ONCE if is_first => return Err(Failure::simulator_failed("no licence")),
            UNAVAILABLE => return Err(Failure::new(FailureKind::Unavailable, "not now")),
            COSTLY => std::thread::sleep(Duration::from_millis(110)),
            _ => {}
        }
        let noise = match (self.0.description.stochastic, run.expected_values) {
            (false, _) => 0,
            (true, true) => 500,
            (true, false) => run.seed % 1000,
        };
        Ok(Outcome::new([2.0 * x as f64 + noise as f64]))
    }
}

pub fn over_tcp(x: i64) -> Vec<u8> {
    wire::request(0, &[wire::integers("IntegerVector", &[x])])
}

pub fn over_grpc(x: i64) -> grpc::v1::EvaluateRequest {
    grpc::single("x", &[x])
}

pub fn batch_of(xs: impl IntoIterator<Item = i64>) -> grpc::v1::EvaluateBatchRequest {
    grpc::batch(xs.into_iter().map(|x| grpc::solution("x", &[x])))
}

/// The first objective or the kind of failure, for each solution of a batch.
pub async fn values(
    mut client: grpc::Client,
    batch: grpc::v1::EvaluateBatchRequest,
) -> Vec<Result<f64, grpc::v1::failure::Kind>> {
    let evaluations = client.evaluate_batch(batch).await.unwrap().into_inner().evaluations;
    evaluations.iter().map(grpc::v1::Evaluation::value).collect()
}
