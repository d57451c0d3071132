//! Simulators that are not part of this program: the user's own, and those on other servers.

mod declaration;
#[cfg_attr(not(unix), path = "unsupported.rs")]
mod program;
mod recipe;
mod remote;

pub(crate) use declaration::{DEFAULT_PENALTY, Declaration, Declared};
pub(crate) use program::{Program, Running, run_as_warden};
#[cfg(all(unix, any(test, fuzzing)))]
pub(crate) use program::{fill_placeholders, read_replies, read_results};
pub(crate) use recipe::{PROGRAM_KINDS, ProgramError, Recipe};
pub(crate) use remote::{RemoteAccess, RemoteUrl, Remotes, check_health};
