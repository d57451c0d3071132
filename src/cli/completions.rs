use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;

use super::output::ignore_closed_pipe;
use super::{CliError, Context};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The shell to write them for
    shell: Shell,
}

pub(super) fn run(context: &Context, arguments: &Arguments) -> Result<(), CliError> {
    if context.json {
        return Err(CliError::bad_input("completions are a script, so leave out --json"));
    }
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
