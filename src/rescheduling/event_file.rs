//! A shift's events, as a table with a row for each.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use super::{Event, EventKind, PlantState, Refusal, Target, Tracking};
use crate::input::titles::contains_any;
use crate::input::{self, Column, DecimalMark, InputError, Record, Records, SheetChoice};
use crate::model::excerpt;
use crate::simulators::plant::columns::{DUE, DURATION, ORDER, PRODUCT, RELEASE, START, UNIT};
use crate::simulators::plant::{EVENTS_SHEET, Plant};

const ID: Column = Column("id");
const EVENT: Column = Column("event kind type ereignis");
const STAGE: Column = Column("stage step stufe");
const TIME: Column = Column("time zeit zeitpunkt");
const MAX_EVENTS: usize = 10_000;
const KINDS: &str = "rush order, cancellation, maintenance, breakdown, repair, duration, overrun";

/// Events in the order of their times, and each one's location in the file.
type Located = (Vec<Event>, Vec<String>);

/// Drops duplicates, and makes all checks that need no schedule.
pub(crate) fn read_events(
    path: &Path,
    plant: &Arc<Plant>,
    sheet: Option<String>,
    decimal: Option<DecimalMark>,
) -> Result<Located, InputError> {
    let is_likely = |name: &str| contains_any(name, &["events", "ereignisse"]);
    let sheet =
        input::read_sheet(path, &SheetChoice { option: EVENTS_SHEET, name: sheet, is_likely })?;
    let texts = [ID, EVENT, UNIT, ORDER, PRODUCT, STAGE];
    let records = Records::find(&sheet, &texts, &[TIME, DURATION, DUE, RELEASE, START], decimal);
    records.and_then(|records| read_all(&records, plant)).map_err(|error| error.in_file(path))
}

fn read_all(records: &Records<'_>, plant: &Arc<Plant>) -> Result<Located, InputError> {
    if records.iter().len() > MAX_EVENTS {
        return Err(InputError::new(format!("the file is over the limit of {MAX_EVENTS} events")));
    }
    records.warn_of_assumed_hours(&[TIME, DUE, RELEASE, START], &[DURATION]);
    let (mut events, mut seen) = (Vec::new(), HashMap::new());
    for record in records.iter() {
        let event = read_event(record)?;
        let time = event.ticks().map_err(|refusal| record.error(TIME, refusal.to_string()))?;
        let (key, content) = event.identity();
        match seen.insert(key, content) {
            None => events.push((time, event, record)),
            Some(first) if first == content => {
                let place = record.place(EVENT);
                tracing::warn!("{place}: the event is given twice, and counts once");
            }
            Some(_) => return Err(record.error(ID, "another event has this id")),
        }
    }
    events.sort_by_key(|&(time, ..)| time);

    let mut idle = PlantState::new(plant.clone(), Tracking::Plan);
    for (time, event, record) in &events {
        idle.now = *time;
        let is_order =
            matches!(event.kind, EventKind::RushOrder { .. } | EventKind::Cancellation { .. });
        match idle.apply(event) {
            // Whether this event is valid depends on what runs at its time, which is not known yet.
            Err(Refusal::Contradiction(_)) if !is_order => {}
            Err(refusal) => {
                let names = [
                    (UNIT, idle.unit(&record.text(UNIT).unwrap_or_default())),
                    (ORDER, idle.order(&record.text(ORDER).unwrap_or_default())),
                ];
                let cause = refusal.to_string();
                let unknown = names.iter().find(|(_, found)| found.as_ref().err() == Some(&cause));
                return Err(record.error(unknown.map_or(EVENT, |&(column, _)| column), cause));
            }
            Ok(()) => {}
        }
    }
    Ok(events.into_iter().map(|(_, event, record)| (event, record.place(EVENT))).unzip())
}

fn read_event(record: Record<'_>) -> Result<Event, InputError> {
    let text = |column| record.required(column, record.text(column));
    let hours = |column| record.required(column, record.hours(column)?);
    let optional = |column| record.text(column).unwrap_or_default();
    let target = || Target { order: optional(ORDER), stage: optional(STAGE), unit: optional(UNIT) };
    let kind = text(EVENT)?;
    let kind = match &*kind.to_lowercase().replace(['-', '_'], " ") {
        "rush order" | "rush" | "order" => EventKind::RushOrder {
            order: text(ORDER)?,
            product: text(PRODUCT)?,
            release: record.hours(RELEASE)?,
            due: record.hours(DUE)?,
        },
        "cancellation" | "cancel" => EventKind::Cancellation { order: text(ORDER)? },
        "maintenance" => EventKind::Maintenance {
            unit: text(UNIT)?,
            start: record.hours(START)?,
            duration: hours(DURATION)?,
        },
        "breakdown" => EventKind::Breakdown { unit: text(UNIT)?, duration: hours(DURATION)? },
        "repair" => EventKind::Repair { unit: text(UNIT)? },
        "duration" => EventKind::Duration { target: target(), duration: hours(DURATION)? },
        "overrun" => EventKind::Overrun { target: target(), delay: hours(DURATION)? },
        _ => {
            let cause = format!("{} is not a kind of event; the kinds are {KINDS}", excerpt(&kind));
            return Err(record.error(EVENT, cause));
        }
    };
    let used: &[Column] = match kind {
        EventKind::RushOrder { .. } => &[ORDER, PRODUCT, RELEASE, DUE],
        EventKind::Cancellation { .. } => &[ORDER],
        EventKind::Maintenance { .. } => &[UNIT, START, DURATION],
        EventKind::Breakdown { .. } => &[UNIT, DURATION],
        EventKind::Repair { .. } => &[UNIT],
        _ => &[ORDER, STAGE, UNIT, DURATION],
    };
    for column in [UNIT, ORDER, PRODUCT, STAGE, DURATION, DUE, RELEASE, START] {
        if !used.contains(&column) && record.text(column).is_some() {
            tracing::warn!("{}: this kind of event has no use for the cell", record.place(column));
        }
    }
    Ok(Event { id: optional(ID), time: hours(TIME)?, kind })
}
