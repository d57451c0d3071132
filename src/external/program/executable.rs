//! Finds the program, and the usual reasons why it could not start.

use std::ffi::OsString;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

/// An argument with one of these endings, right after an interpreter, has to be a file.
const SCRIPT_ENDINGS: [&str; 8] = [".py", ".sh", ".R", ".jl", ".js", ".pl", ".jar", ".java"];

/// Returns the absolute path. Links are not resolved, since a virtual environment depends on them.
pub(super) fn find(
    name: &str,
    folder: &Path,
    search_path: Option<OsString>,
) -> Result<PathBuf, String> {
    let beside = folder.join(name);
    let Ok(path) = which::which_in(name, search_path.as_ref(), folder) else {
        return Err(if beside.is_file() && name.contains('/') {
            "it is not executable; use chmod +x, or name its interpreter first".into()
        } else if beside.is_file() {
            format!("it is not on the PATH; write ./{name}, or name its interpreter first")
        } else if name.contains(' ') {
            "there is no such program; give each of its arguments separately".into()
        } else {
            "there is no such program".into()
        });
    };
    let path = std::path::absolute(path).map_err(|error| error.to_string())?;
    check_interpreter(&path, search_path).map(|()| path)
}

fn check_interpreter(path: &Path, search_path: Option<OsString>) -> Result<(), String> {
    let mut start = Vec::new();
    // A program may be executable without being readable.
    if File::open(path).and_then(|file| file.take(256).read_to_end(&mut start)).is_err() {
        return Ok(());
    }
    let Some(line) = start.strip_prefix(b"#!") else {
        return match start.contains(&0) {
            true => Ok(()),
            false => Err("it does not begin with #!; name its interpreter first".into()),
        };
    };
    let line = String::from_utf8_lossy(line);
    let line = line.split('\n').next().unwrap_or_default();
    if line.ends_with('\r') {
        return Err("its #! line has a Windows line ending; name its interpreter first".into());
    }
    let interpreter = match line.split_whitespace().collect::<Vec<_>>()[..] {
        [env, interpreter] if env.ends_with("/env") => interpreter,
        [interpreter, ..] => interpreter,
        [] => "",
    };
    which::which_in(interpreter, search_path, ".")
        .map(drop)
        .map_err(|_| format!("its interpreter {interpreter:?} is missing"))
}

/// The position of the argument that looks like the script of an interpreter.
pub(super) fn script_position(arguments: &[String]) -> Option<usize> {
    let position = arguments.iter().position(|argument| !argument.starts_with('-'))?;
    let argument = &arguments[position];
    let is_script = SCRIPT_ENDINGS.iter().any(|ending| argument.ends_with(ending));
    (is_script && !argument.contains([' ', ':', '{', '*'])).then_some(position)
}
