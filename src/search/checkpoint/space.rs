//! The variables and objectives as a checkpoint stores them. A program's fingerprint leaves out
//! bounds, steps, lengths and directions, but an algorithm's state depends on all of them.

use std::fmt;
use std::iter::zip;

use serde::{Deserialize, Serialize};

use crate::model::{Description, Direction, Domain, Objective, Variable};

#[derive(Serialize, Deserialize)]
pub(super) struct Space {
    variables: Vec<(String, SavedVariable)>,
    objectives: Vec<(String, SavedObjective)>,
}

#[derive(PartialEq, Serialize, Deserialize)]
struct SavedVariable {
    #[serde(with = "SavedDomain")]
    domain: Domain,
    length: Option<usize>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Domain", rename_all = "lowercase")]
enum SavedDomain {
    Integer { min: i64, max: i64, step: i64 },
    Real { min: f64, max: f64, step: Option<f64> },
    Boolean,
    Choice { options: Vec<String> },
    Permutation { size: usize },
}

#[derive(PartialEq, Serialize, Deserialize)]
struct SavedObjective {
    maximize: bool,
    deviation_of: Option<String>,
}

impl Space {
    pub fn of(model: &Description) -> Self {
        let variable = |Variable { name, domain, length, .. }: &Variable| {
            (name.clone(), SavedVariable { domain: domain.clone(), length: *length })
        };
        let objective = |Objective { name, direction, deviation_of, .. }: &Objective| {
            let (maximize, deviation_of) =
                (*direction == Direction::Maximize, deviation_of.clone());
            (name.clone(), SavedObjective { maximize, deviation_of })
        };
        Self {
            variables: model.variables.iter().map(variable).collect(),
            objectives: model.objectives.iter().map(objective).collect(),
        }
    }

    /// Names the first difference from the saved space.
    pub fn change_from(&self, saved: &Self) -> Option<String> {
        let change = first_change("variable", &saved.variables, &self.variables)
            .or_else(|| first_change("objective", &saved.objectives, &self.objectives))?;
        Some(change.replace(char::is_control, " "))
    }
}

fn first_change<T: PartialEq + fmt::Display>(
    noun: &str,
    old: &[(String, T)],
    new: &[(String, T)],
) -> Option<String> {
    let at = zip(old, new).take_while(|(old, new)| old == new).count();
    let position = |all: &[(String, T)], name: &str| all.iter().position(|it| it.0 == name);
    let gone = old.get(at).filter(|(name, _)| position(new, name).is_none());
    let added = new.get(at).filter(|(name, _)| position(old, name).is_none());
    Some(match (gone, added, old.get(at), new.get(at)) {
        (Some((was, _)), Some((is, _)), ..) => format!("the {noun} `{was}` is now `{is}`"),
        (Some((name, was)), ..) => format!("the {noun} `{name}` was {was}, and is now missing"),
        (_, Some((name, is)), ..) => format!("the {noun} `{name}` is new, and is {is}"),
        (.., Some((name, was)), Some((other, is))) if name == other => {
            format!("the {noun} `{name}` was {was}, and is now {is}")
        }
        (.., Some((name, _)), _) => {
            let (was, is) = (at + 1, position(new, name)? + 1);
            format!("the {noun} `{name}` was at position {was}, and is now at position {is}")
        }
        _ => return None,
    })
}

impl fmt::Display for SavedVariable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.length {
            Some(length) => write!(f, "an array of length {length}, each entry {}", self.domain),
            None => self.domain.fmt(f),
        }
    }
}

impl fmt::Display for SavedObjective {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.maximize { "maximized" } else { "minimized" })?;
        self.deviation_of.iter().try_for_each(|of| write!(f, " as the deviation of `{of}`"))
    }
}
