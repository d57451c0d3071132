//! The example that `simeval init --template bakery` writes.

use super::instance::EXAMPLE;
use crate::simulators::{Template, TemplateFile};

pub(super) const TEMPLATE: Template = Template {
    subject: "A bakery with the orders of one week",
    model: "week",
    configuration: include_str!("template.toml"),
    files,
    advice: "In that folder, try:\n\n  \
        simeval optimize week --algorithm gvns --schedule schedule.csv --report plan.html\n\n\
        Then put your own orders in the table and your equipment in bakery.toml. For real prices, add\n\
        --option prices=FILE --option start=DATE with a download from ENTSO-E, SMARD or aWATTar.\n",
};

fn files() -> Vec<TemplateFile> {
    let orders = include_str!("../../../examples/bakery-orders.csv");
    vec![
        TemplateFile::Text("bakery.toml", EXAMPLE),
        TemplateFile::Tables("orders", vec![("Orders".into(), orders.into())]),
    ]
}
