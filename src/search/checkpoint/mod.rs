//! Saves a search and resumes it. A checkpoint's body is four CBOR values: the identity, the space,
//! the search's state and the algorithm's. Format 1 lacks the space.

mod check;
mod file;
mod identity;
mod lock;
mod space;

use std::io;
use std::path::{Path, PathBuf};

use check::check_search;
use identity::Identity;
use lock::Lock;
use serde::de::DeserializeOwned;
use space::Space;

use super::saved::SavedSearch;
use super::trial::{PendingTrial, answered};
use super::{Report, SearchSpec};
use crate::model::Error;
use crate::optimizers::{Algorithm, SearchAlgorithm, StateCheck, StateError};
use crate::registry::Evaluators;

const UNREADABLE: &str = "its content cannot be read; a newer simeval may have written it";

pub(super) struct Checkpoint {
    /// The path as the user wrote it, and the file that it leads to through any links.
    path: PathBuf,
    target: PathBuf,
    identity: Identity,
    space: Space,
    algorithm: &'static str,
    pub is_resumed: bool,
    _lock: Lock,
}

/// The parts of a new search that a checkpoint replaces.
pub(super) struct SearchState<'a> {
    pub algorithm: &'a mut Algorithm,
    pub report: &'a mut Report,
    pub batch: &'a mut Vec<PendingTrial>,
}

impl Checkpoint {
    /// Locks the file and restores the state from it, or creates the file if there is none.
    pub fn open(
        path: &Path,
        spec: &SearchSpec,
        evaluators: Evaluators<'_>,
        mut state: SearchState<'_>,
    ) -> Result<Self, Error> {
        let refused = |cause: String| {
            Error::BadInput(format!("the checkpoint {} is left as it is: {cause}", path.display()))
        };
        // No lock file should appear beside a folder or a device.
        file::has_content(path).map_err(refused)?;
        let target = path.canonicalize().or_else(|_| std::path::absolute(path));
        let target = target.map_err(|error| cannot_write(path, error))?;
        let lock = Lock::take(&target).map_err(|error| cannot_write(path, error))?;
        let lock =
            lock.ok_or_else(|| refused("it is locked, since another search is using it".into()))?;

        let (saved, model) = (file::read(&target).map_err(refused)?, evaluators.main.description());
        let checkpoint = Self {
            path: path.into(),
            target,
            identity: Identity::new(spec, model),
            space: Space::of(model),
            algorithm: state.algorithm.name(),
            is_resumed: saved.is_some(),
            _lock: lock,
        };
        if let Some((version, body)) = saved {
            checkpoint.resume(version, &body, evaluators, &mut state).map_err(refused)?;
        }
        // A path that cannot be written should fail now, not after hours of search.
        checkpoint.write(state.report, state.batch, &*state.algorithm.inner)?;
        Ok(checkpoint)
    }

    fn resume(
        &self,
        version: u32,
        mut body: &[u8],
        evaluators: Evaluators<'_>,
        SearchState { algorithm, report, batch }: &mut SearchState<'_>,
    ) -> Result<(), String> {
        let saved: Identity = next_value(&mut body)?;
        let space: Option<Space> = (version >= 2).then(|| next_value(&mut body)).transpose()?;
        let space_change = space.as_ref().and_then(|saved| self.space.change_from(saved));
        if let Some(conflict) = self.identity.conflict_with(&saved, space_change) {
            return Err(conflict);
        }
        next_value::<SavedSearch>(&mut body)?.restore(report, batch);
        let check = StateCheck { description: evaluators.main.description(), pending: batch.len() };
        check_search(report, batch, check, evaluators).map_err(explain)?;
        let state = body.strip_prefix(&*self.algorithm_key());
        state.and_then(|state| algorithm.inner.restore(state)).ok_or(UNREADABLE)?;
        algorithm.inner.check_state(check).map_err(explain)?;

        let done = report.evaluations + answered(batch);
        if self.identity.budget().0.is_some_and(|budget| budget < done) {
            return Err(format!("it has had {done} evaluations, which is more than the budget"));
        }
        tracing::info!("resuming after {done} evaluations and {:.1?}", report.elapsed);
        if space.is_none() {
            tracing::warn!(
                "the checkpoint has format 1, which records no bounds. Its solutions fit the model, but if you have changed a bound or a step, an unbroken run would differ"
            );
        }
        if algorithm.entry.follows_budget && saved.budget() != self.identity.budget() {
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

    pub fn write(
        &self,
        report: &Report,
        batch: &[PendingTrial],
        algorithm: &dyn SearchAlgorithm,
    ) -> Result<(), Error> {
        let write = || {
            let mut body = Vec::new();
            ciborium::into_writer(&self.identity, &mut body).map_err(io::Error::other)?;
            ciborium::into_writer(&self.space, &mut body).map_err(io::Error::other)?;
            ciborium::into_writer(&SavedSearch::new(report, batch), &mut body)
                .map_err(io::Error::other)?;
            body.extend(self.algorithm_key());
            body.extend(algorithm.save().ok_or(io::Error::other("the algorithm cannot be saved"))?);
            file::write(&self.target, &body)
        };
        write().map_err(|error| cannot_write(&self.path, error))
    }
}

fn next_value<T: DeserializeOwned>(body: &mut &[u8]) -> Result<T, &'static str> {
    ciborium::from_reader(body).or(Err(UNREADABLE))
}

fn explain(error: StateError) -> String {
    match error {
        StateError::Mismatch(cause) => cause,
        StateError::Inconsistent => "it is damaged, since its state contradicts itself".into(),
    }
}

fn cannot_write(path: &Path, error: io::Error) -> Error {
    Error::Failed(format!("cannot write the checkpoint {}: {error}", path.display()))
}
