//! Tests of the library and the binary from outside, one module per subject.

mod algorithms;
mod busy_workers;
mod callers;
mod checkpoints;
mod commands;
mod configuration;
mod flowshop_files;
mod grpc;
mod heuristiclab;
mod mrp_kanban;
mod mrp_kanban_files;
mod optimizers;
mod public_data;
mod python_clients;
mod remotes;
mod replications;
#[cfg(unix)]
mod shutdown;
mod simulator_failures;
mod sizes;
mod store;
mod study;
mod support;
