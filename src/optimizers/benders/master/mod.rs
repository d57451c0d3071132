//! The master problem: a relaxation of the shop, which the cuts tighten.
//!
//! Every schedule whose makespan is between the two bounds is a solution of it, with that makespan. So
//! its optimum, or any bound on that, is a lower bound. The best known schedule is its warm start.

mod assignment;
mod capacity_bound;
mod changeovers;
mod cut_writer;
mod cuts;
mod lines;
mod loads;
mod milp;
mod positions;
mod precedence;
mod problem;
mod working_time;

use std::sync::Arc;

pub(super) use capacity_bound::capacity_bound;
pub(super) use lines::LineMaster;
pub(super) use milp::MARGIN;
pub(super) use problem::{CutMode, Master};

use crate::model::shop::Shop;

pub(super) fn new(shop: Arc<Shop>, cuts: CutMode) -> Box<dyn Master> {
    match cuts != CutMode::Paper && positions::suits(&shop) {
        true => Box::new(positions::PositionMaster::new(shop, cuts)),
        false => Box::new(LineMaster::new(shop, cuts)),
    }
}
