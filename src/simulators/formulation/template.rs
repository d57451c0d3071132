//! The example that `simeval init --template formulation` writes.

use super::{example, tables};
use crate::simulators::{Template, TemplateFile};

pub(super) const TEMPLATE: Template = Template {
    subject: "A formulation plant",
    model: "month",
    configuration: include_str!("template.toml"),
    files,
    advice: "In that folder, try:\n\n  \
        simeval optimize month --algorithm benders --time-limit 60s --schedule schedule.csv --report plan.html\n\n\
        Then put your own lines, rates and orders in the tables. An empty rate means that a line cannot\n\
        make a product. Only Orders, Lines and Rates are required.\n",
};

fn files() -> Vec<TemplateFile> {
    vec![TemplateFile::Tables("formulation", tables::write(&example::generate(1)))]
}
