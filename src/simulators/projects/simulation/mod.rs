//! Whenever something ends or arrives, waiting activities start in order of priority if they fit.

mod agenda;
mod dispatcher;
mod large;
mod lockstep;
mod small;
mod spans;

pub(super) use agenda::END_OF_TIME;
use agenda::{Agenda, Overflow};
use dispatcher::Dispatcher;
pub(super) use dispatcher::Effort;
pub(super) use lockstep::{Lanes, Lockstep};
use spans::Edges;
pub(super) use spans::Span;

use super::instance::Instance;
use super::priority::Priorities;
use crate::kernel::Ticks;

/// An instance as the simulation reads it.
pub(super) struct Layout {
    form: Form,
    /// For each node, its project and its expected duration.
    work: Vec<(usize, f64)>,
    edges: Vec<Edges>,
}

enum Form {
    Small(Box<small::Layout>),
    Large(large::Layout),
}

impl Layout {
    pub fn of(instance: &Instance) -> Self {
        Self {
            form: small::Layout::of(instance)
                .map_or_else(|| Form::Large(large::Layout::of(instance)), Form::Small),
            work: instance.nodes.iter().map(|node| (node.project, node.expected as f64)).collect(),
            edges: Edges::of(instance),
        }
    }

    fn find_spans(&self, starts: &[Ticks], durations: &[Ticks], spans: &mut Vec<Span>) {
        spans.clear();
        spans.extend(self.edges.iter().map(|edges| edges.span(starts, durations)));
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
    progress: Progress,
    pub spans: Vec<Span>,
}

#[derive(Default)]
struct Progress {
    events: Overflow,
    /// For each project, the expected durations of what has not ended.
    remaining_work: Vec<f64>,
    starts: Vec<Ticks>,
}

impl Simulation {
    /// `dispatched` is told of each instant.
    pub fn run(&mut self, setting: Setting<'_>, dispatched: impl FnMut(Effort)) {
        let (Self { small, large, progress, spans }, Setting { instance, layout, durations, .. }) =
            (self, setting);
        progress.remaining_work.clear();
        progress.remaining_work.extend(instance.projects.iter().map(|it| it.work as f64));
        progress.starts.resize(durations.len(), 0);
        match &layout.form {
            Form::Small(form) => progress.run(small.floor(form), setting, dispatched),
            Form::Large(form) => progress.run(large.floor(form), setting, dispatched),
        }
        layout.find_spans(&progress.starts, durations, spans);
    }

    /// Of each activity, in the last run.
    pub fn starts(&self) -> &[Ticks] {
        &self.progress.starts
    }
}

impl Progress {
    #[inline(never)]
    fn run(
        &mut self,
        mut floor: impl Dispatcher,
        Setting { instance, layout, priorities, durations }: Setting<'_>,
        mut dispatched: impl FnMut(Effort),
    ) {
        let (starts, remaining_work) =
            (&mut self.starts[..durations.len()], &mut self.remaining_work[..]);
        let (work, mut agenda) = (&layout.work[..], Agenda::new(&mut self.events));
        for (index, project) in instance.projects.iter().enumerate() {
            agenda.schedule(durations.len() + index, project.arrival);
        }
        while let Some((now, node)) = agenda.take() {
            floor.end(node, now);
            let (project, expected) = work[node];
            remaining_work[project] -= expected;
            // A milestone passes before anything starts, so that its successors can compete.
            while let Some(milestone) = floor.take_milestone() {
                starts[milestone] = now;
                agenda.schedule(milestone, now);
            }
            if agenda.has_more_at(now) {
                continue;
            }
            dispatched(floor.dispatch(
                |activity, ready| priorities.of(activity, now, ready, remaining_work),
                #[inline(always)]
                |activity| {
                    starts[activity] = now;
                    agenda.schedule(activity, now + durations[activity]);
                },
            ));
        }
    }
}
