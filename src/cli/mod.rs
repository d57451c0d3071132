//! The command line: it turns arguments into specs, and prints results. Each command has a file.

mod access;
mod cache;
mod completions;
mod context;
mod describe;
mod engine;
mod evaluate;
mod health;
mod init;
mod models;
mod optimize;
mod page;
mod protection;
mod reschedule;
mod serve;
mod session;
mod signals;
mod study;
mod terminal;
mod worker;
mod workers;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use context::Context;
use terminal::LogFormat;

use crate::config::Config;
use crate::model::Error;
use crate::report::without_credentials;

/// An evaluation server for simulation-based optimization.
#[derive(Parser)]
#[command(name = "simeval", version, max_term_width = 100)]
#[command(
    after_help = "Examples:\n  simeval optimize plant --report plan.html\n  simeval serve flowshop:ta051"
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// The configuration file with named models and settings [default: simeval.toml, if present]
    #[arg(long, global = true, value_name = "FILE", display_order = 100)]
    config: Option<PathBuf>,
    /// Print the result as one JSON document
    #[arg(long, global = true, display_order = 100)]
    json: bool,
    /// The format of the log [default: SIMEVAL_LOG_FORMAT, or else text]
    #[arg(long, global = true, value_name = "FORMAT", display_order = 100)]
    log_format: Option<LogFormat>,
}

#[derive(Subcommand)]
enum Command {
    /// Score solutions for HeuristicLab, gRPC and UM-Bridge clients
    #[command(
        after_help = "Examples:\n  simeval serve flowshop:ta051 --store results.db\n  simeval serve process --option timeout=5m -- python3 model.py"
    )]
    Serve(serve::Arguments),
    /// Run simulation jobs from a NATS broker, as one worker of a cluster
    #[command(
        after_help = "Example:\n  simeval worker flowshop:ta051 --cluster nats://broker:4222 --workers 8"
    )]
    Worker(worker::Arguments),
    /// List a cluster's workers and their load
    #[command(after_help = "Example:\n  simeval workers --cluster nats://broker:4222")]
    Workers(workers::Arguments),
    /// Show a model's variables and objectives
    #[command(
        after_help = "Examples:\n  simeval describe flowshop:orders.xlsx\n  simeval describe mrp-kanban --heuristiclab"
    )]
    Describe(describe::Arguments),
    /// Simulate one solution and print its objectives
    #[command(
        after_help = "Examples:\n  simeval evaluate flowshop:orders.csv --set sequence=2,0,1 --schedule plan.csv\n  simeval evaluate command --set speed=1.5 -- ./simulate --speed {speed}"
    )]
    Evaluate(evaluate::Arguments),
    /// Search for the best solution
    #[command(
        after_help = "Examples:\n  simeval optimize plant --report plan.html\n  simeval optimize flowshop:ta051 --time-limit 5s --remote grpc://127.0.0.1:50051"
    )]
    Optimize(optimize::Arguments),
    /// Replay a plant's shift with its disturbances, and see what rescheduling gains
    #[command(
        after_help = "Example:\n  simeval reschedule plant:plant.xlsx --events events.csv --report shift.html"
    )]
    Reschedule(reschedule::Arguments),
    /// Repeat a paper's experiment, on a built-in instance or on yours
    #[command(
        after_help = "Examples:\n  simeval study mrp-kanban --quick --csv runs.csv\n  simeval study rescheduling plant:plant.xlsx\n  simeval study benders --quick --report study.html"
    )]
    Study(study::Arguments),
    /// Inspect, export or clear the stored results
    #[command(
        after_help = "Example:\n  simeval cache export --store results.db --output results.csv"
    )]
    Cache(cache::Arguments),
    /// Write a working example of a simulator or a plant of your own
    #[command(
        after_help = "Examples:\n  simeval init my-model\n  simeval init my-plant --template plant"
    )]
    Init(init::Arguments),
    /// Check a server or a worker, and exit with status 0 if it is healthy
    #[command(after_help = "Example:\n  simeval health http://127.0.0.1:4242")]
    Health(health::Arguments),
    /// Print a tab-completion script for a shell
    #[command(
        after_help = "Examples:\n  simeval completions bash > ~/.local/share/bash-completion/completions/simeval\n  simeval completions fish > ~/.config/fish/completions/simeval.fish"
    )]
    Completions(completions::Arguments),
}

