//! Three machines to assemble, to put one's own projects in their place.

use super::tables::{self, Form};
use super::{CliError, Files};

pub(super) const MODEL: &str = "assembly";
pub(super) const ADVICE: &str = "In that folder, try:\n\n  \
    simeval optimize assembly --algorithm two-stage --save-rule rule.toml\n  \
    simeval evaluate assembly --option rule=rule.toml --expected-values --schedule schedule.csv --report plan.html\n\n\
    Then put your own activities in the table, with a column for each resource. The row `capacity` with\n\
    no project gives what all share, and a project's row what it has to itself.\n";

pub(super) fn files(form: Form) -> Result<Files, CliError> {
    let table = include_str!("../../../examples/projects.csv");
    tables::single(["projects", "Activities"], table, form, include_str!("projects.toml"))
}
