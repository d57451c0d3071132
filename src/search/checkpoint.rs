//! The file that a search is saved to and resumed from. It holds a line with the format's version, a
//! CRC-32 of the rest, and three CBOR values: the identity, the search's state and the algorithm's.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::saved::SavedSearch;
use super::trial::{PendingTrial, answered};
use super::{Report, SearchSpec};
use crate::model::{Description, Error, counted};
use crate::optimizers::{Algorithm, SearchAlgorithm};

const MAGIC: &str = "simeval checkpoint ";
const FORMAT_VERSION: u32 = 1;
const MAX_BYTES: u64 = 1 << 30;

/// A resumed search must equal the saved one in all of this except the budget.
#[derive(Serialize, Deserialize)]
pub(super) struct Identity {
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
    pub fn new(spec: &SearchSpec, model: &Description) -> Self {
        let (settings, limits) = (spec.settings(), spec.limits());
        Self {
            fingerprint: model.fingerprint.to_string(),
            summary: model.summary.clone(),
            figures: model.figure_names().map(String::from).collect(),
            request: spec.algorithm_flags(),
            seed: spec.seed,
            replications: settings.samples(model).then(|| settings.replications_of(model)),
            evaluations: limits.evaluations,
            seconds: limits.time_limit.map(|limit| limit.as_secs_f64()),
        }
    }

    fn conflict_with(&self, saved: &Self) -> Option<String> {
        let replications = |count: Option<u32>| counted(count.unwrap_or(1) as usize, "replication");
        let is_other_model = saved.fingerprint != self.fingerprint;
        Some(if is_other_model && saved.summary == self.summary {
            "it is of another model, which differs from this in its data, ranges or objectives"
                .into()
        } else if is_other_model {
            let [summary, fingerprint] =
                [&saved.summary, &saved.fingerprint].map(|it| it.escape_debug());
            format!(
                "it is of another model, instance or options ({summary}; fingerprint {fingerprint})"
            )
        } else if saved.figures != self.figures {
            "it was made with another kind of --remote".into()
        } else if saved.request != self.request {
            format!("it was made with {}", saved.request.escape_debug())
        } else if saved.seed != self.seed {
            format!("it was made with --seed {}", saved.seed)
        } else if saved.replications != self.replications {
            format!("it was made with {}", replications(saved.replications))
        } else {
            return None;
        })
    }
}

pub(super) struct Checkpoint {
    pub path: PathBuf,
    pub identity: Identity,
    pub algorithm: &'static str,
}

impl Checkpoint {
    /// Restores the state from the file, or creates the file if there is none.
    pub fn open(
        &self,
        algorithm: &mut Algorithm,
        report: &mut Report,
        batch: &mut Vec<PendingTrial>,
    ) -> Result<(), Error> {
        let path = self.path.display();
        let refused =
            |cause| Error::BadInput(format!("the checkpoint {path} is left as it is: {cause}"));
        if let Some(body) = read(&self.path).map_err(refused)? {
            self.resume(&body, algorithm, report, batch).map_err(refused)?;
        }
        // A path that cannot be written should fail now, not after hours of search.
        self.write(report, batch, &*algorithm.inner)
    }

    fn resume(
        &self,
        mut body: &[u8],
        algorithm: &mut Algorithm,
        report: &mut Report,
        batch: &mut Vec<PendingTrial>,
    ) -> Result<(), String> {
        let unreadable =
            || "its content cannot be read; a newer simeval may have written it".to_owned();
        let saved: Identity = ciborium::from_reader(&mut body).map_err(|_| unreadable())?;
        if let Some(conflict) = self.identity.conflict_with(&saved) {
            return Err(conflict);
        }
        let search: SavedSearch = ciborium::from_reader(&mut body).map_err(|_| unreadable())?;
        let state = body.strip_prefix(&*self.algorithm_key());
        state.and_then(|state| algorithm.inner.restore(state)).ok_or_else(unreadable)?;
        search.restore(report, batch);
        let done = report.evaluations + answered(batch);
        if self.identity.evaluations.is_some_and(|budget| budget < done) {
            return Err(format!("it has had {done} evaluations, which is more than the budget"));
        }
        tracing::info!("resuming after {done} evaluations and {:.1?}", report.elapsed);
        let budget = |identity: &Identity| (identity.evaluations, identity.seconds);
        if algorithm.entry.follows_budget && budget(&saved) != budget(&self.identity) {
            tracing::warn!(
                "the budget has changed, and {} adapts to the budget, so an unbroken run would differ",
                algorithm.name()
            );
        }
        Ok(())
    }

    /// The start of a CBOR map with one entry, whose key is the algorithm's name.
    fn algorithm_key(&self) -> Vec<u8> {
        let mut bytes = vec![0xa1];
        _ = ciborium::into_writer(self.algorithm, &mut bytes);
        bytes
    }

    /// Replaces the file in one step, so that a crash leaves the old state or the new.
    pub fn write(
        &self,
        report: &Report,
        batch: &[PendingTrial],
        algorithm: &dyn SearchAlgorithm,
    ) -> Result<(), Error> {
        let write = || {
            let mut body = Vec::new();
            ciborium::into_writer(&self.identity, &mut body).map_err(io::Error::other)?;
            ciborium::into_writer(&SavedSearch::new(report, batch), &mut body)
                .map_err(io::Error::other)?;
            body.extend(self.algorithm_key());
            body.extend(algorithm.save().ok_or(io::Error::other("the algorithm cannot be saved"))?);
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
        let path = self.path.display();
        write()
            .map_err(|error| Error::Failed(format!("cannot write the checkpoint {path}: {error}")))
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
    let version = str::from_utf8(&rest[..line_end]).ok().and_then(|text| text.parse::<u32>().ok());
    let version = version.ok_or(damaged)?;
    if version != FORMAT_VERSION {
        return Err(format!(
            "it has format {version}, but this simeval reads format {FORMAT_VERSION}"
        ));
    }
    match rest[line_end + 1..].split_first_chunk() {
        Some((&sum, body)) if u32::from_le_bytes(sum) == crc32fast::hash(body) => {
            Ok(Some(body.into()))
        }
        _ => Err(damaged.into()),
    }
}
