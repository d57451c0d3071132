//! The options `table.orders=NAME`, which say where a table is.

use super::role::Role;
use crate::input::names::normalized_name;
use crate::model::{OptionError, Options, excerpt};

/// Each table for which the user has named a sheet or a file.
pub(crate) struct TableNames<R>(pub(super) Vec<TableName<R>>);

pub(super) struct TableName<R> {
    pub role: R,
    /// The option's key after `table.`.
    pub key: String,
    /// Empty if the table is to be left out.
    pub name: String,
}

impl<R: Role> TableNames<R> {
    pub fn take(options: &mut Options) -> Result<Self, OptionError> {
        let mut names: Vec<TableName<R>> = Vec::new();
        for (key, name) in options.family("table.NAME") {
            let Some(role) = R::of(&normalized_name(&key)) else {
                let (key, known) = (excerpt(&key), R::SIGNS.iter().map(|signs| signs.key));
                let known = known.collect::<Vec<_>>().join(", ");
                return Err(OptionError(format!(
                    "there is no table {key}; the tables are {known}"
                )));
            };
            if let Some(first) = names.iter().find(|other| other.role == role) {
                let cause = format!("`table.{}` and `table.{key}` are the same table", first.key);
                return Err(OptionError(cause));
            }
            names.push(TableName { role, key, name });
        }
        Ok(Self(names))
    }

    pub(super) fn has(&self, role: &R) -> bool {
        self.0.iter().any(|given| given.role == *role)
    }
}
