//! The master problem: a relaxation of the shop, which the cuts tighten.
//!
//! Every schedule whose makespan is between the two bounds is a solution of it, with that makespan. So
//! its optimum, or any bound on that, is a lower bound. The best known schedule is its warm start.

mod assignment;
mod at_a_glance;
mod changeovers;
mod clock;
mod cuts;
mod lines;
mod loads;
mod milp;
mod places;
mod precedence;
mod problem;
mod writer;

use std::sync::Arc;

pub(super) use at_a_glance::at_a_glance;
pub(super) use lines::LineMaster;
pub(super) use milp::MARGIN;
pub(super) use problem::{Cuts, Master};

use crate::model::shop::Shop;

pub(super) fn new(shop: Arc<Shop>, cuts: Cuts) -> Box<dyn Master> {
    match cuts != Cuts::Paper && places::suits(&shop) {
        true => Box::new(places::PlaceMaster::new(shop, cuts)),
        false => Box::new(LineMaster::new(shop, cuts)),
    }
}
