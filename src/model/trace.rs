/// What happened during one replication.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Trace {
    /// The schedule.
    pub operations: Vec<Operation>,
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
        }
    }
}

impl Trace {
    pub(crate) fn heap_bytes(&self) -> usize {
        // Allocators hand out no less than this for each name.
        const SMALLEST_BLOCK: usize = 32;
        let names = self.operations.iter().flat_map(|op| [&op.job, &op.step, &op.resource]);
        self.operations.capacity() * size_of::<Operation>()
            + names.map(|name| name.capacity().max(SMALLEST_BLOCK)).sum::<usize>()
    }
}
