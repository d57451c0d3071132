//! Keeps a plant's schedule up to date while it is carried out (Pasieka and Engell, 2025).
//!
//! A [`Floor`] holds what has happened. The [`Outlook`] is what is left to schedule, and a
//! [`Search`] improves the [`Plan`] for it. [`live`] drives them from a production system's
//! reports, and [`replay`] from a simulated clock.

mod carry_over;
mod event;
mod event_file;
mod floor;
pub(crate) mod live;
mod outlook;
mod repair;
pub(crate) mod replay;
mod search;

pub(crate) use carry_over::CarryOver;
pub(crate) use event::{Event, Happening, Refusal, Target};
pub(crate) use event_file::read_events;
pub(crate) use floor::{Cause, Floor, Progress, Timetable, Tracking};
pub(crate) use outlook::{Outlook, Plan};
pub(crate) use search::{Search, Strategy};
