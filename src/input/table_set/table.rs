use std::path::PathBuf;

use crate::input::{InputError, Sheet};

/// A sheet or a file that holds one of a model's tables.
pub(crate) struct NamedTable<R> {
    /// The name that gave the table its role.
    pub name: String,
    pub role: R,
    /// Whether it is a hidden sheet that the user has not asked for.
    pub is_hidden: bool,
    pub(super) file: PathBuf,
    pub(super) sheet: Sheet,
}

impl<R> NamedTable<R> {
    pub fn read<T>(
        &self,
        reader: impl FnOnce(&Sheet) -> Result<T, InputError>,
    ) -> Result<T, InputError> {
        if self.is_hidden {
            let name = self.name.to_lowercase();
            let words = name.split(|c: char| !c.is_alphanumeric()).filter(|it| !it.is_empty());
            let key = words.collect::<Vec<_>>().join("-");
            let advice = format!("to leave it out, add --option table.{key}=");
            self.error(format!("the sheet is hidden, but is read; {advice}")).warn();
        }
        reader(&self.sheet).map_err(|error| error.in_file(&self.file))
    }

    pub fn error(&self, cause: String) -> InputError {
        self.sheet.sheet_error(cause)
    }
}
