//! hyPDEVS: Parallel DEVS whose atomic components also have continuous state, as in section 5.1 of
//! Heinzl and Kastner.
//!
//! | The paper | Here |
//! |---|---|
//! | `ta`, `λd` | [`Atomic::next_internal`], [`Atomic::output`] |
//! | `δint`, `δext`, `δconf`, `δstate` | [`Atomic::internal`], [`Atomic::external`], [`Atomic::confluent`], [`Atomic::state_event`] |
//! | `f`, `λc`, `cse` | [`Atomic::rates`], [`Atomic::signals`], [`Atomic::conditions`] |
//!
//! Time is an integer, so that simultaneous events tie exactly. A state event happens at the first
//! tick by which its condition has reached zero.

mod atomic;
mod collocation;
mod coupled;
mod linear;
mod network;
mod piece;
mod ports;
mod roots;
mod router;
mod simulator;
#[cfg(test)]
mod tests;
mod trajectory;
mod transition_queue;

pub(crate) use atomic::{Atomic, NEVER, Shape, State};
pub(crate) use coupled::{Coupled, Part};
pub(crate) use ports::{Bag, Port};
pub(crate) use router::Outbox;
pub(crate) use simulator::Simulator;

/// Maps a model's continuous states to their rates, followed by the values of all conditions.
type Evaluate<'a> = &'a dyn Fn(&[f64]) -> Result<Vec<f64>, RunError>;

/// Why a simulation cannot continue.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum RunError {
    #[error("its events follow each other without end, while next to no time passes")]
    EndlessEvents,
    #[error("one of its signals depends on itself")]
    AlgebraicLoop,
    #[error("its equations have no finite solution")]
    Diverged,
}
