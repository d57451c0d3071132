//! HeuristicLab's protocol, over TCP and stdio.

mod resets;
#[cfg(unix)]
mod settings;

use std::io::{Read, Write};

use simeval::*;

use crate::support::embedded::{Embedded, workers};
use crate::support::probe::{self, HELD, Probe};
use crate::support::process::{Folder, Process};
use crate::support::wire::{
    self, Client, doubles, framed, hex, integers, permutation_request, request, variable,
};
use crate::support::{TINY_SHOP, assert_mentions, permutation};

fn tiny_shop() -> Folder {
    Folder::with("shop.csv", TINY_SHOP)
}

#[test]
fn each_reply_form_has_the_bytes_that_its_clients_accept() {
    let folder = Folder::with("shop.csv", "job,saw\nA,1.5\n");
    let both = "--option objectives=makespan,total_flow_time";
    for (flags, expected) in [
        ("", "19 0800 11000000000000f83f 1001 c23e0909000000000000f83f"),
        ("--reply legacy", "0b 0800 11000000000000f83f"),
        ("--reply modern", "10 0800 1001 c23e0909000000000000f83f"),
        (both, "22 0800 11000000000000f83f 1002 ca3e12 09000000000000f83f 09000000000000f83f"),
    ] {
        let server = folder.serve(&format!("flowshop:shop.csv {flags}"));
        let mut client = server.client();
        client.send(&permutation_request(&[0]));
        assert_eq!(framed(&client.message().unwrap()), hex(expected), "{flags}");
    }
}

#[test]
fn ids_and_variables_that_ride_along_do_not_split_the_cache() {
    let server = tiny_shop().serve("flowshop:shop.csv");
    let mut client = server.client();
    let packed = variable(3, "SEQUENCE", &[0x12, 3, 1, 0, 2]);
    let quality = variable(4, "Quality", &[&[0x11][..], &7.0_f64.to_le_bytes()].concat());
    let raw = variable(10, "Tree", &[0x12, 2, 0, 255]);
    for (id, variables) in [
        (0, vec![integers("Permutation", &[1, 0, 2])]),
        (7, vec![quality, integers("permutation", &[1, 0, 2]), doubles("RealVector", &[1.0]), raw]),
        (9, vec![integers("Permutation", &[0, 1, 2]), packed]),
    ] {
        client.send(&request(id, &variables));
        let reply = client.message().unwrap();
        assert_eq!((u64::from(reply[1]), wire::quality_of(&reply)), (id, 9.0));
    }
    assert_eq!(server.metric("simulations_total{model=\"flowshop\"}"), 1);
    assert_eq!(server.metric("cache_hits_total{model=\"flowshop\"}"), 2);
}

/// Weighs each of eight variables by its own power of ten.
struct Digits(Description);

impl Model for Digits {
    fn description(&self) -> &Description {
        &self.0
    }

    fn simulate(&self, s: &Solution, _: &Run) -> Result<Outcome, Failure> {
        let [flag, flags] = [s[4].booleans()[0], s[5].booleans()[1]].map(f64::from);
        let [text, texts] = [&s[6].texts()[0], &s[7].texts()[1]].map(|text| text.len() as f64);
        let (integer, integers) = (s[0].integers()[0] as f64, s[1].integers()[3] as f64);
        let digits =
            [integer, integers, s[2].reals()[0], s[3].reals()[1], flag, flags, text, texts];
        Ok(Outcome::new([digits.iter().fold(0.0, |number, digit| 10.0 * number + digit)]))
    }
}

#[test]
fn every_kind_of_variable_reaches_the_model() {
    let (integer, real) = (
        Domain::Integer { min: -9, max: 9, step: 1 },
        Domain::Real { min: 0.0, max: 9.0, step: None },
    );
    let choice = Domain::Choice { options: vec!["a".into(), "hé".into()] };
    let variables =
        [("i", integer, 4), ("d", real, 2), ("b", Domain::Boolean, 2), ("s", choice, 2)]
            .into_iter()
            .flat_map(|(name, domain, length)| {
                [
                    Variable::new(name, domain.clone()),
                    Variable::array(format!("{name}s"), domain, length),
                ]
            });
    let fingerprint = Fingerprint::builder("digits", 1).finish();
    let description = Description::new(
        "digits",
        fingerprint,
        variables.collect(),
        vec![Objective::maximize("number", -1.0)],
    );
    let server = Embedded::start(Digits(description), &workers(1));

    let text = |text: &str| [vec![0x12], framed(text.as_bytes())].concat();
    let two_by_two = variable(3, "is", &[0x10, 0, 0x10, 0, 0x10, 0, 0x10, 8, 0x18, 2]);
    let message = request(
        0,
        &[
            variable(2, "i", &[0x10, 9]),
            two_by_two,
            variable(4, "d", &[&[0x11][..], &7.0_f64.to_le_bytes()].concat()),
            doubles("ds", &[0.5, 6.0]),
            variable(6, "b", &[0x10, 0]),
            variable(7, "bs", &[0x10, 0, 0x10, 1]),
            variable(8, "s", &text("hé")),
            variable(9, "ss", &[text("hé"), text("a")].concat()),
            variable(10, "raw", &text("ignored")),
        ],
    );
    assert_eq!(server.client().ask(&message), 98_760_131.0);
}

