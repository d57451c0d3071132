//! A server with a model of its own: how many newspapers to buy, not knowing the day's demand.
//!
//! ```sh
//! cargo run --release --example embedded
//! simeval optimize newsstand --evaluations 100 --replications 400 --remote grpc://127.0.0.1:50051
//! ```

use std::error::Error;
use std::net::TcpListener;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use simeval::*;

const PRICE: f64 = 5.0;
const COST: f64 = 2.0;

struct Newsstand(Description);

impl Newsstand {
    fn new() -> Self {
        // Results are cached under this, so it covers all that they depend on.
        let fingerprint =
            Fingerprint::builder("newsstand", 1).with(PRICE.to_le_bytes()).with(COST.to_le_bytes());
        let mut description = Description::new(
            "newsstand",
            fingerprint.finish(),
            vec![Variable::new("copies", Domain::Integer { min: 0, max: 200, step: 5 })],
            vec![Objective::maximize("profit", -500.0)],
        );
        description.summary = "a day's demand of 0 to 200 copies".into();
        description.stochastic = true;
        description.default_replications = 100;
        Self(description)
    }
}

impl Model for Newsstand {
    fn description(&self) -> &Description {
        &self.0
    }

    fn simulate(&self, solution: &Solution, run: &Run) -> Result<Outcome, Failure> {
        let copies = solution[0].integers()[0];
        let demand = match run.expected_values {
            true => 100,
            false => Xoshiro256PlusPlus::seed_from_u64(run.seed).random_range(0..=200),
        };
        Ok(Outcome::new([PRICE * copies.min(demand) as f64 - COST * copies as f64]))
    }
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let mut engine = Engine::new(&EngineSettings::default())?;
    engine.add("newsstand", Newsstand::new())?;

    let listener = TcpListener::bind(std::env::args().nth(1).unwrap_or("127.0.0.1:50051".into()))?;
    println!("serving newsstand on grpc://{}", listener.local_addr()?);
    let server = Server::new(engine, ServerSettings::default())?.grpc(listener);
    Ok(server.run(async { _ = tokio::signal::ctrl_c().await }).await?)
}
