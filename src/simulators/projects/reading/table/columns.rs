//! The titles of the columns that are not resources.

use crate::input::Column;

pub(super) const PROJECT: Column = Column("project projects projekt");
pub(super) const ACTIVITY: Column =
    Column("activity activities task tasks job name vorgang aktivität");
pub(super) const ID: Column = Column("id no nr number #");
pub(super) const PREDECESSORS: Column =
    Column("predecessors predecessor after depends on vorgänger");
pub(super) const SUCCESSORS: Column = Column("successors successor nachfolger");
pub(super) const DURATION: Column = Column("duration durations mean expected dauer");
pub(super) const ARRIVAL: Column = Column("arrival arrives release ankunft freigabe");
pub(super) const CV: Column = Column("cv");
