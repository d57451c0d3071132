//! From a request to its score: replication, chunking, the cache, and the worker pool.

mod activity;
mod cache;
mod caller;
mod chunked;
mod cost;
mod counters;
mod engine;
mod evaluator;
mod failure_log;
mod fast_path;
mod in_flight;
mod key;
mod memory;
mod pool;
mod queue;
mod replication;
mod request;
mod runner;
mod statistics;
pub(crate) mod store;

pub(crate) use activity::Best;
pub use caller::Caller;
pub(crate) use chunked::Chunked;
pub(crate) use cost::CostMeter;
pub(crate) use counters::{Counters, Durations};
pub use engine::{Engine, EngineError, EngineSettings};
pub(crate) use engine::{HostedModel, Persistence};
use evaluator::BatchResults;
pub use evaluator::{BatchHint, Evaluations, Evaluator, FastPath, UncachedModel};
pub(crate) use evaluator::{fail_all, score_one};
pub(crate) use failure_log::FailureLog;
pub(crate) use key::{Key, KeyMap};
pub(crate) use pool::{WORKER_STACK_BYTES, with_blocking_allowed};
pub(crate) use request::MAX_REPLICATIONS;
pub use request::{Request, Score, Settings};
pub(crate) use statistics::CONFIDENCE;
