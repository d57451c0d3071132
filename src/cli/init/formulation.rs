//! The built-in formulation plant, to put one's own in its place.

use super::tables::{self, Form};
use super::{CliError, Files};
use crate::simulators::formulation::{KIND, example_tables};

pub(super) const MODEL: &str = "month";
pub(super) const ADVICE: &str = "In that folder, try:\n\n  \
    simeval optimize month --algorithm benders --time-limit 60s --schedule schedule.csv --report plan.html\n\n\
    Then put your own lines, rates and orders in the tables. An empty rate means that a line cannot\n\
    make a product. Only Orders, Lines and Rates are required.\n";

pub(super) fn files(form: Form) -> Result<Files, CliError> {
    tables::files(KIND, example_tables(), form, include_str!("formulation.toml"))
}
