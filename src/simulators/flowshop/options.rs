//! The options that say how to read an instance.

use crate::input::DecimalMark;
use crate::model::{OptionError, Options};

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
}

impl ReadOptions {
    pub fn take(options: &mut Options) -> Result<Self, OptionError> {
        let layouts = [("job-rows", Layout::JobRows), ("machine-rows", Layout::MachineRows)];
        Ok(Self {
            instance: options.text("instance"),
            layout: options.choice("layout", &layouts)?,
            decimal: options.choice("decimal", &DecimalMark::CHOICES)?,
        })
    }
}
