//! Converts the requests of `scheduler.proto`.

use crate::protocol::v1::event::{self, Kind};
use crate::protocol::v1::{self, open_run_request};
use crate::rescheduling::live::Settings;
use crate::rescheduling::{CarryOver, Event, EventKind, Refusal, Strategy, Target, Tracking};

pub(super) fn settings_from(request: &v1::OpenRunRequest) -> Result<Settings, Refusal> {
    let algorithm = if request.algorithm.is_empty() { "auto" } else { &request.algorithm };
    let carry_over = match request.carry_over.as_str() {
        "" => CarryOver::FULL,
        text => text.parse()?,
    };
    let mut parameters: Vec<_> = request.parameters.clone().into_iter().collect();
    parameters.sort();
    Ok(Settings {
        model: request.model.clone(),
        strategy: Strategy::new(algorithm, parameters, carry_over)
            .map_err(|error| error.to_string())?,
        tracking: match request.tracking.try_into() {
            Ok(open_run_request::Tracking::Plan) => Tracking::Plan,
            Ok(open_run_request::Tracking::Reports) => Tracking::Reports,
            Err(_) => return Err(format!("there is no tracking {}", request.tracking).into()),
        },
        seed: request.seed,
    })
}

pub fn event_from(v1::Event { id, time, kind }: v1::Event) -> Result<Event, Refusal> {
    let unknown = || Refusal::Invalid("an event has no kind that this server knows".into());
    let kind = match kind.ok_or_else(unknown)? {
        Kind::Progress(_) => EventKind::Progress,
        Kind::Started(event::Started { order, unit }) => EventKind::Started { order, unit },
        Kind::Finished(event::Finished { order, stage, unit }) => {
            EventKind::Finished(Target { order, stage, unit })
        }
        Kind::RushOrder(event::RushOrder { order, product, due, release }) => {
            EventKind::RushOrder { order, product, release, due }
        }
        Kind::Cancellation(event::Cancellation { order }) => EventKind::Cancellation { order },
        Kind::Maintenance(event::Maintenance { unit, duration, start }) => {
            EventKind::Maintenance { unit, start, duration }
        }
        Kind::Breakdown(event::Breakdown { unit, duration }) => {
            EventKind::Breakdown { unit, duration }
        }
        Kind::Repair(event::Repair { unit }) => EventKind::Repair { unit },
        Kind::Duration(event::Duration { order, stage, unit, duration }) => {
            EventKind::Duration { target: Target { order, stage, unit }, duration }
        }
        Kind::Overrun(event::Overrun { order, stage, unit, delay }) => {
            EventKind::Overrun { target: Target { order, stage, unit }, delay }
        }
    };
    Ok(Event { id, time, kind })
}
