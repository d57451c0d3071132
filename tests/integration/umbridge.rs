//! UM-Bridge, as a server and as a client.

use std::net::TcpListener;

use serde_json::{Value as Json, json};

use crate::support::embedded::{Embedded, workers};
use crate::support::probe::{HELD, Probe, UNAVAILABLE};
use crate::support::process::{Folder, Serving};
use crate::support::umbridge::{self, script};
use crate::support::wire::{http_get, http_post};
use crate::support::{TINY_SHOP, assert_mentions, wait_until};

fn shop() -> Serving {
    Folder::with("shop.csv", TINY_SHOP).serve("flowshop:shop.csv")
}

#[test]
fn every_route_answers_as_the_specification_says() {
    let server = shop();
    let info: Json = serde_json::from_str(&http_get(server.http(), "/Info").1).unwrap();
    assert_eq!(info, json!({"protocolVersion": 1.0, "models": ["flowshop"]}));
    let support =
        json!({"Evaluate": true, "Gradient": false, "ApplyJacobian": false, "ApplyHessian": false});
    for (route, config, expected) in [
        ("/ModelInfo", json!({}), json!({"support": support})),
        ("/InputSizes", json!(null), json!({"inputSizes": [3]})),
        ("/OutputSizes", json!([]), json!({"outputSizes": [1]})),
        ("/OutputSizes", json!({"indicators": true}), json!({"outputSizes": [1, 2]})),
        ("/Evaluate", json!({"level": 2}), json!({"output": [[9.0]]})),
        ("/Evaluate", json!({"indicators": true}), json!({"output": [[9.0], [21.0, 14.0 / 18.0]]})),
    ] {
        let body = json!({"name": "flowshop", "input": [[1, 0.0, 2]], "config": config});
        assert_eq!(http_post(server.http(), route, "", &body.to_string()), (200, expected));
    }
}

