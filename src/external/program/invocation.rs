//! The program's command line, made to work from any folder.

use std::ffi::OsString;
use std::fmt;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexSet;
use parking_lot::Once;

use super::child::Child;
use super::copied_files::CopiedFiles;
use super::executable;
use super::tracked_file::TrackedFile;
use super::worker_numbers::WorkerNumber;
use super::working_folder::WorkingFolder;
use crate::external::environment::{RESULTS_VARIABLE, WORKER_VARIABLE, with_worker};
use crate::external::spec::{Keep, place_in_working_folder, relative_within};
use crate::external::{ProgramError, ProgramSpec};
use crate::model::{Failure, Fingerprint, FingerprintBuilder};

const SUMMARY_CHARS: usize = 60;

#[derive(Clone)]
pub(super) enum Argument {
    Text(String),
    /// An argument that names a file, after a `KEY=` that may be empty. The path is absolute, or
    /// else leads to a copy in the working folder.
    File {
        key: String,
        path: PathBuf,
    },
}

impl Argument {
    fn in_folder(&self, folder: &Path) -> OsString {
        match self {
            Self::Text(text) => text.into(),
            Self::File { key, path } => {
                [key.as_ref(), folder.join(path).as_os_str()].into_iter().collect()
            }
        }
    }
}

pub(super) struct Answer {
    pub figures: Vec<f64>,
    /// The program's files were edited while it ran, so this result is returned but not cached.
    pub is_uncacheable: bool,
    /// It stays until the figures have been checked, in case it has to be kept.
    pub folder: Arc<WorkingFolder>,
}

pub(super) struct Invocation {
    /// The program, followed by its arguments.
    pub arguments: Vec<Argument>,
    /// The command line as the user wrote it.
    pub words: Vec<String>,
    pub environment: Vec<(String, String)>,
    /// The folders of the configuration, of the files among the arguments, and of the links.
    pub user_folders: Vec<PathBuf>,
    pub copied: CopiedFiles,
    keep: Keep,
    /// The listed files, and their places in the working folder.
    links: Vec<(PathBuf, PathBuf)>,
    tracked: Vec<TrackedFile>,
    results: Option<String>,
    edit_warning: Once,
}

