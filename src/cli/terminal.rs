//! Standard error, which the log and the progress bar share.

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;
use std::time::SystemTime;

use clap::ValueEnum;
use serde_json::json;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::input::warnings;
use crate::model::Error;
use crate::report::progress::BARS;
use crate::report::without_credentials;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum LogFormat {
    Text,
    Json,
}

impl LogFormat {
    pub fn from_environment() -> Result<Self, Error> {
        match std::env::var("SIMEVAL_LOG_FORMAT").unwrap_or_default().trim() {
            "" => Ok(Self::Text),
            name => Self::from_str(name, true)
                .map_err(|_| Error::bad_input("SIMEVAL_LOG_FORMAT must be text or json")),
        }
    }

    /// Prints the error that ends the program, whatever the log level, and returns the exit status.
    pub fn report(self, error: &Error) -> ExitCode {
        let cause = without_credentials(&error.to_string());
        let timestamp = humantime::format_rfc3339_micros(SystemTime::now()).to_string();
        _ = match self {
            Self::Text => writeln!(io::stderr(), "error: {cause}"),
            Self::Json => writeln!(
                io::stderr(),
                "{}",
                json!({"timestamp": timestamp, "level": "ERROR", "message": cause})
            ),
        };
        ExitCode::from(if matches!(error, Error::BadInput(_)) { 2 } else { 1 })
    }
}

pub(super) fn start_logging(log_format: LogFormat, with_times: bool) {
    let level = std::env::var("SIMEVAL_LOG")
        .ok()
        .and_then(|level| level.parse().ok())
        .unwrap_or(LevelFilter::INFO);
    // The NATS client's messages are off, because simeval reports the same once, with a remedy.
    let filter = Targets::new()
        .with_target("simeval", level)
        .with_target("async_nats", LevelFilter::OFF)
        .with_default(level.min(LevelFilter::WARN));
    let colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    let format = tracing_subscriber::fmt::layer()
        .with_target(false)
        .with_ansi(colour)
        .with_writer(|| AboveBars);
    let format = match log_format {
        LogFormat::Json => format.json().flatten_event(true).with_ansi(false).boxed(),
        LogFormat::Text if with_times => format.boxed(),
        LogFormat::Text => format.without_time().boxed(),
    };
    tracing_subscriber::registry().with(format.with_filter(filter)).with(warnings::layer()).init();
}

struct AboveBars;

impl Write for AboveBars {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        // A log that cannot be written, say to a full disk, must not stop the answers.
        _ = BARS.suspend(|| io::stderr().write_all(line));
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
