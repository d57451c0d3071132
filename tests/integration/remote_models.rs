//! A server in front of simulators on other servers.

use std::io::{BufReader, Write};
use std::net::TcpListener;

use crate::support::child::{self, Lab};
use crate::support::probe::over_tcp;
use crate::support::process::{Folder, Serving};
use crate::support::{assert_mentions, wire};

const X: &str = "variables.x = { type = 'integer', min = -20, max = 999 }";

fn url(scheme: &str, server: &Serving) -> String {
    let address = match scheme {
        "tcp" => server.tcp(0),
        "grpc" => server.grpc(),
        _ => server.http(),
    };
    format!("'{scheme}://{address}'")
}

#[test]
fn the_server_caches_and_balances_and_survives_the_loss_of_one() {
    for scheme in ["tcp", "grpc", "http"] {
        let lab = Lab::new("process");
        let mut behind = vec![lab.serve(""), lab.serve("")];
        let urls = [&behind[0], &behind[1]].map(|server| url(scheme, server)).join(", ");
        let declared = if scheme == "grpc" { "" } else { X };
        let front =
            Folder::with("simeval.toml", format!("[models.child]\nremote = [{urls}]\n{declared}"))
                .serve("");
        let mut client = front.client();
        (0..20).chain(0..20).for_each(|x| assert_eq!(client.ask(&over_tcp(x)), 2.0 * x as f64));
        assert_eq!(
            [0, 1].map(|index| behind[index].metric("evaluations_total")),
            [10, 10],
            "{scheme}"
        );

        behind.remove(0);
        (20..30).for_each(|x| assert_eq!(client.ask(&over_tcp(x)), 2.0 * x as f64));
        let expected = if scheme == "http" { 1e9 } else { child::PENALTY };
        assert_eq!(client.ask(&over_tcp(child::EXITS)), expected);
    }
}

#[test]
fn results_are_stored_only_under_a_version_and_never_shared_between_models() {
    let folder = Folder::new();
    let behind = folder.serve("flowshop:ta001 flowshop:ta002");
    let order = "variables.sequence = { type = 'permutation', size = 20 }";
    let model = |name, url: String| format!("[models.{name}]\nremote = '{url}'\n{order}\n");
    let models = model("a", format!("tcp://{}", behind.tcp(0)))
        + &model("b", format!("http://{}#ta002", behind.http()));
    folder.write("simeval.toml", models);
    let expected = ["ta001", "ta002"].map(|name| folder.makespan(&format!("flowshop:{name}")));
    let identity: Vec<i64> = (0..20).collect();
    for flags in ["", "--option version=1"] {
        let front = folder.serve(flags);
        assert_eq!(
            [0, 1].map(|model| wire::Client::connect(front.tcp(model)).score(&identity)),
            expected
        );
    }
    for name in ["a", "b"] {
        let simulations = |flags| {
            folder.json(&format!("evaluate {name} --store r.db {flags}"))["simulations"].take()
        };
        let versions = ["", "", "--option version=1", "--option version=1", "--option version=2"];
        assert_eq!(versions.map(simulations), [1, 1, 1, 0, 1]);
    }
    assert_mentions(&folder.run("evaluate a --store r.db").2, &["declare a `version`"]);
}

#[test]
fn a_remote_that_stands_in_for_a_built_in_model_does_not_pass_for_it() {
    let folder = Folder::new();
    let other = folder.serve("flowshop:ta002");
    let shop = "kind = 'flowshop'\npath = 'ta001'";
    folder.write(
        "simeval.toml",
        format!("[models.far]\n{shop}\nremote = {}\n[models.near]\n{shop}\n", url("tcp", &other)),
    );
    let (front, identity) = (folder.serve(""), (0..20).collect::<Vec<_>>());
    let answers = [0, 1].map(|model| wire::Client::connect(front.tcp(model)).score(&identity));
    assert_eq!(answers, [folder.makespan("flowshop:ta002"), 1448.0]);
}

#[test]
fn a_program_need_not_be_here_if_it_has_a_version() {
    let lab = Lab::with("process", "0, max = 9", "version = '7'\nstochastic = true");
    let behind = lab.serve("");
    let elsewhere = Folder::with(
        "simeval.toml",
        lab.read("simeval.toml").replace("command = [", "command = ['./gone', "),
    );
    let line = "evaluate child --set x=3 --seed 8";
    let remote = format!("{line} --remote grpc://{}", behind.grpc());
    assert_eq!(elsewhere.json(&remote), lab.json(line));
    assert_mentions(&elsewhere.refusal(&format!("{remote} --option version=8")), &["fingerprint"]);
}

