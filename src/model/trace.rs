use std::ops::Range;

/// What happened during one replication.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Trace {
    /// The schedule.
    pub operations: Vec<Operation>,
    /// The operations that decide the makespan, from the first to the one that ends last. It is empty
    /// if the model records none.
    pub critical_path: Vec<Link>,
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
}

impl Reason {
    /// In the order of their numbers in `simeval.proto`.
    pub(crate) const ALL: [(Self, &str); 12] = [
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
        }
    }
}

impl Trace {
    /// A schedule with no critical path.
    pub(crate) fn of(operations: Vec<Operation>) -> Self {
        Self { operations, critical_path: Vec::new() }
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        // Allocators hand out no less than this for each name.
        const SMALLEST_BLOCK: usize = 32;
        let names = self.operations.iter().flat_map(|op| [&op.job, &op.step, &op.resource]);
        let periods = self.operations.iter().flat_map(|op| [&op.changeovers, &op.pauses]);
        let labels = self.operations.iter().flat_map(|op| [&op.job_name, &op.step_name]);
        self.operations.capacity() * size_of::<Operation>()
            + self.critical_path.capacity() * size_of::<Link>()
            + names.map(|name| name.capacity().max(SMALLEST_BLOCK)).sum::<usize>()
            + labels.map(String::capacity).sum::<usize>()
            + periods.map(Vec::capacity).sum::<usize>() * size_of::<Range<f64>>()
    }
}
