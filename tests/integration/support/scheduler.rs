//! A production system's side of the live scheduler.

use std::net::SocketAddr;

use tonic::Status;
use tonic::transport::Channel;

use super::grpc::channel;
use super::grpc::v1::event::{self, Kind};
use super::grpc::v1::scheduler_client::SchedulerClient;
use super::grpc::v1::{self, Event, Schedule};

/// A client of one run, which follows the last schedule that it has got.
#[derive(Clone)]
pub struct Production {
    pub client: SchedulerClient<Channel>,
    pub schedule: Schedule,
}

pub fn opening(run: &str) -> v1::OpenRunRequest {
    v1::OpenRunRequest { run: run.into(), ..Default::default() }
}

pub fn at(time: f64, kind: Kind) -> Event {
    Event { id: String::new(), time, kind: Some(kind) }
}

pub fn progress() -> Kind {
    Kind::Progress(event::Progress {})
}

pub fn breakdown(unit: &str, duration: f64) -> Kind {
    Kind::Breakdown(event::Breakdown { unit: unit.into(), duration })
}

pub fn repair(unit: &str) -> Kind {
    Kind::Repair(event::Repair { unit: unit.into() })
}

pub fn maintenance(unit: &str, duration: f64) -> Kind {
    Kind::Maintenance(event::Maintenance { unit: unit.into(), duration, start: None })
}

pub fn rush_order(order: &str, product: &str, due: f64) -> Kind {
    let (order, product) = (order.into(), product.into());
    Kind::RushOrder(event::RushOrder { order, product, due: Some(due), release: None })
}

pub fn cancellation(order: &str) -> Kind {
    Kind::Cancellation(event::Cancellation { order: order.into() })
}

pub fn overrun(order: &str, stage: &str, delay: f64) -> Kind {
    let (order, stage) = (order.into(), stage.into());
    Kind::Overrun(event::Overrun { order, stage, unit: String::new(), delay })
}

impl Production {
    pub async fn open(address: SocketAddr, request: v1::OpenRunRequest) -> Result<Self, Status> {
        let mut client = SchedulerClient::new(channel(address).await);
        Ok(Self { schedule: client.open_run(request).await?.into_inner(), client })
    }

    pub fn request(&self) -> v1::RunRequest {
        v1::RunRequest { run: self.schedule.run.clone() }
    }

    /// Returns how many of the events were known already.
    pub async fn report(&mut self, events: &[Event]) -> Result<u32, Status> {
        let Schedule { run, revision, .. } = &self.schedule;
        let request =
            v1::ReportRequest { run: run.clone(), events: events.into(), followed: *revision };
        let response = self.client.report(request).await?.into_inner();
        self.schedule = response.schedule.unwrap();
        Ok(response.repeated_events)
    }

    pub async fn fetch(&mut self) {
        self.schedule = self.client.get_schedule(self.request()).await.unwrap().into_inner();
    }

    pub async fn close(mut self) {
        self.client.close_run(self.request()).await.unwrap();
    }
}

impl Schedule {
    pub fn value(&self) -> f64 {
        self.figures[&self.objective]
    }

    /// What no search may change.
    pub fn facts(&self) -> (f64, u64, Vec<(String, f64, f64)>) {
        let started = self.operations.iter().filter(|operation| operation.state != 0);
        let facts = started.map(|it| (format!("{} on {}", it.order, it.unit), it.start, it.end));
        (self.time, self.events, facts.collect())
    }

    #[track_caller]
    pub fn find(&self, order: &str, stage: &str) -> &v1::schedule::Operation {
        self.operations.iter().find(|it| it.order == order && it.stage == stage).unwrap()
    }
}
