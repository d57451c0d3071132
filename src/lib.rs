//! x
mod evaluation;
mod input;
mod model;
mod protocol;
mod simulators;
