//! Detects a file's format from its extension and its content.

use std::path::Path;

use super::psplib;

#[derive(Clone, Copy)]
pub(super) enum Format {
    Xml,
    Sm,
    Rcp,
    Rcmp,
    Table,
}

impl Format {
    pub fn of(path: &Path, text: &str) -> Self {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let first_line = text.trim_start().lines().next().unwrap_or_default();
        let counts = first_line.split_whitespace().map(|word| word.parse::<usize>().ok());
        match (&*extension, counts.collect::<Option<Vec<_>>>().as_deref()) {
            _ if first_line.starts_with('<') => Self::Xml,
            ("sm", _) => Self::Sm,
            ("rcp", _) => Self::Rcp,
            ("rcmp", _) => Self::Rcmp,
            _ if text.contains(psplib::PRECEDENCES) => Self::Sm,
            ("csv" | "tsv", _) => Self::Table,
            (_, Some([_])) => Self::Rcmp,
            (_, Some([_, _])) => Self::Rcp,
            _ => Self::Table,
        }
    }
}
