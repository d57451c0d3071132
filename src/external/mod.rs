//! Simulators that are not part of this program: the user's own, and those on other servers.

mod declaration;
mod environment;
#[cfg_attr(not(unix), path = "unsupported.rs")]
mod program;
mod remote;
mod spec;

pub(crate) use declaration::{DEFAULT_PENALTY, Declaration, DeclaredModel};
pub(crate) use program::{Program, RunningProgram, run_as_supervisor};
#[cfg(all(unix, any(test, fuzzing)))]
pub(crate) use program::{fill_placeholders, read_replies, read_results};
pub(crate) use remote::{RemoteAccess, RemoteUrl, Remotes, Scheme, check_health};
pub(crate) use spec::{PROGRAM_KINDS, ProgramError, ProgramSpec};