impl Invocation {
    /// Also returns a fingerprint of the arguments and the files' contents, without their paths.
    pub fn resolve(
        spec: &ProgramSpec,
        results: &[String],
    ) -> Result<(Self, FingerprintBuilder), ProgramError> {
        let Some((name, words)) = spec.command.split_first() else {
            return Err(ProgramError(
                "the program is missing: give it after --, or as `command` in simeval.toml".into(),
            ));
        };
        let cannot_start = |cause| ProgramError(format!("{name:?} cannot start: {cause}"));
        let absolute = |folder: &Path| {
            std::path::absolute(folder.join(".")).map_err(|error| cannot_start(error.to_string()))
        };
        let (command_folder, folder) = (absolute(&spec.command_folder)?, absolute(&spec.folder)?);
        // The input and output files may be left here from a manual run, and must not be tracked.
        let own_files = own_files(spec);
        let is_own =
            |name: &str| relative_within(name).is_some_and(|name| own_files.contains(&&*name));

        let search_path = spec.environment.get("PATH").map(Into::into).or(std::env::var_os("PATH"));
        let program = executable::find(name, &command_folder, search_path).map_err(cannot_start)?;
        let links = links(&spec.files, &folder, &own_files)?;
        let taken: Vec<_> =
            links.iter().map(|(_, it)| &**it).chain(own_files.iter().copied()).collect();
        let copied = CopiedFiles::read(spec, &folder, &taken)?;
        let file = |key: &str, path: PathBuf| Argument::File {
            key: key.into(),
            path: copied.place_of(&path).unwrap_or(path),
        };
        // One file on the PATH may act as many programs, depending on its name.
        let mut fingerprint =
            Fingerprint::builder("program", 1).with(if name.contains('/') { "" } else { name });
        let mut arguments = vec![file("", program)];
        for (position, word) in words.iter().enumerate() {
            let after_key = word.find('=').map(|equals| word.split_at(equals + 1));
            let is_file =
                |(_, name): &(_, &str)| !is_own(name) && command_folder.join(name).is_file();
            if let Some((key, name)) = [("", &**word)].into_iter().chain(after_key).find(is_file) {
                fingerprint = fingerprint.with("file").with(key);
                arguments.push(file(key, command_folder.join(name)));
            } else if executable::script_position(words) == Some(position)
                && !is_own(word)
                && !folder.join(word).is_file()
            {
                return Err(cannot_start(format!("there is no file {word:?}")));
            } else {
                warn_if_unlisted(word, spec, &folder);
                fingerprint = fingerprint.with("text").with(word);
                arguments.push(Argument::Text(word.clone()));
            }
        }

        let mut paths = Vec::new();
        for (position, argument) in arguments.iter().enumerate() {
            match argument {
                Argument::File { path, .. } if path.is_absolute() => paths.push(path.clone()),
                Argument::File { path, .. } => {
                    let place = format!("copy {position} {}", path.display());
                    fingerprint = fingerprint.with(place);
                }
                Argument::Text(_) => {}
            }
        }
        paths.extend(links.iter().map(|(path, _)| path.clone()));
        let folder_of =
            |path: &PathBuf| if path.is_dir() { path.clone() } else { path.with_file_name("") };
        // A program on the PATH keeps no run's files beside itself.
        let beside = paths.iter().skip(usize::from(!name.contains('/'))).map(folder_of);
        let listed = spec.copied.iter().map(|name| folder_of(&folder.join(name)));
        let user_folders = beside.chain(listed).chain([folder.clone(), command_folder]);
        let user_folders =
            user_folders.filter_map(|it| it.canonicalize().ok()).collect::<IndexSet<_>>();
        let read = |path: PathBuf| {
            let shown = path.display().to_string();
            TrackedFile::read(path)
                .map_err(|error| ProgramError(format!("cannot read {shown}: {error}")))
        };
        let unversioned = paths.into_iter().filter(|_| !spec.is_versioned);
        let tracked: Vec<_> = unversioned.map(read).collect::<Result<_, _>>()?;
        let fingerprint = tracked
            .iter()
            .fold(copied.add_to(fingerprint), |all, file| all.with(file.digest.bytes()));
        let invocation = Self {
            arguments,
            words: spec.command.clone(),
            environment: spec.environment.clone().into_iter().collect(),
            user_folders: user_folders.into_iter().collect(),
            copied,
            keep: spec.keep,
            links,
            tracked,
            results: spec.exchange.is_none().then(|| serde_json::json!(results).to_string()),
            edit_warning: Once::new(),
        };
        Ok((invocation, fingerprint))
    }

    /// Whether writing to this place in the working folder could write through a link.
    pub fn overlaps_link(&self, path: &Path) -> bool {
        self.links.iter().any(|(_, target)| overlap(target, path))
    }

    /// The subfolder of the working folder that holds a copied file among the arguments.
    pub fn copied_subfolder(&self) -> Option<&Path> {
        self.arguments.iter().find_map(|argument| match argument {
            Argument::File { path, .. } if path.is_relative() => {
                path.parent().filter(|it| !it.as_os_str().is_empty())
            }
            _ => None,
        })
    }

    pub fn files(&self) -> Vec<(String, Fingerprint)> {
        let name =
            |file: &TrackedFile| file.path.file_name().unwrap_or_default().display().to_string();
        self.tracked.iter().map(|file| (name(file), file.digest)).collect()
    }

    pub fn check_files(&self) -> Result<(), Failure> {
        self.tracked.iter().find(|file| !file.is_unchanged()).map_or(Ok(()), |file| {
            Err(Failure::unavailable(format!(
                "{} has changed since simeval started; start simeval again, or undo the change. \
                 If the program itself writes there, list it in `copy`, or delete the file first",
                file.path.display()
            )))
        })
    }

    /// Whether a tracked file has changed. The first change is logged.
    pub fn is_edited(&self) -> bool {
        let Err(edit) = self.check_files() else { return false };
        self.edit_warning
            .call_once(|| tracing::warn!("no further results are cached: {}", edit.message));
        true
    }

