//! PSPLIB's `.sm`: one project, with one mode for each activity.

use super::tokens::Tokens;
use crate::input::InputError;
use crate::simulators::projects::limits::{MAX_ACTIVITIES_PER_PROJECT, MAX_RESOURCES};
use crate::simulators::projects::spec::{Activity, InstanceSpec, Project};

pub(super) const PRECEDENCES: &str = "PRECEDENCE RELATIONS";
const PROJECT: &str = "PROJECT INFORMATION";
const REQUESTS: &str = "REQUESTS/DURATIONS";
const CAPACITIES: &str = "RESOURCEAVAILABILITIES";

pub(super) fn parse(text: &str) -> Result<InstanceSpec, InputError> {
    let size = entry(text, "jobs")?.count("activities in a project", MAX_ACTIVITIES_PER_PROJECT)?;
    let resources = entry(text, "- renewable")?.count("resources", MAX_RESOURCES)?;
    for kind in ["nonrenewable", "doubly constrained"] {
        if let Ok(mut tokens) = entry(text, &format!("- {kind}"))
            && tokens.whole("a number of resources")? > 0
        {
            let cause = format!("only renewable resources are supported, not {kind} ones");
            return Err(tokens.error(cause));
        }
    }
    let mut about = section(text, PROJECT)?;
    about.whole("the project's number")?;
    about.whole("its number of jobs")?;
    let arrival = about.number("its release date")?;

    let (mut precedences, mut requests) = (section(text, PRECEDENCES)?, section(text, REQUESTS)?);
    let mut activities = Vec::new();
    for number in 1..=size {
        let place = format!("activity {number}");
        for tokens in [&mut precedences, &mut requests] {
            tokens.parse(format_args!("the row of {place}"), |word| {
                (word.parse() == Ok(number)).then_some(())
            })?;
            if tokens.whole(format_args!("the modes of {place}"))? != 1 {
                return Err(tokens.error(format!("{place} must have exactly one mode")));
            }
        }
        activities.push(Activity {
            name: number.to_string(),
            duration: requests.number(format_args!("the duration of {place}"))?,
            cv: None,
            demands: requests.demands(resources, &place)?,
            successors: precedences.successors(&place, 1, size)?,
        });
    }
    precedences.finish("the last activity")?;
    requests.finish("the last activity")?;
    let mut capacities = section(text, CAPACITIES)?;
    let resources = capacities.resources(resources)?;
    capacities.finish("the last capacity")?;
    let project = Project { name: "1".into(), arrival, activities };
    Ok(InstanceSpec { resources, projects: vec![project], has_names: false })
}

/// What follows the colon in the line that starts with this key.
fn entry<'a>(text: &'a str, key: &str) -> Result<Tokens<'a>, InputError> {
    let value = |(index, line): (usize, &'a str)| {
        Some((index, line.trim_start().strip_prefix(key)?.split_once(':')?.1))
    };
    let line = text.lines().enumerate().find_map(value);
    let line = line.ok_or_else(|| {
        InputError::new(format!("there is no line `{key} … :`, as a .sm file has"))
    })?;
    Ok(Tokens::new([line].into_iter()))
}

/// The rows of numbers under a heading and its titles, up to the next line of stars or heading.
fn section<'a>(text: &'a str, heading: &str) -> Result<Tokens<'a>, InputError> {
    let mut lines = text.lines().map(str::trim_start).enumerate();
    if !lines.any(|(_, line)| line.starts_with(heading)) {
        return Err(InputError::new(format!("there is no section {heading}")));
    }
    let ends = |line: &str| {
        ["*", PROJECT, PRECEDENCES, REQUESTS, CAPACITIES].iter().any(|it| line.starts_with(it))
    };
    let body = lines.take_while(move |(_, line)| !ends(line));
    let is_title = |line: &str| {
        line.is_empty() || line.starts_with("--") || line.starts_with(char::is_alphabetic)
    };
    Ok(Tokens::new(body.skip_while(move |(_, line)| is_title(line))))
}
