use std::ops::Range;

use super::Curve;

/// What happened during one replication. Reports draw whatever it holds.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Trace {
    /// The schedule.
    pub operations: Vec<Operation>,
    /// The operations that decide the makespan, from the first to the one that ends last. It is empty
    /// if the model records none.
    pub critical_path: Vec<Link>,
    /// What all its times are in, such as `hours`. It is empty if the data do not say.
    pub time_unit: String,
    /// When days begin, and what they are called, if people count the time in those.
    pub days: Vec<Mark>,
    /// In the order of a chart's rows. Others follow as they appear in the schedule.
    pub resources: Vec<String>,
    /// Operations use several resources and share them, so a chart has rows of jobs.
    pub shares_resources: bool,
    /// Each is named after its job.
    pub due_dates: Vec<Mark>,
    /// When resources could not work.
    pub downtime: Vec<Downtime>,
    /// Figures over time.
    pub curves: Vec<Curve>,
}

/// A time with a name.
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
    /// For people, such as `breakdown`.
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
    /// When the resource was being changed over for it, if the model records that.
    pub changeovers: Vec<Range<f64>>,
    /// When it stood still between `start` and `end`, if the model records that.
    pub pauses: Vec<Range<f64>>,
    /// The user's name for the job, where `job` is a number. It is empty otherwise.
    pub job_name: String,
    /// The same for the step.
    pub step_name: String,
    /// The order or the item that a lot belongs to. It is empty for a job that stands alone.
    pub family: String,
}

/// An operation on the critical path, and what ties its start to the one before it on that path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Link {
    /// Its position in [`Trace::operations`].
    pub operation: usize,
    /// Why it starts no earlier.
    pub reason: Reason,
}

/// Why an operation on the critical path starts no earlier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// One that this version does not know.
    Other,
    /// It starts with the schedule.
    Start,
    /// The one before is its job's previous step.
    Job,
    /// The one before had its resource.
    Resource,
    /// The one before had its resource, which was then changed over.
    Changeover,
    /// With no storage, a job held its resource until that job's next step, the one before, started.
    Blocking,
    /// Its job may not wait, and the one before is that job's next step.
    NoWait,
    /// A lot that found no tank held its resource until the one before started.
    Tank,
    /// It waited for people who were busy.
    Staff,
    /// It waited for a shift to begin.
    Shift,
    /// It waited for raw material.
    Material,
    /// It was moved up to end a deadlock.
    Deadlock,
    /// Its job was not released before.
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
    /// `operation` is a position in [`Trace::operations`].
    pub fn new(operation: usize, reason: Reason) -> Self {
        Self { operation, reason }
    }
}

impl Operation {
    /// An operation that frees its resource as it ends.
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
    /// A time in the trace's unit.
    pub fn new(name: impl Into<String>, time: f64) -> Self {
        Self { name: name.into(), time }
    }

    /// The marks of days 0 to `last`, or of as many as an axis has use for.
    pub(crate) fn days(last: u64, mark: impl Fn(u64) -> Self) -> Vec<Self> {
        const MAX_DAYS: u64 = 1000;
        (0..=last).step_by((last / MAX_DAYS + 1) as usize).map(mark).collect()
    }
}

impl Downtime {
    /// A period in the trace's unit.
    pub fn new(resource: impl Into<String>, period: Range<f64>, cause: impl Into<String>) -> Self {
        Self { resource: resource.into(), period, cause: cause.into() }
    }
}

impl Trace {
    /// A schedule, to which the other fields can be added.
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
