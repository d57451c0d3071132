//! What every command gets, and how it prints its result.

use std::io::{self, ErrorKind, Write};

use clap::{ArgMatches, Command};
use serde::Serialize;

use crate::config::Config;
use crate::input::warnings;
use crate::model::Error;

pub(super) struct Context {
    pub config: Config,
    pub json: bool,
    /// Builds the definition of all commands.
    pub commands: fn() -> Command,
    /// The parsed arguments of the command that runs.
    pub matches: ArgMatches,
}

impl Context {
    pub fn print(&self, result: &impl Serialize, text: &str) -> Result<(), Error> {
        let json = self.json.then(|| to_json(result)).transpose().map_err(Error::failed)?;
        let mut stdout = io::stdout().lock();
        let written = match json {
            Some(json) => writeln!(stdout, "{json}"),
            None => write!(stdout, "{text}"),
        };
        ignore_closed_pipe(written.and_then(|()| stdout.flush()))
    }
}

/// Adds `warnings` if there are any, since a script that reads JSON may never see the log.
fn to_json(result: &impl Serialize) -> serde_json::Result<String> {
    let (json, warnings) = (serde_json::to_string(result)?, warnings::kept());
    Ok(match json.strip_suffix('}').filter(|fields| *fields != "{" && !warnings.is_empty()) {
        Some(fields) => format!(r#"{fields},"warnings":{}}}"#, serde_json::to_string(&warnings)?),
        None => json,
    })
}

/// A reader such as `head` may exit before the output ends.
pub(super) fn ignore_closed_pipe(written: io::Result<()>) -> Result<(), Error> {
    match written {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::failed(format!("cannot write the result: {error}")))
        }
        _ => Ok(()),
    }
}
