//! The user's program behind `process`.

use std::io::{BufReader, Write};
use std::process::{ChildStdin, ChildStdout, Command};

use tokio::runtime::Runtime;

use crate::support::child::{PLAIN, PROGRAM, SLEEPS};
use crate::support::grpc::{self, connect};
use crate::support::process::{Folder, Process, Serving};
use crate::support::{probe, python, wire};
use crate::{compare, seconds, send_all};

const ROUND_TRIPS: i64 = 5000;
const NAPS_PER_CHILD: i64 = 8;
/// A rate above this share of the child's own means a round trip of under three times its own.
const TARGET: f64 = 0.334;

fn child_in_c() -> Command {
    let mut command = Command::new(&*PROGRAM);
    command.args(["process", "-"]);
    command
}

fn child_in_python() -> Command {
    const SCRIPT: &str = concat!(
        "import sys; sys.path.append(sys.argv[1]); from simeval import simulator; ",
        "simulator(lambda IntegerVector: 2.0 * IntegerVector[0]).serve()"
    );
    let mut command = python();
    command.args(["-c", SCRIPT, concat!(env!("CARGO_MANIFEST_DIR"), "/clients/python/src")]);
    command
}

fn with_child(mut server: Command, child: &Command) -> Command {
    server.arg("--").arg(child.get_program()).args(child.get_args());
    server
}

fn serve(folder: &Folder, workers: i64, child: &Command) -> Serving {
    Serving::start(with_child(folder.serve_command(&format!("process --workers {workers}")), child))
}

/// A program that is asked on its standard input.
struct Piped(ChildStdin, BufReader<ChildStdout>, #[allow(dead_code)] Process);

impl Piped {
    fn start(command: Command) -> Self {
        let mut process = Process::start(command);
        let (input, output) = (process.child.stdin.take(), process.child.stdout.take());
        Self(input.unwrap(), BufReader::new(output.unwrap()), process)
    }

    fn ask(&mut self, request: &[u8]) -> f64 {
        self.0.write_all(request).unwrap();
        wire::quality_of(&wire::read_message(&mut self.1).unwrap())
    }
}

fn new_solutions(round: u64) -> std::ops::Range<i64> {
    let start = PLAIN + round as i64 * ROUND_TRIPS;
    start..start + ROUND_TRIPS
}

fn rate(round: u64, mut ask: impl FnMut(&[u8]) -> f64) -> f64 {
    let requests: Vec<_> = new_solutions(round).map(|x| (x, probe::over_tcp(x))).collect();
    let ask_all =
        || requests.iter().for_each(|(x, request)| assert_eq!(ask(request), 2.0 * *x as f64));
    ROUND_TRIPS as f64 / seconds(ask_all)
}

pub fn round_trip(runtime: &Runtime) {
    let folder = Folder::new();
    for (language, child) in [("C", child_in_c as fn() -> Command), ("Python", child_in_python)] {
        let mut direct = Piped::start(child());
        let mut against_direct = |way: &str, ours: &mut dyn FnMut(u64) -> f64| {
            let title =
                format!("A trivial child in {language} {way}, against that child driven directly");
            compare(&title, TARGET, ours, |round| rate(round, |request| direct.ask(request)));
        };

        let server = serve(&folder, 1, &child());
        let mut client = runtime.block_on(connect(server.grpc()));
        against_direct("in gRPC batches", &mut |round| {
            let batch =
                grpc::batch(new_solutions(round).map(|x| grpc::solution("IntegerVector", &[x])));
            ROUND_TRIPS as f64 / seconds(|| runtime.block_on(send_all(&mut client, [batch])))
        });

        let mut piped =
            Piped::start(with_child(folder.command("serve process --workers 1 --stdio"), &child()));
        against_direct("behind --stdio", &mut |round| rate(round, |request| piped.ask(request)));

        let server = serve(&folder, 1, &child());
        let mut client = server.client();
        against_direct("behind TCP", &mut |round| rate(round, |request| client.ask(request)));
    }
}

pub fn eight_children(runtime: &Runtime) {
    let folder = Folder::new();
    let rate_with = |workers: i64| {
        let server = serve(&folder, workers, &child_in_c());
        let mut client = runtime.block_on(connect(server.grpc()));
        move |round: u64| {
            let (_alive, count) = (&server, NAPS_PER_CHILD * workers);
            let batch =
                probe::batch_of((0..count).map(|index| SLEEPS + round as i64 * count + index));
            count as f64 / seconds(|| runtime.block_on(send_all(&mut client, [batch])))
        }
    };
    compare("Eight children that sleep for 50 ms, against one", 7.5, rate_with(8), rate_with(1));
}
