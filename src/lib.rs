//! x
mod input;
mod model;
mod simulators;
