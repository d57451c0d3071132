//! A fast form of [`dispatch`](super::dispatch) for unlimited storage, the most common case. No
//! stage then depends on a later one, so all jobs are scheduled in one stage before the next, in a
//! loop that is unrolled for the stage's number of units.

use std::array::from_fn;
use std::hint::select_unpredictable as select;

use super::problem::{Job, MAX_STAGE_UNITS, Problem, Window, earliest};
use super::time::{NEVER, Ticks};
use super::totals::Workload;

/// A unit's position fits into the low bits of its end time, so that one minimum finds both.
const SLOTS: usize = MAX_STAGE_UNITS + 1;
/// The slot for a job that skips the stage.
const NO_UNIT: usize = SLOTS - 1;
const NO_CHOICE: u64 = key(0, NO_UNIT);

/// The fields of a job that the stages need, stored together so that memory is read in order.
struct JobState<'a> {
    product: usize,
    times: &'a [Ticks],
    ready: Ticks,
}

impl Problem {
    pub(super) fn completions_stagewise(
        &self,
        sequence: &[i64],
        mut complete: impl FnMut(&Job, Ticks),
    ) -> Workload {
        let jobs = || sequence.iter().map(|&job| &self.jobs[job as usize]);
        let states = jobs().map(|job| JobState {
            product: job.product,
            times: &job.times,
            ready: job.ready,
        });
        let mut states: Vec<_> = states.collect();
        let by_size: [_; MAX_STAGE_UNITS] = [
            Self::schedule_stage::<1>,
            Self::schedule_stage::<2>,
            Self::schedule_stage::<3>,
            Self::schedule_stage::<4>,
            Self::schedule_stage::<5>,
            Self::schedule_stage::<6>,
            Self::schedule_stage::<7>,
        ];
        let mut workload = Workload::default();
        for (index, stage) in self.plant.stages.iter().enumerate() {
            by_size[stage.units.len() - 1](self, index, &mut states, &mut workload);
        }
        jobs().zip(states).for_each(|(job, state)| complete(job, state.ready));
        workload
    }

    /// Schedules all jobs in one stage. The loop branches only at a window, since the CPU cannot
    /// predict the choice of unit. An ineligible unit would end after [`NEVER`], and so is not
    /// chosen.
    fn schedule_stage<const UNITS: usize>(
        &self,
        stage: usize,
        jobs: &mut [JobState<'_>],
        workload: &mut Workload,
    ) {
        let (stage, none) = (&self.plant.stages[stage], &self.no_changeovers[..]);
        let (products, first) = (none.len(), stage.units.start);
        let (table, stride) = match &stage.changeovers[..] {
            [] => (none, 0),
            table => (table, products),
        };
        let units = &self.units[first..][..UNITS];
        let mut free: [_; UNITS] = from_fn(|slot| units[slot].free);
        let mut to_each: [_; UNITS] =
            from_fn(|slot| &units[slot].changeovers.as_deref().unwrap_or(none)[..products]);
        let mut downtime = UnitWindows { windows: [&[]; SLOTS], clear_until: [NEVER; SLOTS] };
        units.iter().enumerate().for_each(|(slot, unit)| downtime.set(slot, &unit.windows));

        let (mut times, mut changeovers) = ([0; SLOTS], [0; SLOTS]);
        let (mut processing, mut changing) = (0, 0);
        for JobState { product, times: own_times, ready } in jobs {
            let (product, own_times) = (*product, &own_times[first..first + UNITS]);
            let mut least = u64::MAX;
            for slot in 0..UNITS {
                (times[slot], changeovers[slot]) =
                    (own_times[slot], to_each[slot][..products][product]);
                let option = key((free[slot] + changeovers[slot]).max(*ready) + times[slot], slot);
                least = select(option < least, option, least);
            }
            least = select(end_of(least) < NEVER, least, NO_CHOICE);
            // A window only delays a unit, so the choice is final unless the chosen unit meets one.
            if end_of(least) > downtime.clear_until[slot_of(least)] {
                least = downtime.choose(free, &changeovers, &times, *ready);
            }
            let (end, chosen, after) =
                (end_of(least), slot_of(least), &table[product * stride..][..products]);
            for slot in 0..UNITS {
                free[slot] = select(slot == chosen, end, free[slot]);
                to_each[slot] = &select(slot == chosen, after, to_each[slot])[..products];
            }
            *ready = select(chosen == NO_UNIT, *ready, end);
            processing += times[chosen];
            changing += changeovers[chosen];
        }
        workload.processing += processing;
        workload.changeovers += changing;
    }
}

const fn key(end: Ticks, slot: usize) -> u64 {
    end as u64 * SLOTS as u64 + slot as u64
}

fn end_of(key: u64) -> Ticks {
    (key / SLOTS as u64) as Ticks
}

fn slot_of(key: u64) -> usize {
    (key % SLOTS as u64) as usize
}

/// The remaining downtime windows of a stage's units.
struct UnitWindows<'a> {
    windows: [&'a [Window]; SLOTS],
    clear_until: [Ticks; SLOTS],
}

impl<'a> UnitWindows<'a> {
    fn set(&mut self, slot: usize, windows: &'a [Window]) {
        self.windows[slot] = windows;
        self.clear_until[slot] = windows.first().map_or(NEVER, |window| window.start);
    }

    /// Chooses with regard to the windows, and drops those that the chosen unit has passed.
    #[cold]
    fn choose<const UNITS: usize>(
        &mut self,
        free: [Ticks; UNITS],
        changeovers: &[Ticks; SLOTS],
        times: &[Ticks; SLOTS],
        ready: Ticks,
    ) -> u64 {
        let (mut least, mut remaining) = (u64::MAX, &[][..]);
        for slot in (0..UNITS).filter(|&slot| times[slot] != NEVER) {
            let (start, windows) =
                earliest(self.windows[slot], free[slot], changeovers[slot], ready, times[slot]);
            if key(start + times[slot], slot) < least {
                (least, remaining) = (key(start + times[slot], slot), windows);
            }
        }
        self.set(slot_of(least), remaining);
        least
    }
}
