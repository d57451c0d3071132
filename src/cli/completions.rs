use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;

use super::CliError;
use super::output::ignore_closed_pipe;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The shell to write them for
    shell: Shell,
}

pub(super) fn run(arguments: &Arguments) -> Result<(), CliError> {
    // The generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(
        arguments.shell,
        &mut super::Arguments::command(),
        "simeval",
        &mut script,
    );
    ignore_closed_pipe(io::stdout().write_all(&script))
}
