//! Keeps parallel runs from mixing up their results through a file in the user's folders.
//!
//! If a file there is written and read while runs overlap, two runs are made alone. If both use the
//! same file, all runs take turns from then on, and those that overlapped are repeated.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, FairMutex, Mutex, Once};

use super::folder_changes::{Change, FolderChanges};

pub(super) const COPY_ADVICE: &str =
    "list the program's script or folder in `copy`, so that each run has its own";
/// The folders are scanned after each of the first runs, and later as often as that is cheap.
const SCANNED_RUNS: u64 = 16;
/// A test waits for the active runs for this multiple of a run's time, since one of them may hang.
const WAIT_FACTOR: u32 = 10;
const MIN_WAIT: Duration = Duration::from_secs(2);

pub(super) struct SharedFiles {
    state: Mutex<State>,
    /// Lets waiting runs start in the order of their arrival.
    queue: FairMutex<()>,
    run_ended: Condvar,
    warning: Once,
}

struct State {
    folders: FolderChanges,
    mode: Mode,
    started: u64,
    ended: u64,
    /// Whether the result of a run that overlapped another has been used.
    has_used_overlapped: bool,
}

enum Mode {
    Parallel,
    /// This file is suspect. No run starts until the active ones have ended, or this time has come.
    AwaitingTest(PathBuf, Instant),
    /// Runs take turns. It holds the files that the first of them has written and read.
    Testing(Option<Vec<PathBuf>>),
    OneAtATime,
    /// The two runs of the test had no file in common, or the test could not be made.
    ParallelAfterTest,
}

impl Mode {
    fn takes_turns(&self) -> bool {
        matches!(self, Self::Testing(_) | Self::OneAtATime)
    }
}

/// Counts a run as active until it is dropped.
pub(super) struct ActiveRun<'a> {
    shared: &'a SharedFiles,
    /// How many runs had ended when this one started.
    ended_before: u64,
    is_alone: bool,
    start: Instant,
}

impl SharedFiles {
    pub fn new(places: Vec<PathBuf>) -> Self {
        let folders = FolderChanges::new(places);
        Self {
            state: Mutex::new(State {
                folders,
                mode: Mode::Parallel,
                started: 0,
                ended: 0,
                has_used_overlapped: false,
            }),
            queue: FairMutex::new(()),
            run_ended: Condvar::new(),
            warning: Once::new(),
        }
    }

    /// Calls `attempt`, and calls it again if another run may have spoilt its result.
    pub fn run<T>(&self, attempt: impl Fn(&ActiveRun<'_>) -> T) -> T {
        let mut doubtful = None;
        loop {
            let run = self.start();
            if let Some(result) = doubtful.take().filter(|_| !run.is_alone) {
                return result;
            }
            let result = attempt(&run);
            if self.accepts(&run) {
                return result;
            }
            doubtful = Some(result);
        }
    }

    fn start(&self) -> ActiveRun<'_> {
        let _first_in_queue = self.queue.lock();
        let mut state = self.state.lock();
        let is_busy = |state: &mut State| state.started > state.ended;
        if let Mode::AwaitingTest(path, until) = &state.mode {
            let (path, until) = (path.clone(), *until);
            state.mode = Mode::Testing(None);
            if self.run_ended.wait_while_until(&mut state, is_busy, until).timed_out() {
                self.warn_of_change(&path);
                state.mode = Mode::ParallelAfterTest;
            }
        }
        self.run_ended.wait_while(&mut state, |it| it.mode.takes_turns() && is_busy(it));
        if state.started == 0 || matches!(state.mode, Mode::Testing(_)) {
            state.folders.scan();
            state.folders.changes.clear();
        }
        state.started += 1;
        let is_alone = state.mode.takes_turns();
        ActiveRun { shared: self, ended_before: state.ended, is_alone, start: Instant::now() }
    }

    /// Whether the result of a run that has just finished can be used.
    fn accepts(&self, run: &ActiveRun<'_>) -> bool {
        let has_overlapped = run.has_overlapped();
        let State { folders, mode, ended, has_used_overlapped, .. } = &mut *self.state.lock();
        match mode {
            Mode::OneAtATime => return run.is_alone,
            Mode::AwaitingTest(..) => return false,
            Mode::Testing(_) if !run.is_alone => return false,
            Mode::Testing(_) => folders.scan(),
            _ if *ended < SCANNED_RUNS => folders.scan(),
            _ => folders.scan_if_due(),
        }
        let is_exchanged = |change: &Change| change.is_read && !change.is_appended;
        let mut exchanged = folders.changes.iter().filter(|(_, change)| is_exchanged(change));
        match mode {
            Mode::Testing(first @ None) => {
                *first = Some(exchanged.map(|(path, _)| path.clone()).collect());
            }
            Mode::Testing(Some(first)) => match exchanged.find(|(path, _)| first.contains(path)) {
                Some((path, _)) => {
                    tracing::warn!(
                        "the program's runs all write and read {}, so simeval now runs them one at \
                         a time, and repeats those that were under way. To run them in parallel, \
                         {COPY_ADVICE}",
                        path.display()
                    );
                    if *has_used_overlapped {
                        tracing::warn!(
                            "earlier parallel runs may have mixed up their results; to be sure, \
                             start again with --workers 1, and with a new store and checkpoint"
                        );
                    }
                    *mode = Mode::OneAtATime;
                }
                None => {
                    folders.changes.clear();
                    *mode = Mode::ParallelAfterTest;
                }
            },
            _ if !has_overlapped => {}
            _ => {
                if let (Mode::Parallel, Some((path, _))) = (&mode, exchanged.next()) {
                    let wait = MIN_WAIT.max(WAIT_FACTOR * run.start.elapsed());
                    *mode = Mode::AwaitingTest(path.clone(), Instant::now() + wait);
                    return false;
                }
                let is_doubtful = |it: &Change| it.is_rewritten || (it.is_read && it.is_appended);
                if let Some((path, _)) = folders.changes.iter().find(|(_, it)| is_doubtful(it)) {
                    self.warn_of_change(path);
                }
                *has_used_overlapped = true;
            }
        }
        true
    }

    /// The file may be a harmless copy or a log, so runs stay parallel.
    fn warn_of_change(&self, path: &Path) {
        self.warning.call_once(|| {
            tracing::warn!(
                "{} was written while several runs were active. If the program reads that file, \
                 the results get mixed up: {COPY_ADVICE}, or use --workers 1",
                path.display()
            );
        });
    }

    /// A file of this name that has been written, in any of the folders or their subfolders.
    pub fn written_namesake(&self, name: &Path) -> Option<PathBuf> {
        let state = self.state.lock();
        state.folders.changes.keys().find(|path| path.file_name() == name.file_name()).cloned()
    }
}

impl ActiveRun<'_> {
    pub fn has_overlapped(&self) -> bool {
        !self.is_alone && self.shared.state.lock().started - self.ended_before > 1
    }

    /// Call this now and then, to notice files that the program deletes before it ends.
    pub fn look_around(&self) {
        if let Some(mut state) = self.shared.state.try_lock() {
            state.folders.scan_if_due();
        }
    }
}

impl Drop for ActiveRun<'_> {
    fn drop(&mut self) {
        self.shared.state.lock().ended += 1;
        self.shared.run_ended.notify_all();
    }
}
