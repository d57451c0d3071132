//! `simeval.v1.Scheduler`.

use std::sync::Arc;
use std::time::Duration;

use futures_util::StreamExt;
use futures_util::stream::{self, BoxStream};
use tokio::sync::watch;
use tonic::{Code, Request, Response, Status};

use super::scheduler_messages::{event_from, settings_from};
use super::service::Service;
use crate::protocol::v1;
use crate::rescheduling::Refusal;
use crate::rescheduling::live::{Run, Scheduler};
use crate::server::state::SHUTTING_DOWN;

/// A new search improves thousands of times a second, and every schedule that is sent is stored.
const MIN_WATCH_INTERVAL: Duration = Duration::from_millis(50);

impl From<Refusal> for Status {
    fn from(refusal: Refusal) -> Self {
        let code = match refusal {
            Refusal::Invalid(_) => Code::InvalidArgument,
            Refusal::Contradiction(_) => Code::FailedPrecondition,
            Refusal::NotFound(_) => Code::NotFound,
            Refusal::OverLimit(_) => Code::ResourceExhausted,
            Refusal::Unavailable(_) => Code::Unavailable,
        };
        Self::new(code, refusal.to_string())
    }
}

impl Service {
    /// Runs `work` on a blocking thread, since it waits for the disk. A shutdown waits for it.
    async fn schedule<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Scheduler) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Status> {
        let server = self.0.clone();
        let task = self.0.engine.tasks().spawn_blocking(move || work(&server.deployment.scheduler));
        Ok(task.await.map_err(|error| Status::internal(error.to_string()))??)
    }
}

struct Subscription {
    service: Service,
    run: Arc<Run>,
    changes: watch::Receiver<()>,
    last_revision: u64,
}

impl Subscription {
    /// Waits for the next revision. Returns `None` once the run is closed.
    async fn next(&mut self) -> Result<Option<v1::Schedule>, Status> {
        loop {
            if self.last_revision > 0 {
                let change = async {
                    tokio::time::sleep(MIN_WATCH_INTERVAL).await;
                    self.changes.changed().await
                };
                if self.service.0.draining.run_until_cancelled(change).await.is_none() {
                    return Err(Status::unavailable(SHUTTING_DOWN));
                }
            }
            let run = self.run.clone();
            match self.service.schedule(move |_| run.best()).await {
                Err(status) if status.code() == Code::NotFound => return Ok(None),
                Ok(schedule) if schedule.revision == self.last_revision => {}
                result => return result.inspect(|new| self.last_revision = new.revision).map(Some),
            }
        }
    }
}

#[tonic::async_trait]
impl v1::scheduler_server::Scheduler for Service {
    async fn open_run(
        &self,
        request: Request<v1::OpenRunRequest>,
    ) -> Result<Response<v1::Schedule>, Status> {
        let request = request.into_inner();
        let open = move |scheduler: &Scheduler| {
            scheduler.open(&request.run, settings_from(&request)?, &request.sequence)
        };
        self.schedule(open).await.map(Response::new)
    }

    async fn report(
        &self,
        request: Request<v1::ReportRequest>,
    ) -> Result<Response<v1::ReportResponse>, Status> {
        let v1::ReportRequest { run, events, followed } = request.into_inner();
        let report = move |scheduler: &Scheduler| {
            let run = scheduler.run(&run)?;
            let events = events.into_iter().map(event_from).collect::<Result<Vec<_>, _>>()?;
            let (schedule, repeated) = run.report(&events, followed)?;
            Ok(v1::ReportResponse { schedule: Some(schedule), repeated_events: repeated as u32 })
        };
        self.schedule(report).await.map(Response::new)
    }

    async fn get_schedule(
        &self,
        request: Request<v1::RunRequest>,
    ) -> Result<Response<v1::Schedule>, Status> {
        let best = move |scheduler: &Scheduler| scheduler.run(&request.get_ref().run)?.best();
        self.schedule(best).await.map(Response::new)
    }

    type WatchScheduleStream = BoxStream<'static, Result<v1::Schedule, Status>>;

    async fn watch_schedule(
        &self,
        request: Request<v1::RunRequest>,
    ) -> Result<Response<Self::WatchScheduleStream>, Status> {
        let run = self.schedule(move |scheduler| scheduler.run(&request.get_ref().run)).await?;
        let subscription =
            Subscription { service: self.clone(), changes: run.subscribe(), run, last_revision: 0 };
        let schedules = stream::try_unfold(subscription, |mut subscription| async move {
            Ok(subscription.next().await?.map(|schedule| (schedule, subscription)))
        });
        Ok(Response::new(schedules.boxed()))
    }

    async fn list_runs(
        &self,
        _: Request<v1::ListRunsRequest>,
    ) -> Result<Response<v1::ListRunsResponse>, Status> {
        let runs = self.schedule(Scheduler::runs).await?.into_iter().map(|run| {
            v1::list_runs_response::Run {
                run: run.name.clone(),
                model: run.setup.settings.model.clone(),
            }
        });
        Ok(Response::new(v1::ListRunsResponse { runs: runs.collect() }))
    }

    async fn close_run(
        &self,
        request: Request<v1::RunRequest>,
    ) -> Result<Response<v1::Schedule>, Status> {
        let close = move |scheduler: &Scheduler| scheduler.close(&request.get_ref().run);
        self.schedule(close).await.map(Response::new)
    }
}