#[test]
fn the_name_is_checked_first_then_the_feature_and_then_the_rest() {
    let server = shop();
    let error = |route: &str, body: &str| {
        let (status, answer) = http_post(server.http(), route, "", body);
        assert!(
            status == 400
                && answer["error"]["message"].is_string()
                && answer["error"].as_object().unwrap().len() == 2
        );
        answer["error"]["type"].as_str().unwrap().to_owned()
    };
    let derivatives = ["/Gradient", "/ApplyJacobian", "/ApplyHessian"];
    for route in
        ["/ModelInfo", "/InputSizes", "/OutputSizes", "/Evaluate"].iter().chain(&derivatives)
    {
        for body in
            [r#"{"input": 7, "name": "other", "config": {"seed": "x"}}"#, r#"{"name": 3}"#, "{}"]
        {
            assert_eq!(error(route, body), "ModelNotFound");
        }
        for body in ["", "{\"name\"", "7", "[\"flowshop\", [[0, 1, 2]], {}]"] {
            assert_eq!(error(route, body), "InvalidInput", "{body}");
        }
    }
    for route in derivatives {
        assert_eq!(error(route, r#"{"input": 7, "name": "flowshop"}"#), "UnsupportedFeature");
    }
    for rest in [
        "null",
        "[]",
        "[0, 1, 2]",
        "[[0, 1]]",
        "[[0, 1, 2], [3]]",
        "[[0, 1, 1.9]]",
        "[[0, 1, 1]]",
        "[[0, 1, \"2\"]]",
        "[[0, 1, 1e999]]",
        "[[0, 1, 2]], \"config\": {\"replications\": 0}",
        "[[0, 1, 2]], \"config\": {\"seed\": -1}",
    ] {
        assert_eq!(
            error("/Evaluate", &format!(r#"{{"name": "flowshop", "input": {rest}}}"#)),
            "InvalidInput",
            "{rest}"
        );
    }
}

#[test]
fn a_web_page_cannot_drive_a_local_server() {
    let server = shop();
    let body = r#"{"name": "flowshop", "input": [[0, 1, 2]]}"#;
    for (headers, status) in [
        ("Host: localhost:4242\r\nOrigin: http://pages.example", 403),
        ("Host: localhost:4242\r\nOrigin: http://localhost:3000", 403),
        ("Host: localhost:4242\r\nOrigin: null", 403),
        ("Host: pages.example:4242\r\nOrigin: http://pages.example:4242", 403),
        ("Host: 127.0.0.1.pages.example", 403),
        ("Host: localhost.pages.example", 403),
        ("Host: LOCALHOST:4242\r\nOrigin: http://localhost:4242", 200),
        ("Host: 127.0.0.1:9\r\nContent-Type: text/plain", 200),
        ("Host: [::1]:4242", 200),
    ] {
        assert_eq!(
            http_post(server.http(), "/Evaluate", &format!("{headers}\r\n"), body).0,
            status,
            "{headers}"
        );
    }
    assert_eq!(server.metric("evaluations_total"), 3);
}

#[test]
fn a_server_beyond_loopback_takes_any_host_and_still_no_foreign_origin() {
    let server = Serving::start(
        Folder::new().command("serve flowshop --tcp off --grpc off --http 0.0.0.0:0 --json"),
    );
    let address = ([127, 0, 0, 1], server.http().port()).into();
    let status = |headers| http_post(address, "/ModelInfo", headers, r#"{"name": "flowshop"}"#).0;
    assert_eq!(
        ["Host: lab\r\n", "Host: lab\r\nOrigin: http://pages.example\r\n"].map(status),
        [200, 403]
    );
}

#[test]
fn a_shutdown_answers_the_running_request_and_refuses_new_ones() {
    let probe = Probe::new();
    let mut server = Embedded::start(probe.clone(), &workers(1));
    let address = server.http;
    let evaluate = move |x: i64| {
        http_post(address, "/Evaluate", "", &json!({"name": "test", "input": [[x]]}).to_string())
    };
    assert_eq!(evaluate(UNAVAILABLE).0, 503);
    let running = std::thread::spawn(move || evaluate(HELD));
    probe.wait_for_starts(2);
    server.begin_shutdown();
    wait_until(|| http_get(address, "/healthz").1 == "draining\n");
    assert_eq!(evaluate(1).0, 503);
    probe.release_all();
    server.finish();
    assert_eq!(running.join().unwrap(), (200, json!({"output": [[2000.0]]})));
}

#[test]
fn a_search_over_http_gives_the_local_result() {
    let folder = Folder::new();
    for model in ["flowshop:ta011", "mrp-kanban --option days=5"] {
        let (server, search) = (folder.serve(model), format!("optimize {model} --evaluations 60"));
        assert_eq!(
            folder.json(&format!("{search} --remote http://{}", server.http()))["best"],
            folder.json(&search)["best"]
        );
        assert!(server.metric("evaluations_total") > 30);
    }
}

#[test]
fn a_port_that_speaks_something_else_is_reported() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let line = format!("evaluate flowshop --remote http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || listener.incoming().for_each(drop));
    let (status, _, log) = Folder::new().run(&line);
    assert_eq!(status, 1);
    assert_mentions(&log, &["cannot reach http://"]);
}

#[test]
#[ignore = "needs Python with tests/python/requirements.txt"]
fn the_umbridge_package_can_use_our_server() {
    let folder = Folder::with("shop.csv", TINY_SHOP);
    let server = folder.serve("flowshop:shop.csv mrp-kanban");
    let cost = folder.json("evaluate mrp-kanban --seed 4 --replications 1");
    let output = script("umbridge_client.py")
        .arg(format!("http://{}", server.http()))
        .arg(cost.to_string())
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
#[ignore = "needs Python with tests/python/requirements.txt"]
fn we_can_use_the_umbridge_packages_server() {
    let (_server, address) = umbridge::serve(script("umbridge_server.py"));
    let folder = Folder::with(
        "simeval.toml",
        format!(
            "[models.bowl]\nremote = 'http://{address}'\nremote-config = {{ shift = 2 }}\n\
             variables.at = {{ type = 'real', min = -9, max = 9, length = 2 }}\n\
             variables.fault = {{ type = 'choice', options = ['none', 'raises', 'nan', 'short'] }}\n"
        ),
    );
    assert_eq!(folder.json("evaluate bowl --set at=5,-2")["objectives"]["quality"], 25);
    for (fault, cause) in
        [("raises", "500 Internal Server Error"), ("nan", "nan"), ("short", "invalid length")]
    {
        let (status, _, log) = folder.run(&format!("evaluate bowl --set fault={fault}"));
        assert_eq!(status, 1);
        assert_mentions(&log, &["simulator failed", cause]);
    }
    let best = folder.json("optimize bowl --evaluations 600")["best"].take();
    assert!(
        best["objectives"]["quality"].as_f64().unwrap() < 0.1
            && best["variables"]["fault"] == "none",
        "{best}"
    );
    assert_mentions(
        &folder.refusal(&format!("evaluate bowl --remote http://{address}#idle")),
        &["does not support Evaluate"],
    );
}
