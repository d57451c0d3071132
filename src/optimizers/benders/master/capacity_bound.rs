//! A lower bound that needs no solver, so that even the shortest search has one.

use super::milp::MARGIN;
use crate::kernel::Ticks;
use crate::model::shop::{Roster, Shop};

/// Returns the time that each stage and each team needs at least, with every job on its fastest line.
/// `upper` is the makespan of any schedule.
pub(crate) fn capacity_bound(shop: &Shop, upper: Ticks) -> Ticks {
    let least_work = |stage: usize, weight: &dyn Fn(usize) -> u32| -> f64 {
        let of_job = |job: usize| {
            let work = |line: usize| shop.jobs[job].fits[line].time * Ticks::from(weight(line));
            shop.eligible(stage, job).map(work).min().unwrap_or(0) as f64
        };
        (0..shop.jobs.len()).map(of_job).sum()
    };
    let stages = 0..shop.stages.len();
    let of_stage = |stage: usize| {
        let lines = shop.stages[stage].lines.clone().map(|line| shop.opening_hours(line));
        time_for(least_work(stage, &|_| 1), &lines.collect::<Vec<_>>(), upper)
    };
    let of_team = |team: usize| {
        let crew = |line: usize| shop.lines[line].crew * u32::from(shop.lines[line].team == team);
        let work = stages.clone().map(|stage| least_work(stage, &crew)).sum();
        time_for(work, &shop.teams[team..=team], upper)
    };
    stages.clone().map(of_stage).chain((0..shop.teams.len()).map(of_team)).max().unwrap_or(0)
}

/// The first time by which the rosters add up to the work.
fn time_for(work: f64, rosters: &[Roster], upper: Ticks) -> Ticks {
    let (mut least, mut most) = (0, upper);
    while least < most {
        let middle = least.midpoint(most);
        let available: f64 = rosters.iter().map(|roster| roster.total(middle)).sum();
        match available >= work * (1.0 - MARGIN) {
            true => most = middle,
            false => least = middle + 1,
        }
    }
    least
}
