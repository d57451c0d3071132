//! The names of a plant's tables.

use super::lists::columns::{DUE, DURATION, END, ORDER, PRODUCT, START, UNIT};
use crate::input::InputError;
use crate::input::table_set::{
    self, NamedTable, Signs, TableSet, changeover_stage, normalized_name,
};
use crate::simulators::plant::instance::Stage;

#[derive(PartialEq, Eq)]
pub(in crate::simulators::plant) enum Role {
    Times,
    Stages,
    /// The changeovers of the stage with this normalized name.
    Changeovers(String),
    Orders,
    Downtime,
}

impl table_set::Role for Role {
    const TEMPLATE: &str = "plant";
    const SIGNS: &[Signs] = &[
        Signs::CHANGEOVERS,
        Signs {
            key: "orders",
            name_parts: "order auftr bestell demand bedarf jobs",
            headers: &[&[ORDER, PRODUCT], &[PRODUCT, DUE], &[ORDER, DUE]],
        },
        Signs {
            key: "downtime",
            name_parts: "downtime outage maintenance shutdown störung stillstand ausfall wartung",
            headers: &[&[UNIT, START, END], &[UNIT, START, DURATION]],
        },
        Signs { key: "processtimes", name_parts: "process bearbeitung prozess", headers: &[] },
        Signs { key: "stagemachinemap", name_parts: "stage stufe", headers: &[] },
    ];

    fn of(letters: &str) -> Option<Self> {
        match letters.trim_end_matches('s') {
            "processtime" | "processingtime" => Some(Self::Times),
            "stagemachinemap" | "stageunitmap" | "stage" => Some(Self::Stages),
            "order" => Some(Self::Orders),
            "downtime" => Some(Self::Downtime),
            _ => changeover_stage(letters).map(|stage| Self::Changeovers(stage.into())),
        }
    }
}

/// Matches each table of changeovers to its stage.
pub(super) fn changeovers<'a>(
    tables: &'a TableSet<Role>,
    stages: &[Stage],
) -> Result<Vec<(usize, &'a NamedTable<Role>)>, InputError> {
    // Excel cuts a sheet's name at this length.
    const LONGEST_NAME: usize = 31;
    let mut found = Vec::new();
    for table in &tables.pages {
        let Role::Changeovers(wanted) = &table.role else { continue };
        let is_cut = table.name.chars().count() == LONGEST_NAME;
        let fits = |name: &str| name == wanted || (is_cut && name.starts_with(wanted));
        let fitting =
            (0..stages.len()).filter(|&stage| fits(&normalized_name(&stages[stage].name)));
        let [stage] = fitting.collect::<Vec<_>>()[..] else {
            let names: Vec<&str> = stages.iter().map(|stage| &*stage.name).collect();
            let cause = format!("its name must end in one of the stages: {}", names.join(", "));
            if table.is_hidden {
                table.error(format!("the sheet is hidden and is not read, since {cause}")).warn();
                continue;
            }
            return Err(table.error(cause));
        };
        found.push((stage, table));
    }
    let lacking = (0..stages.len()).filter(|stage| found.iter().all(|(s, _)| s != stage));
    let lacking: Vec<&str> = lacking.map(|stage| &*stages[stage].name).collect();
    if !lacking.is_empty() {
        tracing::info!("no table of changeovers, so they take no time: {}", lacking.join(", "));
    }
    Ok(found)
}
