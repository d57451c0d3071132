//! Tests of the library and the binary from outside, one module per subject.

mod algorithms;
mod architecture;
mod bakery;
mod busy_workers;
mod callers;
mod checkpoints;
#[cfg(target_os = "linux")]
mod cluster;
mod commands;
mod configuration;
mod dashboard;
#[cfg(unix)]
mod examples;
mod exposure;
#[cfg(unix)]
mod failure_cases;
mod flowshop_files;
mod formulation;
mod grpc;
mod heuristiclab;
mod mrp_kanban;
mod mrp_kanban_files;
mod optimizers;
mod plant;
#[cfg(unix)]
mod program_fingerprints;
#[cfg(unix)]
mod programs;
mod projects;
mod public_data;
mod python_clients;
#[cfg(unix)]
mod remote_models;
mod remotes;
mod replications;
mod reports;
mod saved_files;
mod search_properties;
mod search_spec;
mod seeded_results;
#[cfg(unix)]
mod shutdown;
mod simulator_failures;
mod sizes;
mod store;
mod study;
mod support;
mod surface;
mod surface_names;
mod traces;
mod two_stage;
mod umbridge;
