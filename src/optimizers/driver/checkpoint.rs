//! The file that a search is saved to and resumed from: a line with the format's version, a CRC-32
//! of the rest, and then, in CBOR, what was searched, the driver's state and the optimizer's.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::saved::SavedSearch;
use super::{Driver, Report, Slot};
use crate::model::counted;
use crate::optimizers::{Algorithm, Optimizer};

const MAGIC: &str = "simeval checkpoint ";
const FORMAT_VERSION: u32 = 1;
const MAX_BYTES: u64 = 1 << 30;

#[derive(Debug, thiserror::Error)]
pub(crate) enum CheckpointError {
    #[error("the checkpoint {0} is left as it is: {1}")]
    Refused(PathBuf, String),
    #[error("cannot write the checkpoint {0}: {1}")]
    Unwritable(PathBuf, io::Error),
}

/// What a resumed search has to share with the saved one, and the budget, which it need not.
#[derive(Serialize, Deserialize)]
struct Identity {
    fingerprint: String,
    summary: String,
    /// A remote may offer fewer figures than the model has.
    figures: Vec<String>,
    /// The algorithm and its parameters, as the user named them.
    request: String,
    seed: u64,
    replications: Option<u32>,
    evaluations: Option<u64>,
    seconds: Option<f64>,
}

impl Identity {
    fn conflict_with(&self, saved: &Self) -> Option<String> {
        let replications = |count: Option<u32>| counted(count.unwrap_or(1) as usize, "replication");
        let differences = [
            (
                saved.fingerprint != self.fingerprint && saved.summary == self.summary,
                "is of another model, which differs from this in its data, ranges or objectives"
                    .into(),
            ),
            (
                saved.fingerprint != self.fingerprint,
                format!(
                    "is of another model, instance or options ({}; fingerprint {})",
                    saved.summary.escape_debug(),
                    saved.fingerprint.escape_debug()
                ),
            ),
            (saved.figures != self.figures, "was made with another kind of --remote".into()),
            (
                saved.request != self.request,
                format!("was made with {}", saved.request.escape_debug()),
            ),
            (saved.seed != self.seed, format!("was made with --seed {}", saved.seed)),
            (
                saved.replications != self.replications,
                format!("was made with {}", replications(saved.replications)),
            ),
        ];
        differences
            .into_iter()
            .find(|(differs, _)| *differs)
            .map(|(_, cause)| format!("it {cause}"))
    }
}

pub(crate) struct Checkpoint {
    path: PathBuf,
    identity: Identity,
    pub(super) resumed: Option<(Report, Vec<Slot>)>,
}

impl Checkpoint {
    /// Restores the algorithm from the file or, if there is none, creates it. Give the driver its
    /// limits first.
    pub fn open(
        path: &Path,
        driver: &Driver<'_>,
        request: String,
        algorithm: &mut Algorithm,
    ) -> Result<Self, CheckpointError> {
        let (description, settings) = (driver.evaluator.description(), driver.settings);
        let identity = Identity {
            fingerprint: description.fingerprint.to_string(),
            summary: description.summary.clone(),
            figures: description.figure_names().map(String::from).collect(),
            request,
            seed: settings.seed,
            replications: settings
                .samples(description)
                .then(|| settings.replications_of(description)),
            evaluations: driver.evaluations,
            seconds: driver.time_limit.map(|limit| limit.as_secs_f64()),
        };
        let mut checkpoint = Self { path: path.into(), identity, resumed: None };
        let refused = |cause| CheckpointError::Refused(path.into(), cause);
        let (report, batch) = match read(path).map_err(refused)? {
            Some(body) => checkpoint.resume(&body, algorithm).map_err(refused)?,
            None => Default::default(),
        };
        // A path that cannot be written should fail now, not after hours of search.
        checkpoint.write(&report, &batch, algorithm)?;
        checkpoint.resumed = Some((report, batch));
        Ok(checkpoint)
    }

