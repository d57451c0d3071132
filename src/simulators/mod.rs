//! The built-in simulators, and the catalog that loads them by kind.

pub(crate) mod bakery;
mod bits;
mod catalog;
mod critical_path;
mod flowshop;
mod formulation;
mod kind;
mod mrp_kanban;
mod objectives;
pub(crate) mod plant;
pub(crate) mod projects;
mod storage;

pub(crate) use catalog::{CATALOG, find, load};
pub(crate) use kind::{BuiltIn, Kind, LoadError, Source, Template, TemplateFile};
pub(crate) use objectives::{FigureOrder, choose_objectives};
pub(crate) use storage::Storage;
