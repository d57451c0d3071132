//! The teams' rosters, and the team of each line.

use indexmap::IndexMap;

use super::checks::in_item;
use crate::input::week::{DAY, WEEK, days, time_of_day};
use crate::input::{find_name, whole_within};
use crate::kernel::Ticks;
use crate::model::excerpt;
use crate::model::shop::{Line, Roster, Week};
use crate::simulators::formulation::settings::Settings;
use crate::simulators::formulation::spec;

const MAX_PEOPLE: i64 = 1000;
const UNNAMED_TEAM: &str = "staff";

/// The number of people, the start and the length of each period.
type WorkPeriods = Vec<(u32, Ticks, Ticks)>;

/// Builds the lines and the rosters. Lines without a crew share an extra, empty team.
pub(super) fn build(
    lines: &[&spec::Line],
    shifts: &[spec::Shift],
    settings: Settings,
) -> Result<(Vec<Line>, Vec<Roster>), String> {
    let mut teams: IndexMap<String, (String, WorkPeriods)> = IndexMap::new();
    for shift in shifts {
        let name = shift.team.as_deref().unwrap_or(UNNAMED_TEAM);
        let team = teams.entry(name.to_lowercase()).or_insert((name.into(), Vec::new()));
        team.1.extend(in_item("shift of", name, work_periods(shift, settings.start))?);
    }
    let (names, mut rosters): (Vec<String>, Vec<Roster>) =
        teams.into_values().map(|(name, all)| (name, Roster::of_shifts(Week(WEEK), &all))).unzip();
    let staffed = |line: &&spec::Line| in_item("line", &line.name, staffed(line, &names, &rosters));
    let lines: Vec<Line> = lines.iter().map(staffed).collect::<Result<_, _>>()?;
    if settings.lifts_staff {
        let everyone: u32 = lines.iter().map(|line| line.crew).sum();
        rosters = rosters.iter().map(|team| team.map(|people| people.min(1) * everyone)).collect();
    }
    rosters.push(Roster::constant(0));
    // Teams without a line are dropped, since they would only slow the simulation down.
    let mut used = indexmap::IndexSet::new();
    let renumbered = |line: Line| Line { team: used.insert_full(line.team).0, ..line };
    let lines = lines.into_iter().map(renumbered).collect();
    Ok((lines, used.into_iter().map(|team| rosters[team].clone()).collect()))
}

fn people(what: &str, number: f64) -> Result<u32, String> {
    whole_within(what, number, 0..=MAX_PEOPLE).map(|people| people as u32)
}

/// A shift that does not end after it begins ends on the next day.
fn work_periods(shift: &spec::Shift, time_zero: Ticks) -> Result<WorkPeriods, String> {
    let people = people("its people", shift.people)?;
    let (from, to) = match (&shift.from, &shift.to) {
        (Some(from), Some(to)) => (time_of_day(from)?, time_of_day(to)?),
        (None, None) => (0, DAY),
        _ => return Err("give both `from` and `to`, or neither for the whole day".into()),
    };
    if (from, to) == (0, 0) && people > 0 {
        let cause =
            "00:00 to 00:00 could mean all day or not at all; end at 24:00, or have 0 people";
        return Err(cause.into());
    }
    let length = if to > from { to - from } else { (to + 2 * DAY - from - 1) % DAY + 1 };
    let period = |day| (people, day * DAY + from + WEEK - time_zero, length);
    Ok(days(shift.days.as_deref().unwrap_or("daily"))?.into_iter().map(period).collect())
}

fn staffed(line: &spec::Line, teams: &[String], rosters: &[Roster]) -> Result<Line, String> {
    let default_crew = u32::from(!teams.is_empty() || line.team.is_some());
    let crew = line.crew.map_or(Ok(default_crew), |crew| people("its crew", crew))?;
    let team = match (&line.team, teams.len()) {
        _ if crew == 0 => teams.len(),
        (_, 0) => return Err("it needs people, but the calendar has no shifts".into()),
        (Some(name), _) => find_name("team", teams.iter(), name)?,
        (None, 1) => 0,
        (None, _) => return Err(format!("it needs a team, one of {}", teams.join(", "))),
    };
    match rosters.get(team).and_then(|roster| roster.levels().max()) {
        Some(0) => Err(format!("the calendar of its team {} has no staff", excerpt(&teams[team]))),
        Some(most) if most < crew => Err(format!(
            "it needs a crew of {crew}, but its team {} never has more than {most}",
            excerpt(&teams[team])
        )),
        _ => Ok(Line { name: line.name.clone(), team, crew }),
    }
}
