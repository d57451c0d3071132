//! Times that are given as a date and the number of an hour or a quarter of an hour.

use std::collections::{BTreeMap, BTreeSet};

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};
use jiff::tz::{Offset, TimeZone};

use crate::input::Cell;
use crate::input::titles::{consists_of, mentions_any};

const HOUR_WORDS: &str = "hour hours hr h he stunde hora heure ora uur";
const PERIOD_WORDS: &str = "period periodo período periode interval slot quarter viertelstunde qh";
const FILLERS: &str =
    "of day the no nr number ending beginning starting settlement delivery trading utc cet";

pub(super) fn is_period_title(title: &Cell) -> bool {
    consists_of(title, &[HOUR_WORDS, PERIOD_WORDS], FILLERS)
}

/// Reads `7` or `H07`. The hour that comes twice may be `3A` and `3B`, and `6-7` is hour 7.
pub(super) fn period_number(cell: &Cell) -> Option<u8> {
    let label = cell.digits().to_lowercase();
    let last = label.rsplit(['-', '–']).next().filter(|_| !label.starts_with(['-', '–']))?;
    let number = last.trim_start_matches([' ', 'h']).trim_end_matches(['a', 'b']).parse().ok();
    number
        .map(|number| if number == 0 && label.contains(['-', '–']) { 24 } else { number })
        .filter(|&number| number <= 100)
}

/// How a file numbers the periods of each day.
pub(super) struct Periods {
    first: u8,
    days: BTreeMap<Date, Day>,
    zone: TimeZone,
}

struct Day {
    minutes: i64,
    /// Whether the numbers count elapsed periods, and so reach 23 or 25 when the clocks change.
    counts_elapsed: bool,
}

impl Periods {
    pub fn new(
        title: &Cell,
        rows: impl Iterator<Item = (Date, u8)>,
        zone: &TimeZone,
    ) -> Result<Self, String> {
        let mut numbers: BTreeMap<Date, BTreeSet<u8>> = BTreeMap::new();
        rows.for_each(|(day, number)| _ = numbers.entry(day).or_default().insert(number));
        let days_with = |number: u8| numbers.values().filter(|it| it.contains(&number)).count();
        let first = match (days_with(0), days_with(24)) {
            (0, 0) if !mentions_any(title, "ending he") => {
                return Err("it is not clear whether these hours count from 0 or from 1; give \
                            whole days"
                    .into());
            }
            (1.., _) if mentions_any(title, "ending he") => {
                return Err(
                    "it is not clear which day the hour ending at 0 belongs to; call it 24".into(),
                );
            }
            // A stray 0 or 24 does not decide for the whole file.
            (zeros, twenty_fours) => u8::from(zeros == 0 || 2 * zeros < twenty_fours),
        };
        let (mut days, mut minutes) = (BTreeMap::new(), 0);
        for (&day, own) in &numbers {
            let count = i64::from(own.last().copied().unwrap_or(0)) + 1 - i64::from(first);
            let length = minutes_of(day, zone);
            // A market may change to shorter periods, but a day with fewer is only incomplete.
            let fitting = [60, 30, 15].into_iter().find(|step| count <= length.max(1440) / step);
            let exact = [60, 30, 15].into_iter().find(|step| own.len() as i64 * step == length);
            minutes = match minutes {
                0 => exact.filter(|&it| Some(it) == fitting).or(fitting).unwrap_or(15),
                before => exact.filter(|&it| it < before && Some(it) == fitting).unwrap_or(before),
            };
            let counts_elapsed = length != 1440 && count * minutes == length;
            days.insert(day, Day { minutes, counts_elapsed });
        }
        Ok(Self { first, days, zone: zone.clone() })
    }

    /// Returns a period's start on the local clock, its offset if that is certain, and its seconds.
    pub fn start(&self, day: Date, number: u8) -> Option<(DateTime, Option<Offset>, i64)> {
        let Day { minutes, counts_elapsed } = *self.days.get(&day)?;
        let since_midnight = i64::from(number.checked_sub(self.first)?) * minutes;
        let elapsed = SignedDuration::from_mins(since_midnight);
        if counts_elapsed {
            let start = day.to_zoned_datetime(self.zone.clone()).ok()?.checked_add(elapsed).ok()?;
            return Some((start.datetime(), Some(start.offset()), 60 * minutes));
        }
        let clock = DateTime::from(day).checked_add(elapsed).ok()?;
        (since_midnight < 1440).then_some((clock, None, 60 * minutes))
    }
}

fn minutes_of(day: Date, zone: &TimeZone) -> i64 {
    let midnight =
        |day: Date| Some(day.to_zoned_datetime(zone.clone()).ok()?.timestamp().as_second());
    let length = || Some((midnight(day.tomorrow().ok()?)? - midnight(day)?) / 60);
    length().unwrap_or(1440)
}
