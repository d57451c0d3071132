//! The papers' experiments.

pub(crate) mod bakery;
pub(crate) mod benders;
pub(crate) mod mrp_kanban;
pub(crate) mod rescheduling;
pub(crate) mod two_stage;

/// What a paper found, beside what we find.
#[derive(serde::Serialize)]
pub(crate) struct Finding {
    pub subject: String,
    pub paper: &'static str,
    pub ours: String,
    pub verdict: &'static str,
}
