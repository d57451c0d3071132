//! Keeps a plant's schedule up to date while it is carried out (Pasieka and Engell, 2025).
//!
//! A [`PlantState`] holds what has happened. The [`RemainingProblem`] is what is left to schedule, and a
//! [`ContinuousSearch`] improves the [`Plan`] for it. [`live`] drives them from a production system's
//! reports, and [`replay`] from a simulated clock.

mod carry_over;
mod comparison;
mod event;
mod event_file;
pub(crate) mod live;
mod plant_state;
mod remaining;
mod repair;
pub(crate) mod replay;
mod search;

pub(crate) use carry_over::CarryOver;
pub(crate) use comparison::{Comparison, ComparisonSpec, load_plant};
pub(crate) use event::{Event, EventKind, Refusal, Target};
pub(crate) use event_file::read_events;
pub(crate) use plant_state::{PlantState, Tracking};
pub(crate) use remaining::{Plan, RemainingProblem};
pub(crate) use search::{ContinuousSearch, Strategy};
