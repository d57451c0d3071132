//! The thread that keeps improving a run's plan.

use std::sync::Arc;

use super::Run;
use crate::rescheduling::ContinuousSearch;

/// The search checks for updates after scheduling this many operations, or about a millisecond.
const OPERATIONS_PER_STEP: usize = 50_000;

pub(super) fn start(run: Arc<Run>) -> std::io::Result<()> {
    std::thread::Builder::new().name("search".into()).spawn(move || search(&run)).map(drop)
}

fn search(run: &Run) {
    lower_priority();
    let (settings, plant) = (&run.setup.settings, &run.setup.plant);
    let step = OPERATIONS_PER_STEP.div_ceil(plant.orders.len() * plant.stages.len());
    let (mut remaining, plan) = {
        let state = run.state.lock();
        (state.remaining.clone(), state.best.clone())
    };
    let mut search =
        ContinuousSearch::new(&settings.strategy, settings.seed, remaining.clone(), plan);
    loop {
        search.run(step as f64);
        let (has_choice, evaluations, best) =
            (search.has_choice(), search.evaluations, search.best());
        let mut state = run.state.lock();
        state.evaluations = evaluations;
        if state.has_ended {
            return;
        } else if !Arc::ptr_eq(&remaining, &state.remaining) {
            remaining = state.remaining.clone();
            let (plan, is_disturbed) =
                (state.best.clone(), std::mem::take(&mut state.is_disturbed));
            drop(state);
            search.update(remaining.clone(), plan, is_disturbed);
        } else if best.rank < state.best.rank {
            state.best = best.clone();
            run.news.send_replace(());
        } else if !has_choice {
            run.updated.wait(&mut state);
        }
    }
}

/// Lets requests run first. Only Linux gives each thread a priority of its own.
fn lower_priority() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(10);
}
