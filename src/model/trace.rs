use std::ops::Range;

use super::Curve;

/// The schedule and time series of one replication. Reports draw whichever fields are filled.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Trace {
    /// The schedule.
    pub operations: Vec<Operation>,
    /// The operations that determine the makespan, from first to last. It may be left empty.
    pub critical_path: Vec<Link>,
    /// The unit of all times, such as `hours`. It is empty if the unit is unknown.
    pub time_unit: String,
    /// The start and name of each day, if the time axis should show days.
    pub days: Vec<Mark>,
    /// The resources in the order of a chart's rows. Unlisted ones follow in order of appearance.
    pub resources: Vec<String>,
    /// Whether operations use several shared resources. A chart then has a row for each job.
    pub shares_resources: bool,
    /// The due dates, each named after its job.
    pub due_dates: Vec<Mark>,
    /// The periods in which resources could not work.
    pub downtime: Vec<Downtime>,
    /// Time series, such as stock levels.
    pub curves: Vec<Curve>,
}

/// A named point in time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Mark {
    pub name: String,
    pub time: f64,
}

/// A period in which a resource cannot work.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Downtime {
    pub resource: String,
    pub period: Range<f64>,
    /// The cause that a chart shows, such as `breakdown`.
    pub cause: String,
}

/// One step of a job on one resource, in the model's time unit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Operation {
    pub job: String,
    pub step: String,
    pub resource: String,
    pub start: f64,
    pub end: f64,
    /// When the job frees the resource: later than `end` if it has to wait there.
    pub released: f64,
    /// The size of the lot, in a model that has lots.
    pub quantity: Option<f64>,
    /// The periods in which the resource was changed over for this operation.
    pub changeovers: Vec<Range<f64>>,
    /// The periods between `start` and `end` in which the operation was paused.
    pub pauses: Vec<Range<f64>>,
    /// The user's name for the job, where `job` is a number. It is empty otherwise.
    pub job_name: String,
    /// The user's name for the step, where `step` is a number. It is empty otherwise.
    pub step_name: String,
    /// The order or the item that a lot belongs to. It is empty for a job that stands alone.
    pub family: String,
}

/// An operation on the critical path, and why it cannot start earlier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Link {
    /// The operation's index in [`Trace::operations`].
    pub operation: usize,
    /// Why the operation cannot start earlier.
    pub reason: Reason,
}

/// Why an operation on the critical path cannot start earlier. Its predecessor is the operation
/// before it on that path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// A reason that this version does not know.
    Other,
    /// It starts at the beginning of the schedule.
    Start,
    /// The predecessor is the previous step of the same job.
    Job,
    /// The predecessor occupied its resource.
    Resource,
    /// The predecessor occupied its resource, which then needed a changeover.
    Changeover,
    /// With no storage, a job blocked the resource until its next step, the predecessor, started.
    Blocking,
    /// Its job may not wait between steps, and the predecessor is that job's next step.
    NoWait,
    /// A lot with no free tank blocked the resource until the predecessor started.
    Tank,
    /// It waited for people who were busy.
    Staff,
    /// It waited for a shift to begin.
    Shift,
    /// It waited for raw material.
    Material,
    /// It was moved forward to resolve a deadlock.
    Deadlock,
    /// It waited for its job's release time.
    Release,
    /// Its resource was down.
    Downtime,
}

impl Reason {
    /// In the order of their numbers in `simeval.proto`.
    pub(crate) const ALL: [(Self, &str); 14] = [
        (Self::Other, "other"),
        (Self::Start, "start"),
        (Self::Job, "job"),
        (Self::Resource, "resource"),
        (Self::Changeover, "changeover"),
        (Self::Blocking, "blocking"),
        (Self::NoWait, "no-wait"),
        (Self::Tank, "tank"),
        (Self::Staff, "staff"),
        (Self::Shift, "shift"),
        (Self::Material, "material"),
        (Self::Deadlock, "deadlock"),
        (Self::Release, "release"),
        (Self::Downtime, "downtime"),
    ];

    pub(crate) fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }
}

impl Link {
    /// Creates a link. `operation` is an index into [`Trace::operations`].
    pub fn new(operation: usize, reason: Reason) -> Self {
        Self { operation, reason }
    }
}

impl Operation {
    /// Creates an operation that frees its resource at `end`.
    pub fn new(
        job: impl Into<String>,
        step: impl Into<String>,
        resource: impl Into<String>,
        start: f64,
        end: f64,
    ) -> Self {
        Self {
            job: job.into(),
            step: step.into(),
            resource: resource.into(),
            start,
            end,
            released: end,
            quantity: None,
            changeovers: Vec::new(),
            pauses: Vec::new(),
            job_name: String::new(),
            step_name: String::new(),
            family: String::new(),
        }
    }
}

impl Mark {
    /// Creates a mark. `time` is in the trace's time unit.
    pub fn new(name: impl Into<String>, time: f64) -> Self {
        Self { name: name.into(), time }
    }

    /// Returns marks for days 0 to `last`, thinned out to about 1,000 at most.
    pub(crate) fn days(last: u64, mark: impl Fn(u64) -> Self) -> Vec<Self> {
        const MAX_DAYS: u64 = 1000;
        (0..=last).step_by((last / MAX_DAYS + 1) as usize).map(mark).collect()
    }
}

impl Downtime {
    /// Creates a downtime. `period` is in the trace's time unit.
    pub fn new(resource: impl Into<String>, period: Range<f64>, cause: impl Into<String>) -> Self {
        Self { resource: resource.into(), period, cause: cause.into() }
    }
}

impl Trace {
    /// Creates a trace that has only a schedule. Set the other fields afterwards.
    pub fn new(operations: Vec<Operation>) -> Self {
        Self { operations, ..Self::default() }
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        // Allocators hand out no less than this.
        const SMALLEST_BLOCK: usize = 32;
        fn of_list<T>(list: &Vec<T>) -> usize {
            list.capacity() * size_of::<T>()
        }
        let (operations, marks) = (self.operations.iter(), [&self.days, &self.due_dates]);
        let names = operations
            .clone()
            .flat_map(|it| {
                [&it.job, &it.step, &it.resource, &it.job_name, &it.step_name, &it.family]
            })
            .chain(marks.into_iter().flatten().map(|mark| &mark.name))
            .chain(self.downtime.iter().flat_map(|it| [&it.resource, &it.cause]))
            .chain(self.curves.iter().flat_map(|it| [&it.chart, &it.name]))
            .chain(&self.resources);
        let names = names.filter(|it| !it.is_empty()).map(|it| it.capacity().max(SMALLEST_BLOCK));
        let lists = operations
            .flat_map(|it| [&it.changeovers, &it.pauses].map(of_list))
            .chain(marks.map(of_list))
            .chain(self.curves.iter().map(|it| size_of::<Curve>() + of_list(&it.points)))
            .chain([of_list(&self.operations), of_list(&self.critical_path)])
            .chain([of_list(&self.resources), of_list(&self.downtime)]);
        names.chain(lists).sum()
    }
}
