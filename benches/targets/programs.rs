//! The user's program behind `process`. The child is the tests' own, in C.

use std::io::{BufReader, Write};
use std::process::{Command, Stdio};

use tokio::runtime::Runtime;

use crate::support::child::{PLAIN, PROGRAM, SLEEPS};
use crate::support::grpc::connect;
use crate::support::process::{Folder, Serving};
use crate::support::{probe, wire};
use crate::{compare, seconds, send_all};

const ROUND_TRIPS: i64 = 5000;
const NAPS_PER_CHILD: i64 = 8;

fn serve(workers: i64) -> Serving {
    Folder::new().serve(&format!("process --workers {workers} -- {} process -", PROGRAM.display()))
}

pub fn round_trip(_: &Runtime) {
    let mut command = Command::new(&*PROGRAM);
    let mut child = command
        .args(["process", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut input, mut output) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    let server = serve(2);
    let mut client = server.client();
    let rate = |round: u64, ask: &mut dyn FnMut(&[u8]) -> f64| {
        let start = PLAIN + round as i64 * ROUND_TRIPS;
        let requests: Vec<_> =
            (start..start + ROUND_TRIPS).map(|x| (x, probe::over_tcp(x))).collect();
        let ask_all =
            || requests.iter().for_each(|(x, request)| assert_eq!(ask(request), 2.0 * *x as f64));
        ROUND_TRIPS as f64 / seconds(ask_all)
    };
    let mut ask_directly = |request: &[u8]| {
        input.write_all(request).unwrap();
        wire::quality_of(&wire::read_message(&mut output).unwrap())
    };
    compare(
        "Cache misses over TCP to a trivial child, against that child driven directly",
        0.334,
        |round| rate(round, &mut |request| client.ask(request)),
        |round| rate(round, &mut ask_directly),
    );
    drop(input);
    child.wait().unwrap();
}

pub fn eight_children(runtime: &Runtime) {
    let rate_with = |workers: i64| {
        let server = serve(workers);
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