#[test]
fn a_second_answer_from_a_tcp_server_reaches_no_other_solution() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let configuration =
        format!("[models.m]\nremote = 'tcp://{}'\n{X}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        let stream = listener.accept().unwrap().0;
        let mut input = BufReader::new(&stream);
        while let Some(request) = wire::read_message(&mut input) {
            // Both the id and x take one byte here.
            let x = f64::from(*request.last().unwrap());
            let reply = wire::framed(&[&request[..2], &[0x11], &x.to_le_bytes()].concat());
            (&stream).write_all(&reply.repeat(2)).unwrap();
        }
    });
    let front = Folder::with("simeval.toml", configuration).serve("");
    assert_eq!([5, 6, 7].map(|x| front.client().ask(&over_tcp(x))), [5.0, 6.0, 7.0]);
}

#[test]
fn a_solution_that_hangs_on_a_remote_times_out_and_holds_up_no_other() {
    for scheme in ["tcp", "http"] {
        let lab = Lab::new("process");
        let behind = lab.serve("--workers 2");
        let configuration = format!(
            "[models.child]\nremote = {}\ntimeout = '2s'\npenalty = 77\n{X}",
            url(scheme, &behind)
        );
        let front = Folder::with("simeval.toml", configuration).serve("--workers 2");
        let (mut first, mut second) = (front.client(), front.client());
        assert_eq!(first.ask(&over_tcp(1)), 2.0);
        first.send(&over_tcp(child::HANGS));
        lab.wait_for_calls(2);
        assert_eq!((second.ask(&over_tcp(4)), first.quality()), (8.0, 77.0));
    }
}

#[test]
fn a_mistaken_kind_is_reported_even_if_the_remote_has_a_model_of_that_name() {
    let behind = Folder::new().serve("flowshop");
    let folder = Folder::with("simeval.toml", "[models.flowshop]\nkind = 'jobshop'");
    let line = format!("evaluate flowshop --remote grpc://{}", behind.grpc());
    assert_mentions(&folder.refusal(&line), &["\"jobshop\" is not a kind"]);
}

#[test]
fn mistakes_are_reported_at_start_up() {
    let behind = Folder::new().serve("flowshop mrp-kanban");
    let (grpc, http) = (url("grpc", &behind), format!("http://{}", behind.http()));
    let order = "variables.s = { type = 'permutation', size = 20 }";
    for (settings, cause) in [
        ("remote = 'ftp://lab'".into(), "expected grpc://"),
        ("kind = 'remote'".into(), "needs a URL"),
        ("path = 'ta001'".into(), "`kind` is missing"),
        (format!("remote = {grpc}"), "no model \"m\""),
        (format!("remote = {grpc}\n{X}"), "declare nothing"),
        (format!("remote = '{http}'\n{X}"), "end the URL in #NAME"),
        (format!("remote = '{http}#flowshop'\n{X}"), "input sizes [20]"),
        (
            format!("remote = '{http}#flowshop'\n{order}\nobjectives = {{ a = 'min', b = 'max' }}"),
            "output sizes [1]",
        ),
        (
            format!(
                "remote = '{http}'\nobjectives = {{ a = 'min', b = 'max' }}\noptions.objectives = 'b,a'"
            ),
            "cannot choose",
        ),
        (format!("remote = '{http}/wrong'\n{order}"), "404"),
    ] {
        assert_mentions(
            &Folder::with("simeval.toml", format!("[models.m]\n{settings}"))
                .refusal("serve --tcp 0"),
            &[cause],
        );
    }
}

#[test]
fn an_option_for_a_model_that_only_the_server_has_is_refused_as_such() {
    let server = Folder::with("simeval.toml", "[models.shop]\nkind = 'flowshop'").serve("");
    let line = format!("evaluate shop --remote grpc://{}", server.grpc());
    assert_eq!(Folder::new().json(&line)["objectives"]["makespan"], 1448);
    let refusal = Folder::new().refusal(&format!("{line} --option storage=none"));
    assert_mentions(&refusal, &["`storage`", "only the remote has", "simeval serve"]);
}
