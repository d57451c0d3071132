//! The paper's eight instances: 2 or 5 projects of 30 or 120 activities, twice each.

use std::io;
use std::path::{Path, PathBuf};

const PER_SIZE: usize = 2;
/// Projects, and activities in each.
const SIZES: [[usize; 2]; 4] = [[2, 30], [5, 30], [2, 120], [5, 120]];

/// The generator's options `projects`, `activities` and `instance`.
pub(crate) fn generated() -> impl Iterator<Item = [usize; 3]> {
    let numbered = |[projects, activities]: [usize; 2]| {
        (1..=PER_SIZE).map(move |it| [projects, activities, it])
    };
    SIZES.into_iter().flat_map(numbered)
}

/// The first two files of each size, by MPSPLIB's names. If it has none of those, its first eight.
pub(crate) fn in_folder(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files =
        folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    files.retain(|path| {
        let name = name(path);
        path.is_file()
            && !name.starts_with('.')
            && [".xml", ".rcmp"].iter().any(|it| name.ends_with(it))
    });
    files.sort();
    files.dedup_by(|a, b| a.file_stem() == b.file_stem());
    let of_size = |[projects, activities]: [usize; 2]| {
        let prefix = format!("mp_j{activities}_a{projects}_");
        files.iter().filter(move |path| name(path).starts_with(&prefix)).take(PER_SIZE).cloned()
    };
    let chosen: Vec<_> = SIZES.into_iter().flat_map(of_size).collect();
    Ok(if chosen.is_empty() {
        files.into_iter().take(PER_SIZE * SIZES.len()).collect()
    } else {
        chosen
    })
}
