//! An evaluation server for simulation-based optimization.
//!
//! Three interfaces carry everything. A [`Model`] runs one replication. An [`Evaluator`] scores
//! batches; an [`Engine`] makes one from a model, with replication, a cache and a worker pool. An
//! [`Optimizer`], such as a built-in [`Algorithm`], proposes solutions, and a [`Driver`] runs it. A
//! [`Server`] offers an engine's models to HeuristicLab, and over gRPC and UM-Bridge.
//!
//! ```
//! use simeval::*;
//!
//! struct Parabola(Description);
//!
//! impl Model for Parabola {
//!     fn description(&self) -> &Description {
//!         &self.0
//!     }
//!
//!     fn simulate(&self, solution: &Solution, _: &Run) -> Result<Outcome, Failure> {
//!         let x = solution[0].reals()[0];
//!         Ok(Outcome::new([x * x]))
//!     }
//! }
//!
//! # #[tokio::main]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let description = Description::new(
//!     "parabola",
//!     Fingerprint::builder("parabola", 1).finish(),
//!     vec![Variable::new("x", Domain::Real { min: -5.0, max: 5.0, step: None })],
//!     vec![Objective::minimize("height", 30.0)],
//! );
//! let mut engine = Engine::new(&EngineSettings::default())?;
//! let evaluator = engine.add("parabola", Parabola(description))?;
//!
//! let batch = [Request::new(Solution::new([Value::Real(3.0)]), Settings::default())];
//! let score = evaluator.evaluate(&Caller::new(), &batch).await.remove(0)?;
//! assert_eq!(score.outcome.objectives(), [9.0]);
//!
//! let driver = Driver::new(&*evaluator, Settings::default()).evaluations(500);
//! let mut auto = driver.algorithm("auto", &[])?;
//! let (report, _) = driver.run(&mut auto, std::future::pending()).await;
//! assert!(report.best().is_some_and(|best| best.score.outcome.objectives()[0] < 1e-6));
//!
//! let listener = std::net::TcpListener::bind("127.0.0.1:0")?;
//! let server = Server::new(engine, ServerSettings::default())?.tcp("parabola", listener)?;
//! # let shutdown = async {};
//! server.run(shutdown).await?;
//! # Ok(())
//! # }
//! ```

// A module imports only from those listed before it.
mod model;

mod kernel;

mod input;

mod simulators;

mod evaluation;

mod protocol;

mod cluster;

mod external;

mod optimizers;

mod rescheduling;

mod report;

mod server;

mod studies;

mod cli;

#[doc(hidden)]
pub use cli::main as run_command_line;
pub use evaluation::{
    Caller, Engine, EngineError, EngineSettings, Evaluations, Evaluator, Request, Score, Settings,
};
pub use model::{
    Curve, Description, Direction, Domain, Downtime, Failure, FailureKind, Fingerprint,
    FingerprintBuilder, Link, Mark, Model, Objective, Operation, OptionError, Outcome, Reason, Run,
    Solution, Trace, Value, Variable,
};
pub use optimizers::{Algorithm, Candidate, Driver, End, Found, Optimizer, Report, Rescoring};
pub use protocol::ReplyForm;
pub use server::{Server, ServerError, ServerSettings};
