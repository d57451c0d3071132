//! The example that `simeval init --template plant` writes.

use crate::simulators::{Template, TemplateFile};

pub(super) const TEMPLATE: Template = Template {
    subject: "A batch plant with the events of one shift",
    model: "powders",
    configuration: include_str!("template.toml"),
    files,
    advice: "In that folder, try:\n\n  \
        simeval optimize powders --schedule schedule.csv --report plan.html\n  \
        simeval reschedule powders --events events.csv\n  \
        simeval serve\n\n\
        Then put your own products, units and orders in the tables. A time of 0 means that a unit cannot\n\
        make a product. Orders, Downtime and any stage's ChangeoverTimes may be left out.\n",
};

fn files() -> Vec<TemplateFile> {
    macro_rules! tables {
        ($($name:literal),*) => {
            vec![$(($name.into(), include_str!(concat!("../../../examples/plant/", $name, ".csv")).into())),*]
        };
    }
    let tables = tables!(
        "Orders",
        "ProcessTimes",
        "StageMachineMap",
        "ChangeoverTimes_Mixing",
        "ChangeoverTimes_Drying",
        "ChangeoverTimes_Packing",
        "Downtime"
    );
    let events = include_str!("../../../examples/plant-events.csv");
    vec![TemplateFile::Tables("plant", tables), TemplateFile::Text("events.csv", events)]
}
