//! The `simeval` command.

fn main() -> std::process::ExitCode {
    simeval::run_command_line()
}
