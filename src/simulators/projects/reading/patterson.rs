//! Patterson's format, `.rcp`, and its extension to several projects, `.rcmp`.

use super::tokens::Tokens;
use crate::input::InputError;
use crate::simulators::projects::limits::{
    MAX_ACTIVITIES_PER_PROJECT, MAX_PROJECTS, MAX_RESOURCES, check_size,
};
use crate::simulators::projects::spec::{Activity, InstanceSpec, Project};

const ACTIVITIES: &str = "activities in a project";

pub(super) fn parse_one(text: &str) -> Result<InstanceSpec, InputError> {
    let mut tokens = Tokens::new(text.lines().enumerate());
    let size = tokens.count(ACTIVITIES, MAX_ACTIVITIES_PER_PROJECT)?;
    let mut spec = with_resources(&mut tokens)?;
    add_project(&mut spec, &mut tokens, size, 0.0)?;
    tokens.finish("the last activity").map(|()| spec)
}

pub(super) fn parse_several(text: &str) -> Result<InstanceSpec, InputError> {
    let mut tokens = Tokens::new(text.lines().enumerate());
    let projects = tokens.count("projects", MAX_PROJECTS)?;
    let mut spec = with_resources(&mut tokens)?;
    for number in 1..=projects {
        let size = tokens.count(ACTIVITIES, MAX_ACTIVITIES_PER_PROJECT)?;
        let arrival = tokens.number(format_args!("the arrival of project {number}"))?;
        // The demands say the same as these flags.
        for _ in &spec.resources {
            let is_flag = |word: &str| matches!(word, "0" | "1").then_some(());
            tokens.parse(format_args!("0 or 1 for a resource of project {number}"), is_flag)?;
        }
        add_project(&mut spec, &mut tokens, size, arrival)?;
    }
    tokens.finish("the last project").map(|()| spec)
}

fn with_resources(tokens: &mut Tokens<'_>) -> Result<InstanceSpec, InputError> {
    let count = tokens.count("resources", MAX_RESOURCES)?;
    Ok(InstanceSpec { resources: tokens.resources(count)?, ..InstanceSpec::default() })
}

fn add_project(
    spec: &mut InstanceSpec,
    tokens: &mut Tokens<'_>,
    size: usize,
    arrival: f64,
) -> Result<(), InputError> {
    let project = spec.projects.len() + 1;
    let activity = |number: usize| {
        let place = format!("activity {number} of project {project}");
        Ok(Activity {
            name: number.to_string(),
            duration: tokens.number(format_args!("the duration of {place}"))?,
            cv: None,
            demands: tokens.demands(spec.resources.len(), &place)?,
            successors: tokens.successors(&place, project, size)?,
        })
    };
    let activities = (1..=size).map(activity).collect::<Result<_, InputError>>()?;
    spec.projects.push(Project { name: project.to_string(), arrival, activities });
    check_size(spec).map_err(InputError::new)
}
