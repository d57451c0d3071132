//! The recurrences for the earliest schedule of a sequence.

use std::cell::RefCell;
use std::iter::zip;

use super::Instance;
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
            pass_together(instance, group, free_at).into_iter().for_each(|end| totals.add(end));
        }
        for &job in rest {
            totals.add(pass(instance, storage, job as usize, free_at, |_| ()));
        }
        totals
    })
}

/// Visits every operation, job by job.
pub(super) fn walk(
    instance: &Instance,
    storage: Storage,
    sequence: &[i64],
    mut record: impl FnMut(Visit),
) {
    with_free_machines(instance, |free_at| {
        for &job in sequence {
            pass(instance, storage, job as usize, free_at, &mut record);
        }
    });
}

/// Lends the times at which the machines are free, and after them the exit, which always is.
fn with_free_machines<T>(instance: &Instance, simulate: impl FnOnce(&mut [u64]) -> T) -> T {
    FREE_AT.with_borrow_mut(|free_at| {
        free_at.clear();
        free_at.resize(instance.machines.len() + 1, 0);
        simulate(free_at)
    })
}

/// Takes one job through the shop, and returns when it leaves.
fn pass(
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

/// As `pass` with unlimited storage, for four jobs at once, whose steps the processor can overlap.
fn pass_together(instance: &Instance, jobs: &[i64; 4], free_at: &mut [u64]) -> [u64; 4] {
    let rows = jobs.map(|job| instance.ticks_of(job as usize));
    let mut ends = [0; 4];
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

#[cfg(test)]
pub(super) mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// The earliest starts that satisfy the rules, found by raising starts until none is broken.
    fn starts_by_relaxation(times: &[Vec<u64>], storage: Storage) -> Vec<Vec<u64>> {
        let machines = times[0].len();
        let mut starts = vec![vec![0; machines]; times.len()];
        loop {
            let before = starts.clone();
            for job in 0..times.len() {
                for machine in 0..machines {
                    let end =
                        |job: usize, machine: usize| before[job][machine] + times[job][machine];
                    let is_last = machine + 1 == machines;
                    let bounds = [
                        (machine > 0).then(|| end(job, machine - 1)),
                        (job > 0).then(|| end(job - 1, machine)),
                        (storage == Storage::None && job > 0 && !is_last)
                            .then(|| before[job - 1][machine + 1]),
                        (storage == Storage::NoWait && !is_last)
                            .then(|| before[job][machine + 1].saturating_sub(times[job][machine])),
                    ];
                    starts[job][machine] = bounds.into_iter().flatten().max().unwrap_or(0);
                }
            }
            if starts == before {
                return starts;
            }
        }
    }

    pub fn shop_and_sequence() -> impl Strategy<Value = (Vec<Vec<u64>>, Vec<i64>)> {
        (1..11_usize, 1..6_usize).prop_flat_map(|(jobs, machines)| {
            let times = prop::collection::vec(prop::collection::vec(0..12_u64, machines), jobs);
            (times, Just((0..jobs as i64).collect::<Vec<_>>()).prop_shuffle())
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn schedules_are_the_earliest_that_keep_the_rules((times, sequence) in shop_and_sequence()) {
            let instance =
                Instance::numbered(times.len(), times[0].len(), |j, m| times[j][m] as f64).unwrap();
            let in_order: Vec<Vec<u64>> = sequence.iter().map(|&j| times[j as usize].clone()).collect();
            for storage in [Storage::Unlimited, Storage::None, Storage::NoWait] {
                let mut starts = Vec::new();
                walk(&instance, storage, &sequence, |visit| starts.push(visit.start));
                let totals = totals(&instance, storage, &sequence);

                let expected = starts_by_relaxation(&in_order, storage);
                let ends = zip(&expected, &in_order).map(|(s, t)| s.last().unwrap() + t.last().unwrap());
                prop_assert_eq!(starts, expected.concat());
                prop_assert_eq!(totals.makespan, ends.clone().max().unwrap());
                prop_assert_eq!(totals.flow_time, ends.map(u128::from).sum::<u128>());
                prop_assert!(totals.makespan <= instance.total_ticks);
            }
        }
    }
}