/// Runs the command line. This is the binary's entry point, and not part of the library's interface.
pub fn main() -> ExitCode {
    if let Some(status) = crate::registry::run_if_supervisor() {
        return status;
    }
    let commands = Arguments::command;
    let matches = commands().try_get_matches().unwrap_or_else(|mistake| {
        let message = mistake.to_string();
        match without_credentials(&message) {
            safe if safe != message => {
                clap::Error::raw(mistake.kind(), safe.trim_start_matches("error: ")).exit()
            }
            _ => mistake.exit(),
        }
    });
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|mistake| mistake.exit());
    let log_format = match arguments.log_format.map_or_else(LogFormat::from_environment, Ok) {
        Ok(format) => format,
        Err(error) => return LogFormat::Text.report(&error),
    };
    let is_service = matches!(arguments.command, Command::Serve(_) | Command::Worker(_));
    terminal::start_logging(log_format, is_service);
    // A log collector also reads a service's standard output, so that must be JSON too.
    let json = arguments.json || (is_service && log_format == LogFormat::Json);
    let matches = matches.subcommand().map(|(_, own)| own.clone()).unwrap_or_default();
    let context = Context { config: Config::default(), json, commands, matches };
    run(context, arguments).map_or_else(|error| log_format.report(&error), |()| ExitCode::SUCCESS)
}

fn run(mut context: Context, arguments: Arguments) -> Result<(), Error> {
    if !matches!(arguments.command, Command::Init(_) | Command::Health(_) | Command::Completions(_))
    {
        context.config = Config::load(arguments.config.as_deref())?;
    }
    let runtime = tokio::runtime::Runtime::new().map_err(Error::failed)?;
    let result = runtime.block_on(async {
        signals::survive_file_size_limit();
        match arguments.command {
            Command::Serve(arguments) => serve::run(&context, arguments).await,
            Command::Worker(arguments) => worker::run(&context, arguments).await,
            Command::Workers(arguments) => workers::run(&context, arguments).await,
            Command::Health(arguments) => health::run(&context, &arguments).await,
            Command::Describe(arguments) => describe::run(&context, &arguments).await,
            Command::Evaluate(arguments) => evaluate::run(&context, arguments).await,
            Command::Optimize(arguments) => optimize::run(&context, arguments).await,
            Command::Reschedule(arguments) => reschedule::run(&context, arguments),
            Command::Study(arguments) => study::run(&context, arguments).await,
            Command::Init(arguments) => init::run(&context, &arguments),
            Command::Completions(arguments) => completions::run(&context, &arguments),
            Command::Cache(arguments) => cache::run(&context, arguments),
        }
    });
    // A host name that is still being looked up must not hold up the exit.
    runtime.shutdown_background();
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_command_has_an_example_that_it_accepts() {
        let mut commands = vec![Arguments::command()];
        while let Some(command) = commands.pop() {
            let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            let examples: Vec<_> = help.lines().skip(1).filter_map(shlex::split).collect();
            assert!(!examples.is_empty(), "{} has none", command.get_name());
            for words in examples {
                assert!(words.iter().any(|word| word == command.get_name()), "{words:?}");
                let own = words.iter().take_while(|word| *word != ">");
                Arguments::try_parse_from(own).unwrap_or_else(|error| panic!("{words:?}: {error}"));
            }
            commands.extend(command.get_subcommands().cloned());
        }
    }
}
