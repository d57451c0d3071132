//! The example that `simeval init --template projects` writes.

use crate::simulators::{Template, TemplateFile};

pub(super) const TEMPLATE: Template = Template {
    subject: "Projects that share resources",
    model: "assembly",
    configuration: include_str!("template.toml"),
    files,
    advice: "In that folder, try:\n\n  \
        simeval optimize assembly --algorithm two-stage --save-rule rule.toml\n  \
        simeval evaluate assembly --option rule=rule.toml --expected-values --schedule schedule.csv --report plan.html\n\n\
        Then put your own activities in the table, with a column for each resource. A `capacity` row\n\
        without a project gives the shared resources. One with a project gives that project's own.\n",
};

fn files() -> Vec<TemplateFile> {
    let table = include_str!("../../../examples/projects.csv");
    vec![TemplateFile::Tables("projects", vec![("Activities".into(), table.into())])]
}
