//! The recurrences for the earliest schedule of a sequence.

use std::cell::RefCell;
use std::iter::zip;

use super::instance::Instance;
use crate::simulators::Storage;

/// One job's stay on one machine, in ticks.
#[derive(Clone, Copy, Debug)]
pub(super) struct Visit {
    pub job: usize,
    pub machine: usize,
    pub start: u64,
    pub end: u64,
    pub released: u64,
}

#[derive(Debug, Default, PartialEq)]
pub(super) struct Totals {
    pub makespan: u64,
    /// The sum of the jobs' completion times.
    pub flow_time: u128,
}

thread_local! {
    static FREE_AT: RefCell<Vec<u64>> = const { RefCell::new(Vec::new()) };
}

impl Totals {
    fn add(&mut self, completion: u64) {
        self.makespan = completion;
        self.flow_time += u128::from(completion);
    }
}

pub(super) fn totals(instance: &Instance, storage: Storage, sequence: &[i64]) -> Totals {
    with_free_machines(instance, |free_at| {
        let mut totals = Totals::default();
        let (groups, rest) =
            if storage == Storage::Unlimited { sequence.as_chunks() } else { (&[][..], sequence) };
        for group in groups {
            let ends = schedule_four_jobs(instance, group, free_at);
            ends.into_iter().for_each(|end| totals.add(end));
        }
        for &job in rest {
            totals.add(schedule_job(instance, storage, job as usize, free_at, |_| ()));
        }
        totals
    })
}

/// Visits every operation, job by job.
pub(super) fn for_each_visit(
    instance: &Instance,
    storage: Storage,
    sequence: &[i64],
    mut record: impl FnMut(Visit),
) {
    with_free_machines(instance, |free_at| {
        for &job in sequence {
            schedule_job(instance, storage, job as usize, free_at, &mut record);
        }
    });
}

/// Lends a buffer with the time at which each machine is free. Its last entry stands for the exit,
/// which is always free.
fn with_free_machines<T>(instance: &Instance, simulate: impl FnOnce(&mut [u64]) -> T) -> T {
    FREE_AT.with_borrow_mut(|free_at| {
        free_at.clear();
        free_at.resize(instance.machines.len() + 1, 0);
        simulate(free_at)
    })
}

/// Takes one job through the shop, and returns when it leaves.
fn schedule_job(
    instance: &Instance,
    storage: Storage,
    job: usize,
    free_at: &mut [u64],
    mut record: impl FnMut(Visit),
) -> u64 {
    let ticks = instance.ticks_of(job);
    let free_at = &mut free_at[..=ticks.len()];
    let mut now =
        if storage == Storage::NoWait { start_without_waiting(ticks, free_at) } else { 0 };
    for (machine, &duration) in ticks.iter().enumerate() {
        let start = now.max(free_at[machine]);
        let end = start + duration;
        now = if storage == Storage::None { end.max(free_at[machine + 1]) } else { end };
        free_at[machine] = now;
        record(Visit { job, machine, start, end, released: now });
    }
    now
}

/// Does as `schedule_job` with unlimited storage, for four jobs whose steps the CPU can overlap.
fn schedule_four_jobs(instance: &Instance, jobs: &[i64; 4], free_at: &mut [u64]) -> [u64; 4] {
    let row = |index: usize| instance.ticks_of(jobs[index] as usize);
    let (rows, mut ends) = ([row(0), row(1), row(2), row(3)], [0; 4]);
    for (machine, free_at) in free_at[..instance.machines.len()].iter_mut().enumerate() {
        let mut now = *free_at;
        for (end, row) in zip(&mut ends, rows) {
            now = now.max(*end) + row[machine];
            *end = now;
        }
        *free_at = now;
    }
    ends
}

/// The earliest start from which a job finds every machine free as it arrives.
fn start_without_waiting(ticks: &[u64], free_at: &[u64]) -> u64 {
    let (mut start, mut since_start) = (0, 0);
    for (duration, free_at) in zip(ticks, free_at) {
        start = start.max(free_at.saturating_sub(since_start));
        since_start += duration;
    }
    start
}
