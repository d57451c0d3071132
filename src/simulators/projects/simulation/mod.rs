//! Whenever something ends or arrives, waiting activities start in order of priority if they fit.

mod agenda;
mod large;
mod small;

pub(super) use agenda::END_OF_TIME;
use agenda::{Agenda, Overflow};

use super::instance::Instance;
use super::priority::Priorities;
use crate::kernel::Ticks;

/// How many activities one instant dealt with.
#[derive(Clone, Copy, Default)]
pub(super) struct Effort {
    pub examined: usize,
    pub ranked: usize,
}

/// Is told what happens.
pub(super) trait Watcher {
    fn started(&mut self, _activity: usize, _now: Ticks) {}

    fn dispatched(&mut self, _effort: Effort) {}
}

impl Watcher for () {}

/// What waits and what is free. The two forms differ only in speed.
trait Floor {
    /// Frees its resources, and may make its successors ready.
    fn end(&mut self, node: usize, now: Ticks);

    /// One that is ready and takes no time.
    fn take_milestone(&mut self) -> Option<usize>;

    /// Starts all that fit, the highest priority first. Of equals, the first in the data wins.
    /// `priority` is also given when the activity became ready.
    fn dispatch(
        &mut self,
        priority: impl Fn(usize, Ticks) -> f64,
        start: impl FnMut(usize),
    ) -> Effort;
}

/// An instance as the simulation reads it.
pub(super) enum Layout {
    Small(Box<small::Layout>),
    Large(large::Layout),
}

impl Layout {
    pub fn of(instance: &Instance) -> Self {
        small::Layout::of(instance)
            .map_or_else(|| Self::Large(large::Layout::of(instance)), Self::Small)
    }
}

/// What a simulation reads. The durations are for the clock alone.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub instance: &'a Instance,
    pub layout: &'a Layout,
    pub priorities: &'a Priorities,
    pub durations: &'a [Ticks],
}

/// It is kept between simulations, so that none allocates.
#[derive(Default)]
pub(super) struct Simulation {
    small: small::Buffers,
    large: large::Buffers,
    events: Overflow,
    /// For each project, the expected durations of what has not ended.
    remaining_work: Vec<f64>,
    pub spans: Vec<Span>,
}

/// When a project was worked on.
#[derive(Clone, Copy)]
pub(super) struct Span {
    /// Of its activities that take time.
    pub first_start: Ticks,
    pub finish: Ticks,
}

impl Simulation {
    pub fn run(&mut self, setting: Setting<'_>, watcher: &mut impl Watcher) {
        let Self { small, large, events, remaining_work, spans } = self;
        remaining_work.clear();
        remaining_work.extend(setting.instance.projects.iter().map(|it| it.work as f64));
        spans.clear();
        spans.resize(remaining_work.len(), Span { first_start: Ticks::MAX, finish: 0 });
        match setting.layout {
            Layout::Small(layout) => {
                run(small.floor(layout), setting, events, remaining_work, spans, watcher)
            }
            Layout::Large(layout) => {
                run(large.floor(layout), setting, events, remaining_work, spans, watcher)
            }
        }
    }
}

#[inline(never)]
fn run(
    mut floor: impl Floor,
    Setting { instance, priorities, durations, .. }: Setting<'_>,
    events: &mut Overflow,
    remaining_work: &mut [f64],
    spans: &mut [Span],
    watcher: &mut impl Watcher,
) {
    let (nodes, spans) = (&instance.nodes[..], &mut spans[..remaining_work.len()]);
    let mut agenda = Agenda::new(events);
    for (index, project) in instance.projects.iter().enumerate() {
        agenda.schedule(durations.len() + index, project.arrival);
    }
    while let Some((now, node)) = agenda.take() {
        floor.end(node, now);
        let ended = &nodes[node];
        spans[ended.project].finish = now;
        remaining_work[ended.project] -= ended.expected as i64 as f64;
        // A milestone passes before anything starts, so that its successors can compete.
        while let Some(milestone) = floor.take_milestone() {
            watcher.started(milestone, now);
            agenda.schedule(milestone, now);
        }
        if agenda.has_more_at(now) {
            continue;
        }
        let effort = floor.dispatch(
            |activity, ready| priorities.of(activity, now, ready, remaining_work),
            #[inline(always)]
            |activity| {
                watcher.started(activity, now);
                let first_start = &mut spans[nodes[activity].project].first_start;
                *first_start = now.min(*first_start);
                agenda.schedule(activity, now + durations[activity]);
            },
        );
        watcher.dispatched(effort);
    }
}
