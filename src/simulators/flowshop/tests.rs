//! Properties of the schedules of random shops.

use std::iter::zip;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::instance::Instance;
use super::simulation::{for_each_visit, totals};
use super::trace::trace;
use crate::model::{Reason, Trace};
use crate::simulators::Storage;

/// The earliest starts that satisfy the rules, found by raising starts until none is broken.
fn starts_by_relaxation(times: &[Vec<u64>], storage: Storage) -> Vec<Vec<u64>> {
    let machines = times[0].len();
    let mut starts = vec![vec![0; machines]; times.len()];
    loop {
        let before = starts.clone();
        for job in 0..times.len() {
            for machine in 0..machines {
                let end = |job: usize, machine: usize| before[job][machine] + times[job][machine];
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

fn shop_and_sequence() -> impl Strategy<Value = (Vec<Vec<u64>>, Vec<i64>)> {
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
            for_each_visit(&instance, storage, &sequence, |visit| starts.push(visit.start));
            let totals = totals(&instance, storage, &sequence);

            let expected = starts_by_relaxation(&in_order, storage);
            let ends = zip(&expected, &in_order).map(|(s, t)| s.last().unwrap() + t.last().unwrap());
            prop_assert_eq!(starts, expected.concat());
            prop_assert_eq!(totals.makespan, ends.clone().max().unwrap());
            prop_assert_eq!(totals.flow_time, ends.map(u128::from).sum::<u128>());
            prop_assert!(totals.makespan <= instance.total_ticks);
        }
    }

    #[test]
    fn each_link_is_tight_for_its_reason((times, sequence) in shop_and_sequence()) {
        let instance =
            Instance::numbered(times.len(), times[0].len(), |j, m| times[j][m] as f64).unwrap();
        for storage in [Storage::Unlimited, Storage::None, Storage::NoWait] {
            let Trace { operations, critical_path: path, .. } = trace(&instance, storage, &sequence);
            prop_assert_eq!((path[0].reason, operations[path[0].operation].start), (Reason::Start, 0.0));
            prop_assert_eq!(path[path.len() - 1].operation, operations.len() - 1);
            for pair in path.windows(2) {
                let (a, b) = (&operations[pair[0].operation], &operations[pair[1].operation]);
                let is_tight = match (pair[1].reason, storage) {
                    (Reason::Job, _) => a.job == b.job && a.end == b.start,
                    (Reason::Resource, _) => a.resource == b.resource && a.end == b.start,
                    (Reason::Blocking, Storage::None) => a.job != b.job && a.start == b.start,
                    (Reason::NoWait, Storage::NoWait) => a.job == b.job && a.start == b.end,
                    _ => false,
                };
                prop_assert!(is_tight, "{:?}: {:?} to {:?}", pair[1].reason, a, b);
            }
        }
    }
}
