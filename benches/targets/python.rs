//! UM-Bridge and pymoo, against what a Python user would do without us.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};

use serde_json::{Value as Json, json};
use tokio::runtime::Runtime;

use crate::support::process::Folder;
use crate::support::{python, umbridge};
use crate::{MODEL, compare, has_python, seconds, sequence};

const REQUESTS: u64 = 2000;

/// One connection that is kept alive, with one write per request and next to no parsing.
struct FastClient(BufReader<TcpStream>);

impl FastClient {
    fn connect(address: SocketAddr) -> Self {
        let stream = TcpStream::connect(address).unwrap();
        stream.set_nodelay(true).unwrap();
        Self(BufReader::new(stream))
    }

    fn ask(&mut self, request: &str) -> Vec<u8> {
        self.0.get_mut().write_all(request.as_bytes()).unwrap();
        let (mut line, mut length) = (String::new(), 0);
        while line != "\r\n" {
            line.clear();
            assert!(self.0.read_line(&mut line).unwrap() > 0);
            if let Some((_, value)) =
                line.split_once(':').filter(|(key, _)| key.eq_ignore_ascii_case("content-length"))
            {
                length = value.trim().parse().unwrap();
            }
        }
        let mut body = vec![0; length];
        self.0.read_exact(&mut body).unwrap();
        body
    }

    /// The rate, and the makespans.
    fn round(&mut self, round: u64) -> (f64, Vec<f64>) {
        let request = |index| {
            let body = json!({"name": "flowshop", "input": [sequence(round * REQUESTS + index)], "config": {}}).to_string();
            format!(
                "POST /Evaluate HTTP/1.1\r\nHost: localhost\r\nContent-Length: {}\r\n\r\n{body}",
                body.len()
            )
        };
        let (requests, mut answers): (Vec<_>, Vec<_>) =
            ((0..REQUESTS).map(request).collect(), Vec::new());
        let time = seconds(|| answers.extend(requests.iter().map(|request| self.ask(request))));
        let makespan = |body: &Vec<u8>| {
            serde_json::from_slice::<Json>(body).unwrap()["output"][0][0].as_f64().unwrap()
        };
        (REQUESTS as f64 / time, answers.iter().map(makespan).collect())
    }
}

/// A row per job, read from the schedule of the jobs in their own order.
fn processing_times(folder: &Folder) -> Json {
    folder.json(&format!("evaluate {MODEL} --schedule plan.csv"));
    let mut jobs = indexmap::IndexMap::<String, Vec<u64>>::new();
    for line in folder.read("plan.csv").lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let [start, end] = [cells[3], cells[4]].map(|time| time.parse::<u64>().unwrap());
        jobs.entry(cells[0].into()).or_default().push(end - start);
    }
    jobs.into_values().collect()
}

pub fn against_umbridge(_: &Runtime) {
    if !has_python("umbridge") {
        return;
    }
    let folder = Folder::new();
    folder.write("times.json", processing_times(&folder).to_string());
    let mut command = umbridge::script("umbridge_server.py");
    command.arg(folder.path("times.json"));
    let ((_theirs, address), ours) = (umbridge::serve(command), folder.serve(MODEL));
    let [mut to_ours, mut to_theirs] = [ours.http(), address].map(FastClient::connect);
    let mut makespans = [Vec::new(), Vec::new()];
    let [from_ours, from_theirs] = &mut makespans;
    let rate = |(rate, found), all: &mut Vec<f64>| {
        all.extend::<Vec<f64>>(found);
        rate
    };
    compare(
        "Cache misses over UM-Bridge, against the umbridge package's server",
        6.0,
        |round| rate(to_ours.round(round), from_ours),
        |round| rate(to_theirs.round(round), from_theirs),
    );
    assert!(makespans[0] == makespans[1] && ours.metric("cache_hits_total") == 0);
}

pub fn pymoo(_: &Runtime) {
    if !has_python("pymoo") {
        return;
    }
    let (root, server) = (env!("CARGO_MANIFEST_DIR"), Folder::new().serve("flowshop:ta051"));
    let mut command = python();
    command.arg(format!("{root}/benches/pymoo_flowshop.py")).arg(server.grpc().to_string());
    let output = command.env("PYTHONPATH", format!("{root}/clients/python/src")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let rounds: Vec<Json> = serde_json::Deserializer::from_slice(&output.stdout)
        .into_iter()
        .map(Result::unwrap)
        .collect();
    let rate = |side: &str, round: u64| rounds[round as usize][side].as_f64().unwrap();
    let title = "pymoo's GA through our client, against a plain Python objective";
    compare(title, 1.0, |round| rate("ours", round), |round| rate("plain", round));
    let title = "The same two objectives, without pymoo's own work";
    compare(title, 1.0, |round| rate("ours_alone", round), |round| rate("plain_alone", round));
}
