//! The experiments of the five papers.

mod bakery;
mod benders;
mod catalog;
mod frame;
mod mrp_kanban;
mod rescheduling;
mod two_stage;

pub(crate) use catalog::{Study, study_names};
pub(crate) use frame::{Finding, StudySpec};
