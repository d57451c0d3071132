//! Bounds that need no simulation: the work of each line and of each team has to fit between the
//! earliest time that it can start and the least that has to follow it.

use super::assignment::Assignment;
use super::changeovers;
use super::milp::MakespanMilp;
use super::working_time::WorkingTime;
use crate::kernel::Ticks;
use crate::model::shop::{Roster, Shop};
use crate::optimizers::benders::solver::Linear;

/// Each late start adds a row for each line and team.
const MAX_LATE_STARTS: usize = 6;

/// The work that a job may put on a line or a team.
#[derive(Clone)]
struct Work {
    /// It cannot start earlier, and at least `tail` follows it.
    head: Ticks,
    tail: Ticks,
    time: Linear,
    most: f64,
}

#[derive(Default)]
struct Load {
    work: Vec<Work>,
    /// The work and the changeovers.
    total: Linear,
}

pub(super) fn add_bounds(
    milp: &mut MakespanMilp,
    shop: &Shop,
    assignment: &Assignment,
    hours: &WorkingTime,
) {
    // For each job, the least that a lot takes before each stage and after the last.
    let passed = |job: usize| {
        let (fits, smallest) = (&shop.jobs[job].fits, shop.jobs[job].smallest);
        let mut passed = vec![0];
        for stage in 0..shop.stages.len() {
            let times = shop.eligible(stage, job).map(|line| fits[line].time_of(smallest));
            passed.push(passed[stage] + times.min().unwrap_or(0));
        }
        passed
    };
    let passed: Vec<Vec<Ticks>> = (0..shop.jobs.len()).map(passed).collect();
    let mut teams: Vec<Load> = shop.teams.iter().map(|_| Load::default()).collect();
    for (stage, line) in shop.stages_and_lines() {
        let work = |job: usize| {
            let slots = shop.lots_of(job).filter_map(|lot| assignment.slot(stage, lot, line));
            Work {
                head: shop.jobs[job].release + passed[job][stage],
                tail: passed[job][shop.stages.len()] - passed[job][stage + 1],
                time: slots.map(|slot| slot.work()).sum(),
                most: milp.time(shop.jobs[job].fits[line].time),
            }
        };
        let work: Vec<Work> = shop.jobs_on(line).map(work).collect();
        let sum = work.iter().map(|work| &work.time).sum::<Linear>()
            + changeovers::on_line(milp, shop, assignment, (stage, line));
        let total = milp.program.real(f64::INFINITY, sum.at(&milp.program.start));
        milp.program.equal(&total, sum);

        let (team, crew) = (&mut teams[shop.lines[line].team], f64::from(shop.lines[line].crew));
        team.total += &total * crew;
        let of_crew = |it: &Work| Work { time: &it.time * crew, most: it.most * crew, ..*it };
        team.work.extend(work.iter().map(of_crew).filter(|_| crew > 0.0));
        add_rows(milp, hours, &shop.opening_hours(line), Load { work, total });
    }
    for (team, load) in teams.into_iter().enumerate() {
        add_rows(milp, hours, &usable_people(shop, team), load);
    }
}

/// Counts only the people who can form complete crews.
fn usable_people(shop: &Shop, team: usize) -> Roster {
    let mut sums = std::collections::BTreeSet::from([0]);
    for line in shop.lines.iter().filter(|line| line.team == team) {
        sums.extend(sums.clone().into_iter().map(|sum| sum + line.crew));
    }
    shop.teams[team].map(|people| sums.range(..=people).next_back().copied().unwrap_or(0))
}

/// Requires that the whole load fits, and also the part of it that cannot start until later.
fn add_rows(
    milp: &mut MakespanMilp,
    hours: &WorkingTime,
    capacity: &Roster,
    Load { mut work, total }: Load,
) {
    if work.is_empty() {
        return;
    }
    work.sort_by_key(|work| work.head);
    let (available, least_level) = (hours.total(milp, capacity), capacity.levels().min());
    let (mut tail, mut most, mut rows) = (Ticks::MAX, 0.0, Vec::new());
    for first in (0..work.len()).rev() {
        (tail, most) = (tail.min(work[first].tail), most + work[first].most);
        let lost =
            capacity.total(work[first].head) + f64::from(least_level.unwrap_or(0)) * tail as f64;
        let may_bind = most > milp.scaled(capacity.total(milp.lower) - lost);
        if first == 0 || (may_bind && work[first - 1].head < work[first].head) {
            rows.push((first, milp.scaled(lost)));
        }
    }
    let every = rows.len().div_ceil(MAX_LATE_STARTS + 1);
    for (first, lost) in rows.into_iter().rev().step_by(every) {
        let time =
            if first == 0 { total.clone() } else { work[first..].iter().map(|it| &it.time).sum() };
        milp.program.at_most(time + lost, &available);
    }
}
