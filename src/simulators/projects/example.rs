//! Generated projects, with the durations and demands of PSPLIB's.

use super::network::Network;
use super::spec::{Activity, InstanceSpec, Project, Resource};
use super::units::from_units;
use crate::kernel::InstanceRng;

const RESOURCES: usize = 4;
const DURATIONS: [u64; 2] = [1, 10];
const DEMANDS: [u64; 2] = [1, 10];
const BETWEEN_ARRIVALS: [u64; 2] = [0, 10];
/// The utilization of a shared and of a local resource, up to the last due date of its projects.
const SHARED_LOAD: f64 = 1.1;
const OWN_LOAD: f64 = 0.7;

/// The parameters that differ between the two classes of generated instances.
struct InstanceClass {
    most_predecessors: u64,
    /// The chance that an activity needs a resource besides its first, in percent.
    further_demand: u64,
    shared_resources: usize,
}

/// The classes of the even and of the odd instance numbers.
const CLASSES: [InstanceClass; 2] = [
    InstanceClass { most_predecessors: 3, further_demand: 80, shared_resources: 3 },
    InstanceClass { most_predecessors: 2, further_demand: 35, shared_resources: 2 },
];

pub(super) fn generate(number: u32, projects: usize, activities: usize) -> InstanceSpec {
    let rng = &mut InstanceRng::new(u64::from(number) << 32 | (projects << 16 | activities) as u64);
    let class = &CLASSES[number as usize % 2];
    let shared = class.shared_resources;
    let pool = |position| Resource::numbered(position, 0.0);
    let mut spec =
        InstanceSpec { resources: (0..shared).map(pool).collect(), ..InstanceSpec::default() };
    let (mut arrival, mut last_due) = (0.0, 0.0);
    for number in 1..=projects {
        let own = spec.resources.len()..spec.resources.len() + RESOURCES - shared;
        spec.resources.extend((shared..RESOURCES).map(pool));
        let pools: Vec<usize> = (0..shared).chain(own.clone()).collect();
        let activities = network(rng, class, activities, &pools);
        let span = Network::of(&activities).map_or(1.0, |it| from_units(it.critical_path() as f64));
        spec.projects.push(Project { name: number.to_string(), arrival, activities });
        own.for_each(|resource| set_capacity(&mut spec, resource, span * OWN_LOAD));
        last_due = f64::max(last_due, arrival + span);
        arrival += rng.between(BETWEEN_ARRIVALS) as f64;
    }
    (0..shared).for_each(|resource| set_capacity(&mut spec, resource, last_due * SHARED_LOAD));
    spec
}

fn network(
    rng: &mut InstanceRng,
    class: &InstanceClass,
    count: usize,
    pools: &[usize],
) -> Vec<Activity> {
    // The largest distance to a predecessor sets how many activities can run in parallel.
    let reach = 3 * count.isqrt() as u64;
    let mut activities: Vec<Activity> = Vec::new();
    for at in 0..count {
        for _ in 0..rng.between([1, class.most_predecessors]) {
            if let Some(before) = at.checked_sub(rng.between([1, reach]) as usize) {
                activities[before].successors.push(at);
            }
        }
        let first = pools[rng.below(pools.len() as u64) as usize];
        let mut demands = Vec::new();
        for &pool in pools {
            if pool == first || rng.below(100) < class.further_demand {
                demands.push((pool, rng.between(DEMANDS) as f64));
            }
        }
        let (name, duration) = ((at + 1).to_string(), rng.between(DURATIONS) as f64);
        activities.push(Activity { name, duration, demands, ..Activity::default() });
    }
    activities
}

/// Gives a resource the capacity to do its work in this time.
fn set_capacity(spec: &mut InstanceSpec, resource: usize, time: f64) {
    let work = |activity: &Activity| {
        let demand = activity.demands.iter().find(|demand| demand.0 == resource);
        demand.map_or(0.0, |demand| demand.1 * activity.duration)
    };
    let work: f64 = spec.activities().map(work).sum();
    spec.resources[resource].capacity = (work / time).ceil().max(DEMANDS[1] as f64);
}
