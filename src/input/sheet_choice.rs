//! Chooses the sheet of a workbook, for a reader that needs one table.

use std::path::Path;

use super::{InputError, Sheet, is_same_name};
use crate::model::excerpt;

/// How a reader recognizes its sheet.
pub(crate) struct SheetChoice {
    /// The option that names the sheet, such as `table.orders`. It ends in the sheet's usual name.
    pub option: &'static str,
    /// The value of that option.
    pub name: Option<String>,
    /// Whether a sheet's name suggests that it holds the table.
    pub is_likely: fn(&str) -> bool,
}

impl SheetChoice {
    /// For a file that stands for one table, and so must have only one sheet.
    pub const ONLY: Self = Self { option: "", name: None, is_likely: |_| false };

    /// Picks the sheet that the user names, or else a likely one, or else the only one with content.
    /// A hidden sheet comes last.
    pub fn pick(&self, mut sheets: Vec<Sheet>, file: &Path) -> Result<Sheet, InputError> {
        sheets.retain(|sheet| !sheet.rows().is_empty());
        let name = |index: usize| sheets[index].name().unwrap_or_default();
        let listed = |all: &mut dyn Iterator<Item = usize>| {
            all.take(20).map(|index| excerpt(name(index))).collect::<Vec<_>>().join(", ")
        };
        let (all, option) = (0..sheets.len(), self.option);
        if let Some(wanted) = &self.name {
            let found = all.clone().find(|&at| is_same_name(name(at).trim(), wanted));
            let (wanted, known) = (excerpt(wanted), listed(&mut all.clone()));
            let cause = format!("`{option}` is {wanted}, but the sheets with content are {known}");
            return Ok(sheets.swap_remove(found.ok_or_else(|| InputError::new(cause))?));
        }
        let is_usual =
            |at: usize| is_same_name(name(at).trim(), option.trim_start_matches("table."));
        let mut likely: Vec<usize> = all.clone().filter(|&at| (self.is_likely)(name(at))).collect();
        likely.sort_by_key(|&at| (sheets[at].is_hidden(), !is_usual(at)));
        let visible: Vec<usize> = all.clone().filter(|&at| !sheets[at].is_hidden()).collect();
        let chosen = match (likely.first(), &visible[..]) {
            (Some(&first), _) if !sheets[first].is_hidden() => first,
            (_, &[only]) | (Some(&only), _) => only,
            (None, _) if sheets.is_empty() => return Err(InputError::new("the workbook is empty")),
            (None, _) if option.is_empty() => {
                let known = listed(&mut all.clone());
                return Err(InputError::new(format!("expected one sheet, but found {known}")));
            }
            (None, _) => {
                return Err(InputError::new(format!(
                    "the sheets with content are {}; choose one with --option {option}=NAME",
                    listed(&mut all.clone())
                )));
            }
        };
        likely.retain(|&at| at != chosen);
        let (own, advice) = (excerpt(name(chosen)), format!("choose with --option {option}=NAME"));
        if !likely.is_empty() {
            let others = listed(&mut likely.into_iter());
            let cause = format!("the sheet {own} is read, and not {others}; {advice}");
            InputError::new(cause).in_file(file).warn();
        } else if sheets[chosen].is_hidden() {
            InputError::new(format!("the sheet {own} is hidden, but is read")).in_file(file).warn();
        }
        Ok(sheets.swap_remove(chosen))
    }

    /// Refuses a sheet's name for a file that has no sheets.
    pub fn check_unused(&self) -> Result<(), InputError> {
        match self.name {
            Some(_) => Err(InputError::new(format!("it has no sheets for `{}`", self.option))),
            None => Ok(()),
        }
    }
}
