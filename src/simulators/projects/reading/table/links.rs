//! The columns of predecessors and successors.

use std::collections::HashMap;

use super::columns::{ACTIVITY, ID, PREDECESSORS, SUCCESSORS};
use crate::input::{InputError, Names, Record};
use crate::model::excerpt;
use crate::simulators::projects::spec::Activity;

/// Finds one project's activities by their ids, or by their names.
struct Index {
    keys: Names<usize>,
    /// With ids, names may repeat. A repeated name maps to `None`.
    names: HashMap<String, Option<usize>>,
}

impl Index {
    fn new(rows: &[Record<'_>], activities: &[Activity]) -> Result<Self, InputError> {
        let mut index = Self { keys: Names::in_any_case(), names: HashMap::new() };
        for (at, (row, activity)) in rows.iter().zip(activities).enumerate() {
            let (key, column) =
                row.text(ID).map_or((activity.name.clone(), ACTIVITY), |id| (id, ID));
            index.keys.add(key, at, |&at| rows[at].place(column))?;
            let by_name = index.names.entry(activity.name.to_lowercase());
            by_name.and_modify(|it| *it = None).or_insert(Some(at));
        }
        Ok(index)
    }

    fn find(&self, text: &str) -> Option<usize> {
        self.keys.get(text).copied().or_else(|| *self.names.get(&text.to_lowercase())?)
    }

    /// Splits a list at `marks`, in their order. A name may contain a mark, so each part is first
    /// tried as a whole. Fails with the part that names no activity.
    fn find_all<'a>(&self, list: &'a str, marks: &[char]) -> Result<Vec<usize>, &'a str> {
        let list = list.trim();
        match (self.find(list), marks) {
            (Some(at), _) => Ok(vec![at]),
            _ if list.is_empty() => Ok(Vec::new()),
            (None, []) => Err(list),
            (None, &[mark, ref weaker @ ..]) => {
                let parts: Result<Vec<_>, _> =
                    list.split(mark).map(|part| self.find_all(part, weaker)).collect();
                parts
                    .map(|parts| parts.concat())
                    .map_err(|part| if mark == ' ' { list } else { part })
            }
        }
    }
}

pub(super) fn connect(
    project: &str,
    rows: &[Record<'_>],
    activities: &mut [Activity],
) -> Result<(), InputError> {
    let index = Index::new(rows, activities)?;
    // If names contain spaces, splitting at spaces could turn a mistyped name into two valid ones.
    let has_spaces = index.keys.iter().any(|(key, _)| key.contains(' '));
    let marks: &[char] = if has_spaces { &[';', ','] } else { &[';', ',', ' '] };
    for (at, row) in rows.iter().enumerate() {
        let linked = |column, role: &str| {
            index.find_all(&row.text(column).unwrap_or_default(), marks).map_err(|name| {
                let is_repeated = index.names.contains_key(&name.to_lowercase());
                let fault = if is_repeated {
                    "the name of several activities; use its id"
                } else {
                    "unknown"
                };
                let (name, project) = (excerpt(name), excerpt(project));
                row.error(column, format!("the {role} {name} in project {project} is {fault}"))
            })
        };
        linked(PREDECESSORS, "predecessor")?
            .into_iter()
            .for_each(|before| activities[before].successors.push(at));
        activities[at].successors.extend(linked(SUCCESSORS, "successor")?);
    }
    Ok(())
}
