//! The runs that production systems have opened on a server's plants. Every method may block.

mod database;
mod run;
mod search_thread;
mod stored;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use database::RunDatabase;
use indexmap::IndexMap;
use parking_lot::{Mutex, MutexGuard};
pub(crate) use run::Run;
pub(crate) use stored::Settings;
use stored::Setup;

use super::Refusal;
use super::event::{check_name, contradiction};
use crate::model::excerpt;
use crate::protocol::v1::Schedule;
use crate::simulators::plant::{Goal, Plant};

/// The limit is low because each run keeps a thread busy.
const MAX_RUNS: usize = 16;

/// The plants by model name, each with the objective that it is served with.
pub(crate) type Plants = IndexMap<String, (Arc<Plant>, Goal)>;

#[derive(Default)]
pub(crate) struct Scheduler {
    plants: Plants,
    /// Where runs are stored.
    path: Option<PathBuf>,
    open: Mutex<OpenRuns>,
}

#[derive(Default)]
struct OpenRuns {
    runs: IndexMap<String, Arc<Run>>,
    database: Option<Arc<RunDatabase>>,
}

impl OpenRuns {
    fn start(&mut self, run: Run) {
        let run = Arc::new(run);
        if let Err(error) = search_thread::start(run.clone()) {
            let name = &run.name;
            tracing::error!(
                "cannot start a search thread, so the run {name:?} is only repaired: {error}"
            );
        }
        self.runs.insert(run.name.clone(), run);
    }

    fn find(&self, name: &str) -> Result<&Arc<Run>, Refusal> {
        let cause = || format!("there is no run {}; {}", excerpt(name), listing("run", &self.runs));
        self.runs.get(name).ok_or_else(|| Refusal::NotFound(cause()))
    }
}

fn listing<T>(noun: &str, named: &IndexMap<String, T>) -> String {
    match named.keys().map(String::as_str).collect::<Vec<_>>() {
        names if names.is_empty() => format!("this server has no {noun}"),
        names => format!("the {noun}s are {}", names.join(", ")),
    }
}

impl Scheduler {
    /// Resumes the runs that are stored beside the store of results, if there are any plants.
    pub fn start(plants: Plants, store: Option<&Path>) -> Self {
        let path =
            store.filter(|_| !plants.is_empty()).map(|store| store.with_added_extension("runs"));
        let scheduler = Self { plants, path, open: Mutex::default() };
        if let Err(refusal) = scheduler.lock(false) {
            tracing::warn!("{refusal}. The live scheduler is unavailable until this is resolved");
        }
        scheduler
    }

    /// Retries the file on each call, since a server that is being replaced may still hold it.
    fn lock(&self, creates_file: bool) -> Result<MutexGuard<'_, OpenRuns>, Refusal> {
        let mut open = self.open.lock();
        let path = self.path.as_ref().filter(|_| open.database.is_none());
        if let Some(path) = path.filter(|path| creates_file || path.exists()) {
            let (database, stored) = RunDatabase::open(path)?;
            let database = open.database.insert(Arc::new(database)).clone();
            for run in stored {
                tracing::info!("resumed the run {:?}", run.name);
                open.start(Run::resume(run, Some(database.clone())));
            }
        }
        Ok(open)
    }

    /// Opens a run, or joins the one of this name if it has the same settings. Returns its schedule.
    pub fn open(
        &self,
        name: &str,
        mut settings: Settings,
        sequence: &[String],
    ) -> Result<Schedule, Refusal> {
        check_name("a run's name", name)?;
        let only =
            self.plants.first().filter(|_| self.plants.len() == 1 && settings.model.is_empty());
        let Some((model, (plant, goal))) = only.or(self.plants.get_key_value(&settings.model))
        else {
            let (model, known) = (excerpt(&settings.model), listing("plant", &self.plants));
            return Err(Refusal::NotFound(format!("the model {model} is not a plant; {known}")));
        };
        settings.model = model.clone();
        let mut open = self.lock(true)?;
        match open.runs.get(name) {
            Some(run) if run.setup.settings == settings => return run.best(),
            Some(_) => {
                let name = excerpt(name);
                return contradiction(format!("the run {name} is open with other settings"));
            }
            None if open.runs.len() >= MAX_RUNS => {
                let cause = format!("{MAX_RUNS} runs are open; close one first");
                return Err(Refusal::OverLimit(cause));
            }
            None => {}
        }
        let setup = Setup { settings, goal: *goal, plant: plant.clone() };
        let run = Run::open(name, setup, sequence, open.database.clone())?;
        if !run.is_stored() {
            tracing::warn!("the run {name:?} will not outlive this server, which has no --store");
        }
        let first = run.best()?;
        open.start(run);
        Ok(first)
    }

    pub fn run(&self, name: &str) -> Result<Arc<Run>, Refusal> {
        self.lock(false)?.find(name).cloned()
    }

    pub fn runs(&self) -> Result<Vec<Arc<Run>>, Refusal> {
        Ok(self.lock(false)?.runs.values().cloned().collect())
    }

    /// Returns the runs that are open already, without trying to open the file.
    pub fn open_runs(&self) -> Vec<Arc<Run>> {
        self.open.lock().runs.values().cloned().collect()
    }

    /// Deletes a run, and returns its last schedule.
    pub fn close(&self, name: &str) -> Result<Schedule, Refusal> {
        let mut open = self.lock(false)?;
        let last = open.find(name)?.close()?;
        open.runs.shift_remove(name);
        Ok(last)
    }
}

impl Drop for Scheduler {
    fn drop(&mut self) {
        self.open.lock().runs.values().for_each(|run| run.end(&mut run.state.lock()));
    }
}
