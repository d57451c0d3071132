//! Divides the machine groups into pools, each with a queue of its own.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::file::{ControlEntry, ShopFile};
use super::location::Location;
use super::shop::Control;
use crate::input::InputError;

const MAX_GROUP_SIZE: i64 = 100;
const MAX_GROUPS: usize = 1000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Allocation {
    /// Any machine of a group takes any of its work.
    #[default]
    Mixed,
    /// Each machine works for either MRP or kanban.
    Segmented,
}

impl Allocation {
    pub const CHOICES: [(&str, Self); 2] = [("mixed", Self::Mixed), ("segmented", Self::Segmented)];

    pub fn name(self) -> &'static str {
        Self::CHOICES[self as usize].0
    }
}

/// The machines' names, and their division into pools.
#[derive(Default)]
pub(super) struct MachineLayout<'a> {
    pub names: Vec<String>,
    pub pools: Vec<Range<usize>>,
    /// Each group's pool for MRP, and for kanban.
    by_group: HashMap<&'a str, [usize; 2]>,
}

impl<'a> MachineLayout<'a> {
    pub fn new(file: &'a ShopFile, allocation: Allocation) -> Result<Self, InputError> {
        if file.groups.len() > MAX_GROUPS {
            return Err(InputError::new(format!("a shop may have at most {MAX_GROUPS} `groups`")));
        }
        let [for_mrp, for_kanban] = [ControlEntry::Mrp, ControlEntry::Kanban].map(|control| {
            let items = file.items.values().filter(|item| item.control == control);
            items.flat_map(|item| &item.routing).map(|step| &step.group).collect::<HashSet<_>>()
        });
        let mut machines = Self::default();
        for (name, group) in &file.groups {
            let location = Location::of("group", name);
            location.check_name(name)?;
            let count = location.whole("machines", group.machines, 1, MAX_GROUP_SIZE)?;
            let kanban = group.kanban_machines.unwrap_or((count / 2) as f64);
            let kanban = location.whole("kanban-machines", kanban, 0, count)?;

            let start = machines.names.len();
            machines.names.extend((1..=count).map(|number| format!("{name} {number}")));
            let (end, first_pool) = (machines.names.len(), machines.pools.len());
            let is_shared = for_mrp.contains(name) && for_kanban.contains(name);
            if allocation == Allocation::Mixed || !is_shared {
                machines.pools.push(start..end);
            } else if (1..count).contains(&kanban) {
                let border = end - kanban as usize;
                machines.pools.extend([start..border, border..end]);
            } else {
                return Err(location.error(format!(
                    "both MRP and kanban items use it, so a segmented allocation needs a machine \
                     for each, but MRP gets {} and kanban {kanban}",
                    count - kanban
                )));
            }
            machines.by_group.insert(name, [first_pool, machines.pools.len() - 1]);
        }
        Ok(machines)
    }

    pub fn pool(&self, group: &str, control: Control) -> Option<usize> {
        Some(self.by_group.get(group)?[control as usize])
    }
}
