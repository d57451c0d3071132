//! Durations and arrivals may have any unit, but must all have the same.

use super::columns::{ARRIVAL, DURATION};
use crate::input::{InputError, Records, Time, stray_date};

pub(super) fn check_units(records: &Records<'_>) -> Result<(), InputError> {
    let (mut places, mut times) = (Vec::new(), Vec::<Time>::new());
    for column in [DURATION, ARRIVAL] {
        for record in records.iter() {
            // Zero is the same in every unit.
            if let Some(time) = record.time(column)?.filter(|time| time.number != 0.0) {
                places.push((record, column));
                times.push(time);
            }
        }
    }
    let error = |index: usize, cause: String| places[index].0.error(places[index].1, cause);
    if let Some(index) = stray_date(times.iter()) {
        let advice = "; arrivals and durations are counted from 0, and are not dates";
        return Err(error(index, times[index].looks_like_date()).with_advice(advice));
    }
    let Some(unit) = times.iter().find_map(|time| time.unit.as_ref()) else { return Ok(()) };
    let has_units =
        |column| times.iter().zip(&places).any(|it| it.1.1 == column && it.0.unit.is_some());
    // A column that states no unit at all has that of the other column's title.
    let is_implied = [(DURATION, records.has_unit(ARRIVAL)), (ARRIVAL, true)]
        .map(|(column, may)| (may && !has_units(column)).then_some(column));
    let differs = |(time, (_, column)): (&Time, &(_, _))| match &time.unit {
        Some(own) => !own.is_same(unit),
        None => !is_implied.contains(&Some(*column)),
    };
    let Some(index) = times.iter().zip(&places).position(differs) else { return Ok(()) };
    let own = match &times[index].unit {
        Some(own) => format!("is in {}", own.name()),
        None => "states none".into(),
    };
    let cause = format!(
        "durations and arrivals must have the same unit, but this one {own} and another is in {}",
        unit.name()
    );
    Err(error(index, cause))
}
