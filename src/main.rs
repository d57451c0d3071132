//! The `simeval` command.

// A cheap request spends more time in the system's allocator than in its simulation.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    simeval::run_command_line()
}
