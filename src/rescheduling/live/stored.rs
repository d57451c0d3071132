//! The parts of a run that are stored as JSON. Their field names are part of that format.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::rescheduling::{Strategy, Tracking};
use crate::simulators::plant::{Goal, Plant, Visit};

/// The client's settings for a run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub model: String,
    pub strategy: Strategy,
    pub tracking: Tracking,
    pub seed: u64,
}

/// What never changes in a run.
#[derive(Serialize, Deserialize)]
pub(crate) struct Setup {
    pub settings: Settings,
    pub goal: Goal,
    pub plant: Arc<Plant>,
}

/// A plan that a client has been given, and that the plant may therefore be following.
#[derive(Serialize, Deserialize)]
pub(super) struct IssuedPlan {
    pub revision: u64,
    pub visits: Vec<Visit>,
}