    /// Starts the program in a new folder, after calling `add_files` on that folder.
    pub fn spawn(
        &self,
        arguments: &[Argument],
        environment: &[(String, String)],
        worker: WorkerNumber,
        add_files: impl FnOnce(&WorkingFolder) -> io::Result<()>,
    ) -> Result<Child, Failure> {
        self.check_files()?;
        let folder = self.working_folder().and_then(|folder| add_files(&folder).map(|()| folder));
        let folder = folder.map_err(|error| {
            Failure::unavailable(format!("cannot prepare a working folder: {error}"))
        })?;
        let arguments: Vec<_> = arguments.iter().map(|it| it.in_folder(folder.path())).collect();
        let number = worker.number.to_string();
        let environment = environment
            .iter()
            .map(|(name, value)| (name.clone(), with_worker(value, &number)))
            .chain(self.results.clone().map(|names| (RESULTS_VARIABLE.into(), names)))
            .chain([(WORKER_VARIABLE.into(), number.clone())]);
        Child::spawn(&arguments, environment, folder, worker).map_err(|error| match error.kind() {
            io::ErrorKind::ArgumentListTooLong | io::ErrorKind::InvalidInput => {
                Failure::invalid_solution(format!(
                    "it does not fit into arguments ({error}); use `input`"
                ))
            }
            _ => Failure::unavailable(format!("cannot start a process: {error}")),
        })
    }

    fn working_folder(&self) -> io::Result<WorkingFolder> {
        let folder = WorkingFolder::new(self.keep)?;
        self.copied.write(&folder)?;
        for (path, target) in &self.links {
            std::os::unix::fs::symlink(path, folder.create_parents(target)?)?;
        }
        Ok(folder)
    }
}

/// Warns of a folder or a class path among the arguments, since the fingerprint does not cover it.
fn warn_if_unlisted(word: &str, spec: &ProgramSpec, folder: &Path) {
    let is_listed = |path: &Path| {
        spec.files.iter().chain(&spec.copied).any(|name| overlap(&folder.join(name), path))
    };
    let is_unlisted = |part: &&str| {
        let path = folder.join(part);
        !part.is_empty()
            && (path.is_dir() || (word.contains(':') && path.is_file()))
            && !is_listed(&path)
    };
    if let Some(part) = word.split(':').find(is_unlisted).filter(|_| !spec.is_versioned) {
        tracing::warn!(
            "if the program reads {part:?}, list that in `files`, so that it is found and its changes are noticed"
        );
    }
}

fn overlap(a: &Path, b: &Path) -> bool {
    a.starts_with(b) || b.starts_with(a)
}

fn own_files(spec: &ProgramSpec) -> Vec<&Path> {
    let Some(exchange) = &spec.exchange else { return Vec::new() };
    exchange.input.iter().chain(&exchange.output).map(PathBuf::as_path).collect()
}

fn links(
    files: &[String],
    folder: &Path,
    own_files: &[&Path],
) -> Result<Vec<(PathBuf, PathBuf)>, ProgramError> {
    let mut links: Vec<(PathBuf, PathBuf)> = Vec::new();
    for name in files {
        let refuse =
            |cause: &dyn fmt::Display| ProgramError(format!("`files` lists {name:?}: {cause}"));
        let path = folder.join(name);
        path.metadata().map_err(|error| refuse(&error))?;
        let target = place_in_working_folder(name);
        let target = target.ok_or_else(|| refuse(&"list what is in it, by name"))?;
        // Otherwise a run would write through the link, into the user's own folder.
        let mut taken = links.iter().map(|(_, target)| &**target).chain(own_files.iter().copied());
        if let Some(other) = taken.find(|other| overlap(other, &target)) {
            return Err(refuse(&format!(
                "in the working folder, it would overlap {other:?}; list it in `copy` if a run writes there"
            )));
        }
        links.push((path, target));
    }
    Ok(links)
}

/// The start of the command line, on one line.
impl fmt::Display for Invocation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let short = |word: &String| match Path::new(word).file_name() {
            Some(name) if word.starts_with('/') => name.to_string_lossy().into_owned(),
            _ => word.replace(char::is_control, " "),
        };
        let line = self.words.iter().map(short).collect::<Vec<_>>().join(" ");
        let more = if line.chars().count() > SUMMARY_CHARS { "…" } else { "" };
        write!(f, "{line:.SUMMARY_CHARS$}{more}")
    }
}
