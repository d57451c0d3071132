//! What follows from one project's precedences and expected durations, with no regard to resources.

use super::spec::Activity;
use super::units::to_units;
use crate::kernel::Ticks;
use crate::simulators::bits::ones;

/// Each list has an entry for each activity.
pub(super) struct Network {
    /// The longest path from the activity's start to the project's end.
    pub paths: Vec<Ticks>,
    /// The activity's duration plus those of all its direct and indirect successors.
    pub work: Vec<Ticks>,
}

impl Network {
    /// Fails with the indices of the activities on a cycle.
    pub fn of(activities: &[Activity]) -> Result<Self, Vec<usize>> {
        let count = activities.len();
        let durations: Vec<Ticks> = activities.iter().map(|it| to_units(it.duration)).collect();
        let (mut paths, mut work) = (vec![0; count], vec![0; count]);
        let mut reach: Vec<Vec<u64>> = vec![Vec::new(); count];
        for at in successors_first(activities)? {
            let successors = &activities[at].successors;
            let mut own = vec![0; count.div_ceil(64)];
            own[at / 64] = 1 << (at % 64);
            for &next in successors {
                own.iter_mut().zip(&reach[next]).for_each(|(own, theirs)| *own |= theirs);
            }
            paths[at] =
                durations[at] + successors.iter().map(|&next| paths[next]).max().unwrap_or(0);
            let words = own.iter().enumerate();
            let members =
                words.flat_map(|(word, &bits)| ones(bits).map(move |bit| 64 * word + bit));
            work[at] = members.map(|member| durations[member]).sum();
            reach[at] = own;
        }
        Ok(Self { paths, work })
    }

    pub fn critical_path(&self) -> Ticks {
        self.paths.iter().copied().max().unwrap_or(0)
    }
}

/// Sorts topologically by a depth-first search. It does not recurse, since a chain may be long.
fn successors_first(activities: &[Activity]) -> Result<Vec<usize>, Vec<usize>> {
    let mut order = Vec::with_capacity(activities.len());
    let (mut is_seen, mut is_done) = (vec![false; activities.len()], vec![false; activities.len()]);
    for root in 0..activities.len() {
        if std::mem::replace(&mut is_seen[root], true) {
            continue;
        }
        let mut path = vec![(root, activities[root].successors.iter())];
        while let Some((at, successors)) = path.last_mut() {
            match successors.find(|&&next| !is_done[next]) {
                Some(&next) if is_seen[next] => {
                    let visited = path.iter().map(|step| step.0);
                    return Err(visited.skip_while(|&at| at != next).collect());
                }
                Some(&next) => {
                    is_seen[next] = true;
                    path.push((next, activities[next].successors.iter()));
                }
                None => {
                    is_done[*at] = true;
                    order.push(*at);
                    path.pop();
                }
            }
        }
    }
    Ok(order)
}
