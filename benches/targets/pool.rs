use std::hint::black_box;

use simeval::*;
use tokio::runtime::Runtime;

use crate::support::embedded::{Embedded, workers};
use crate::support::grpc::connect;
use crate::support::probe;
use crate::{compare, seconds, send_all};

const SOLUTIONS: i64 = 400;

/// A fixed amount of arithmetic. Waiting on a clock would also count time that it was not running.
struct Busy {
    description: Description,
    steps: u64,
}

fn compute(steps: u64) {
    black_box(
        (0..black_box(steps)).fold(1_u64, |x, step| (x ^ step).wrapping_mul(31).rotate_left(7)),
    );
}

impl Model for Busy {
    fn description(&self) -> &Description {
        &self.description
    }

    fn simulate(&self, _: &Solution, _: &Run) -> Result<Outcome, Failure> {
        compute(self.steps);
        Ok(Outcome::new([0.0]))
    }
}

pub fn two_workers(runtime: &Runtime) {
    const CALIBRATION_STEPS: u64 = 100_000_000;
    let steps = (CALIBRATION_STEPS as f64 * 0.001 / seconds(|| compute(CALIBRATION_STEPS))) as u64;
    let rate_with = |count| {
        let description = probe::Probe::new().description().clone();
        let server = Embedded::start(Busy { description, steps }, &workers(count));
        let mut client = runtime.block_on(connect(server.grpc));
        move |round: u64| {
            let _alive = &server;
            let batch =
                probe::batch_of((0..SOLUTIONS).map(|index| round as i64 * SOLUTIONS + index));
            SOLUTIONS as f64 / seconds(|| runtime.block_on(send_all(&mut client, [batch])))
        }
    };
    compare("A 1 ms model over gRPC on two workers, against one", 1.8, rate_with(2), rate_with(1));
}
