//! Three machines to assemble, to put one's own projects in their place.

use super::tables::{self, Form};
use super::{CliError, Files};

pub(super) const MODEL: &str = "assembly";
pub(super) const ADVICE: &str = "In that folder, try:\n\n  \
    simeval optimize assembly --algorithm two-stage --save-rule rule.toml\n  \
    simeval evaluate assembly --option rule=rule.toml --expected-values --schedule schedule.csv\n\n\
    Then put your own activities in the table, with a column for each resource. The row `capacity` with\n\
    no project gives what all share, and a project's row what it has to itself.\n";

pub(super) fn files(form: Form) -> Result<Files, CliError> {
    let (table, configuration) =
        (include_str!("../../../examples/projects.csv"), include_str!("projects.toml"));
    match form {
        Form::Workbook => tables::files(
            "projects",
            vec![("Activities".into(), table.into())],
            form,
            configuration,
        ),
        Form::Folder => Ok(vec![
            ("projects.csv".into(), table.into()),
            tables::configuration(configuration, "projects.csv"),
        ]),
    }
}
