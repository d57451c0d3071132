//! The options that say how to read an instance.

use crate::input::{DecimalMark, Unit, UnitKind};
use crate::model::{OptionError, Options, excerpt};

/// What a row of a matrix or table stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Layout {
    JobRows,
    MachineRows,
}

#[derive(Debug, Default)]
pub(super) struct ReadOptions {
    /// A number from 1 or a name: one instance of a file, or one sheet of a workbook.
    pub instance: Option<String>,
    pub layout: Option<Layout>,
    pub decimal: Option<DecimalMark>,
    /// The titles of a table's columns of times, in order. Empty if the table has to tell.
    pub columns: Vec<String>,
    /// The unit of time to convert a table to.
    pub unit: Option<Unit>,
}

impl ReadOptions {
    pub fn take(options: &mut Options) -> Result<Self, OptionError> {
        let layouts = [("job-rows", Layout::JobRows), ("machine-rows", Layout::MachineRows)];
        Ok(Self {
            instance: options.text("instance"),
            layout: options.choice("layout", &layouts)?,
            decimal: options.choice("decimal", &DecimalMark::CHOICES)?,
            columns: options.text("columns").map_or(Ok(Vec::new()), |text| titles_in(&text))?,
            unit: options.text("unit").map(|text| unit_of_time(&text)).transpose()?,
        })
    }

    /// The option that was given although only a planner's table has a use for it.
    pub fn for_tables_only(&self) -> Option<&'static str> {
        (!self.columns.is_empty()).then_some("columns").or(self.unit.as_ref().map(|_| "unit"))
    }
}

/// Semicolons separate titles that contain commas.
fn titles_in(text: &str) -> Result<Vec<String>, OptionError> {
    let titles = text.split(if text.contains(';') { ';' } else { ',' }).map(str::trim);
    let titles: Vec<String> = titles.filter(|title| !title.is_empty()).map(Into::into).collect();
    match titles.is_empty() {
        true => Err(OptionError("`columns` must list titles, as in columns=Saw,Mill".into())),
        false => Ok(titles),
    }
}

fn unit_of_time(text: &str) -> Result<Unit, OptionError> {
    let unit = Unit::known(text).filter(|unit| matches!(unit.kind, UnitKind::Time(_)));
    unit.ok_or_else(|| {
        OptionError(format!("`unit` must be h, min, s or days, but is {}", excerpt(text)))
    })
}
