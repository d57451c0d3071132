use std::io::{self, Write};

use clap_complete::Shell;

use super::context::{Context, ignore_closed_pipe};
use crate::model::Error;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The shell that the script is for
    shell: Shell,
}

pub(super) fn run(context: &Context, arguments: &Arguments) -> Result<(), Error> {
    if context.json {
        return Err(Error::bad_input("completions are a script, so leave out --json"));
    }
    // The generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut (context.commands)(), "simeval", &mut script);
    ignore_closed_pipe(io::stdout().write_all(&script))
}