    fn resume(
        &self,
        mut body: &[u8],
        algorithm: &mut Algorithm,
    ) -> Result<(Report, Vec<Slot>), String> {
        let unreadable =
            || "its content cannot be read; a newer simeval may have written it".to_owned();
        let saved: Identity = ciborium::from_reader(&mut body).map_err(|_| unreadable())?;
        if let Some(conflict) = self.identity.conflict_with(&saved) {
            return Err(conflict);
        }
        let search: SavedSearch = ciborium::from_reader(&mut body).map_err(|_| unreadable())?;
        algorithm.restore(body).ok_or_else(unreadable)?;
        let (report, batch) = search.into_state();
        let done = report.evaluations + super::answered(&batch);
        if self.identity.evaluations.is_some_and(|budget| budget < done) {
            return Err(format!("it has had {done} evaluations, which is more than the budget"));
        }
        tracing::info!("resuming after {done} evaluations and {:.1?}", report.elapsed);
        let budget = |identity: &Identity| (identity.evaluations, identity.seconds);
        if algorithm.follows_budget() && budget(&saved) != budget(&self.identity) {
            tracing::warn!(
                "the budget has changed, and {} sets itself up by it, so an unbroken run would differ",
                algorithm.name()
            );
        }
        Ok((report, batch))
    }

    /// Replaces the file in one step, so that a crash leaves the old state or the new.
    pub(super) fn write(
        &self,
        report: &Report,
        batch: &[Slot],
        optimizer: &dyn Optimizer,
    ) -> Result<(), CheckpointError> {
        let write = || {
            let mut body = Vec::new();
            ciborium::into_writer(&self.identity, &mut body).map_err(io::Error::other)?;
            ciborium::into_writer(&SavedSearch::new(report, batch), &mut body)
                .map_err(io::Error::other)?;
            body.extend(
                optimizer
                    .saved()
                    .ok_or_else(|| io::Error::other("the optimizer cannot be saved"))?,
            );
            if body.len() as u64 > MAX_BYTES - 64 {
                return Err(io::Error::other("it would be over the limit of 1 GiB"));
            }
            // Through a link, the file that it points to is replaced.
            let path = self.path.canonicalize().or_else(|_| std::path::absolute(&self.path))?;
            // A temporary file would otherwise be readable by its owner alone.
            let create = |name: &Path| File::create_new(name);
            let mut file =
                tempfile::Builder::new().make_in(path.parent().unwrap_or(&path), create)?;
            writeln!(file, "{MAGIC}{FORMAT_VERSION}")?;
            file.write_all(&crc32fast::hash(&body).to_le_bytes())?;
            file.write_all(&body)?;
            file.as_file().sync_all()?;
            file.persist(&path)?;
            Ok(())
        };
        write().map_err(|error| CheckpointError::Unwritable(self.path.clone(), error))
    }
}

/// The file's body, with its version and checksum verified. `None` if it is missing or empty.
fn read(path: &Path) -> Result<Option<Vec<u8>>, String> {
    let unreadable = |error| format!("it cannot be read: {error}");
    let file = match std::fs::metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        Ok(about) if !about.is_file() => return Err("it is not a regular file".into()),
        Ok(about) if about.len() == 0 => return Ok(None),
        Ok(about) if about.len() > MAX_BYTES => return Err("it is over the limit of 1 GiB".into()),
        _ => File::open(path).map_err(unreadable)?,
    };
    let mut bytes = Vec::new();
    file.take(MAX_BYTES).read_to_end(&mut bytes).map_err(unreadable)?;

    let rest = bytes.strip_prefix(MAGIC.as_bytes()).ok_or("it is not a simeval checkpoint")?;
    let damaged = "it is damaged";
    let line_end = rest.iter().position(|&byte| byte == b'\n').ok_or(damaged)?;
    match str::from_utf8(&rest[..line_end])
        .ok()
        .and_then(|text| text.parse().ok())
        .ok_or(damaged)?
    {
        FORMAT_VERSION => {}
        other => {
            return Err(format!(
                "it has format {other}, but this simeval reads format {FORMAT_VERSION}"
            ));
        }
    }
    match rest[line_end + 1..].split_first_chunk() {
        Some((&sum, body)) if u32::from_le_bytes(sum) == crc32fast::hash(body) => {
            Ok(Some(body.into()))
        }
        _ => Err(damaged.into()),
    }
}
