//! An evaluation server for simulation-based optimization.
//!
//! | To | Use |
//! |---|---|
//! | Load a model as the command line does | [`ModelSpec`], which starts a [`RunningModel`] |
//! | Run a search as `simeval optimize` does | [`SearchSpec`] and [`Search`], which gives a [`SearchResult`] |
//! | Write a simulator | [`Model`], with a [`Description`] of its [`Variable`]s and [`Objective`]s, and a [`trace`] for charts |
//! | Score solutions of several models | [`Engine`], which gives each model an [`Evaluator`] with replications, a cache and workers |
//! | Write an optimizer | [`Optimizer`], which a [`Driver`] runs |
//! | Serve HeuristicLab, gRPC, UM-Bridge and the dashboard | [`Server`] |
//!
//! Everything that is documented here keeps working in later versions. Structs and enums that may
//! grow are `non_exhaustive`, so create them with `new` or `default` and then set their fields.
//! Traits gain only methods with a default. The wording of messages may change, and so may the
//! form in which `serde` writes these types.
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
//! let mut spec = SearchSpec::default();
//! spec.evaluations = Some(500);
//! let model = RunningModel::new(evaluator);
//! let result = Search::new(&spec, &model)?.run(|_| (), std::future::pending()).await;
//! assert!(result.best()?.score.outcome.objectives()[0] < 1e-6);
//!
//! let listener = std::net::TcpListener::bind("127.0.0.1:0")?;
//! let server = Server::new(engine, ServerSettings::default())?.tcp("parabola", listener)?;
//! # let shutdown = async {};
//! server.run(shutdown).await?;
//! # Ok(())
//! # }
//! ```

// A module imports only from those listed before it, which tests/integration/architecture.rs checks.
mod model;

mod kernel;

mod input;

mod simulators;

mod evaluation;

mod protocol;

mod cluster;

mod external;

mod config;

mod registry;

mod optimizers;

mod search;

mod rescheduling;

mod report;

mod server;

mod studies;

mod cli;

#[cfg(any(test, fuzzing))]
pub mod fuzzing;

#[doc(hidden)]
pub use cli::main as run_command_line;
pub use evaluation::{
    Caller, Engine, EngineError, EngineSettings, Evaluator, Request, Score, Settings,
};
pub use model::{
    Description, Direction, Domain, Error, Failure, FailureKind, Fingerprint, FingerprintBuilder,
    Model, Objective, OptionError, Outcome, Run, Solution, Value, Variable,
};
pub use optimizers::{Algorithm, Candidate, Optimizer};
pub use protocol::ReplyForm;
pub use registry::{ModelError, ModelSpec, RunningModel, built_in, run_if_supervisor};
pub use search::{
    Driver, End, Found, Report, Rescoring, Search, SearchEvent, SearchResult, SearchSpec, Trial,
};
pub use server::{Server, ServerError, ServerSettings};

/// The schedule and the curves that a model may record during one replication. The dashboard and
/// `--report` draw them.
pub mod trace {
    pub use crate::model::{Curve, Downtime, Link, Mark, Operation, Reason, Trace};
}
