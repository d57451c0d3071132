//! Whenever something ends or arrives, waiting activities start in order of priority if they fit.

mod dispatcher;
mod events;
mod large;
mod lockstep;
mod small;
mod spans;

pub(super) use dispatcher::DispatchCounts;
use dispatcher::Dispatcher;
pub(super) use events::END_OF_TIME;
use events::{EventQueue, Overflow};
pub(super) use lockstep::{Lockstep, RunGroup};
use spans::EndActivities;
pub(super) use spans::Span;

use super::instance::Instance;
use super::priority::Priorities;
use crate::kernel::Ticks;

/// An instance as the simulation reads it.
pub(super) struct Layout {
    sized: SizedLayout,
    /// For each node, its project and its expected duration.
    work: Vec<(usize, f64)>,
    ends: Vec<EndActivities>,
}

enum SizedLayout {
    Small(Box<small::Layout>),
    Large(large::Layout),
}

impl Layout {
    pub fn of(instance: &Instance) -> Self {
        let sized = match small::Layout::of(instance) {
            Some(small) => SizedLayout::Small(small),
            None => SizedLayout::Large(large::Layout::of(instance)),
        };
        Self {
            sized,
            work: instance.nodes.iter().map(|node| (node.project, node.expected as f64)).collect(),
            ends: EndActivities::of(instance),
        }
    }

    fn find_spans(&self, starts: &[Ticks], durations: &[Ticks], spans: &mut Vec<Span>) {
        spans.clear();
        spans.extend(self.ends.iter().map(|ends| ends.span(starts, durations)));
    }
}

/// The inputs of one simulation. The sampled durations move the clock, but priorities never see
/// them.
#[derive(Clone, Copy)]
pub(super) struct Inputs<'a> {
    pub instance: &'a Instance,
    pub layout: &'a Layout,
    pub priorities: &'a Priorities,
    pub durations: &'a [Ticks],
}

/// The buffers of a simulation. They are reused, so that a simulation allocates nothing.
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
    /// Simulates one scenario. `dispatched` is called once for each instant.
    pub fn run(&mut self, inputs: Inputs<'_>, dispatched: impl FnMut(DispatchCounts)) {
        let (Self { small, large, progress, spans }, Inputs { instance, layout, durations, .. }) =
            (self, inputs);
        progress.remaining_work.clear();
        progress.remaining_work.extend(instance.projects.iter().map(|it| it.work as f64));
        progress.starts.resize(durations.len(), 0);
        match &layout.sized {
            SizedLayout::Small(sized) => progress.run(small.dispatcher(sized), inputs, dispatched),
            SizedLayout::Large(sized) => progress.run(large.dispatcher(sized), inputs, dispatched),
        }
        layout.find_spans(&progress.starts, durations, spans);
    }

    /// Returns each activity's start in the last run.
    pub fn starts(&self) -> &[Ticks] {
        &self.progress.starts
    }
}

impl Progress {
    #[inline(never)]
    fn run(
        &mut self,
        mut dispatcher: impl Dispatcher,
        Inputs { instance, layout, priorities, durations }: Inputs<'_>,
        mut dispatched: impl FnMut(DispatchCounts),
    ) {
        let (starts, remaining_work) =
            (&mut self.starts[..durations.len()], &mut self.remaining_work[..]);
        let (work, mut queue) = (&layout.work[..], EventQueue::new(&mut self.events));
        for (index, project) in instance.projects.iter().enumerate() {
            queue.schedule(durations.len() + index, project.arrival);
        }
        while let Some((now, node)) = queue.take() {
            dispatcher.end(node, now);
            let (project, expected) = work[node];
            remaining_work[project] -= expected;
            // A milestone passes before anything starts, so that its successors can compete.
            while let Some(milestone) = dispatcher.take_milestone() {
                starts[milestone] = now;
                queue.schedule(milestone, now);
            }
            if queue.has_more_at(now) {
                continue;
            }
            dispatched(dispatcher.dispatch(
                |activity, ready| priorities.of(activity, now, ready, remaining_work),
                #[inline(always)]
                |activity| {
                    starts[activity] = now;
                    queue.schedule(activity, now + durations[activity]);
                },
            ));
        }
    }
}
