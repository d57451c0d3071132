//! The papers' experiments.

pub(crate) mod mrp_kanban;