#[test]
fn requests_may_be_pipelined_or_arrive_a_byte_at_a_time() {
    let server = Folder::new().serve("flowshop");
    let requests: Vec<Vec<u8>> =
        (0..1500).map(|number| permutation_request(&permutation(20, number))).collect();
    let mut pipelined = server.client();
    pipelined.send(&requests.concat());
    let answers: Vec<f64> = requests.iter().map(|_| pipelined.quality()).collect();

    let fresh_server = Folder::new().serve("flowshop");
    let mut trickling = fresh_server.client();
    for (request, answer) in requests.iter().zip(&answers).step_by(50) {
        request.iter().for_each(|&byte| trickling.send(&[byte]));
        assert_eq!(trickling.quality(), *answer);
    }
    assert_eq!(answers[0], 1448.0);
}

#[test]
fn pipelined_requests_run_in_parallel_and_are_answered_in_order() {
    let probe = Probe::new();
    let server = Embedded::start(probe.clone(), &workers(2));
    let mut client = server.client();
    client.send(&probe::over_tcp(HELD));
    probe.wait_for_starts(1);
    client.send(&probe::over_tcp(4));
    server.wait_for_metric("simulations_total", 1);
    probe.release_all();
    assert_eq!([client.quality(), client.quality()], [2000.0, 8.0]);
}

#[test]
fn a_solution_that_cannot_be_scored_gets_the_penalty_which_is_not_cached() {
    let folder = tiny_shop();
    for (flags, penalty) in [("--store r.db", 16.0), ("--store r.db --penalty -2.5", -2.5)] {
        let server = folder.serve(&format!("flowshop:shop.csv {flags}"));
        let mut client = server.client();
        let answers =
            [[0, 0, 1], [0, 0, 1], [1, 2, 3], [0, 1, 2]].map(|order| client.score(&order));
        assert_eq!(answers, [penalty, penalty, penalty, 11.0]);
        assert_eq!(server.metric("cached_results"), 1);
        assert_eq!(
            server.metric("failures_total{model=\"flowshop\",kind=\"invalid_solution\"}"),
            3
        );
        assert_mentions(&server.process.log(), &["0 appears twice", "3 is out of range"]);
    }
}

#[test]
fn wrong_problems_and_garbage_close_only_their_own_connection() {
    let server = tiny_shop().serve("flowshop:shop.csv");
    let mut bystander = server.client();
    for (bytes, logged) in [
        (permutation_request(&[1, 0]), "must be a permutation of 3 (0 to 2), but 2 integers came"),
        (
            request(0, &[doubles("RealVector", &[f64::INFINITY; 3])]),
            "\"RealVector\" (3 reals) came; `RealVector` is all infinities",
        ),
        (request(0, &[integers("a\nb", &[1])]), r#""a\nb" (1 integer) came"#),
        (vec![0], "but nothing came"),
        (
            b"GET / HTTP/1.1\r\n\r\n".to_vec(),
            r#"SolutionMessage, but "GET / HTTP/1.1\r\n\r\n" came"#,
        ),
        (vec![3, 0x1a, 9, 0], "failed to decode"),
        (vec![0xff; 12], "length prefix never ends"),
    ] {
        let mut client = server.client();
        client.send(&[permutation_request(&[0, 1, 2]), bytes].concat());
        assert_eq!(client.quality(), 11.0);
        assert_eq!(client.message(), None);
        server.process.wait_for_log(logged);
        assert_eq!(bystander.score(&[1, 0, 2]), 9.0);
    }
}

#[test]
fn a_failure_that_is_not_the_solutions_fault_closes_instead_of_penalizing() {
    let server = Embedded::start(Probe::new(), &workers(1));
    let mut client = server.client();
    client.send(&[probe::over_tcp(1), probe::over_tcp(probe::UNAVAILABLE)].concat());
    assert_eq!(client.quality(), 2.0);
    assert_eq!(client.message(), None);
}

#[test]
fn several_models_each_have_their_own_port() {
    let server = tiny_shop().serve("flowshop:shop.csv flowshop:ta001");
    assert_eq!([0, 1].map(|index| &server.banner["models"][index]["name"]), ["shop", "ta001"]);
    assert_eq!(server.client().score(&[0, 1, 2]), 11.0);
    assert_eq!(Client::connect(server.tcp(1)).score(&permutation(20, 0)), 1448.0);
}

#[test]
fn stdio_answers_each_request_at_once_and_prints_nothing_else() {
    let folder = tiny_shop();
    let mut process =
        Process::start(folder.command("serve flowshop:shop.csv --stdio --store r.db"));
    let (mut input, mut output) =
        (process.child.stdin.take().unwrap(), process.child.stdout.take().unwrap());
    for (order, expected) in [([0, 1, 2], 11.0), ([0, 0, 0], 16.0), ([1, 0, 2], 9.0)] {
        input.write_all(&permutation_request(&order)).unwrap();
        assert_eq!(wire::quality_of(&wire::read_message(&mut output).unwrap()), expected);
    }
    drop(input);
    assert_eq!(process.exit_status(), Some(0));
    assert_eq!(output.read(&mut [0]).unwrap(), 0);
    assert_eq!(folder.json("cache stats --store r.db")["results"], 2);
}

#[test]
fn stdio_exits_on_a_wrong_problem() {
    let folder = Folder::new();
    let mut process = Process::start(folder.command("serve flowshop:ta031 --stdio"));
    process.child.stdin.as_mut().unwrap().write_all(&permutation_request(&[0, 1])).unwrap();
    assert_eq!(process.exit_status(), Some(2));
    assert_mentions(&process.log(), &["permutation of 50", "2 integers"]);
}
