//! The dashboard's routes. tests/browser watches the page itself.

use std::io::Write;
use std::net::TcpStream;

use serde_json::Value;

use crate::support::process::{Folder, Serving};
use crate::support::{TINY_SHOP, assert_mentions, wait_until, wire};

/// The status and the body. Each of `headers` ends its line.
fn request(server: &Serving, line: &str, headers: &str) -> (u16, String) {
    let mut stream = TcpStream::connect(server.http()).unwrap();
    write!(stream, "{line} HTTP/1.0\r\n{headers}\r\n").unwrap();
    let response = std::io::read_to_string(stream).unwrap();
    (response[9..12].parse().unwrap(), response.split_once("\r\n\r\n").unwrap().1.into())
}

#[test]
fn looking_changes_no_count_and_stores_nothing() {
    let folder = Folder::with("shop.csv", TINY_SHOP);
    let server = folder.serve("flowshop:shop.csv --store results.db");
    let mut client = server.client();
    assert_eq!(
        [[0, 1, 2], [1, 0, 2], [0, 1, 2]].map(|order| client.score(&order)),
        [11.0, 9.0, 11.0]
    );
    wait_until(|| request(&server, "GET /", "").1.contains("A Gantt chart of 6 operations"));
    assert_mentions(
        &request(&server, "GET /", "").1,
        &["This solution, with makespan 9<", "33.3%", &server.tcp(0).to_string()],
    );
    let counts = ["evaluations_total", "simulations_total", "cache_hits_total", "cached_results"];
    assert_eq!(counts.map(|name| server.metric(name)), [3, 2, 1, 2]);
    for path in ["/", "/dashboard/state"] {
        assert_eq!(request(&server, &format!("POST {path}"), "").0, 405);
    }
}

#[test]
fn only_the_parts_that_have_changed_are_sent() {
    let server = Folder::new().serve("flowshop");
    let connect = |known: &str| {
        let body =
            request(&server, "GET /dashboard/state", &format!("simeval-parts: {known}\r\n")).1;
        let parts: Vec<Value> = serde_json::from_str(&body).unwrap();
        parts.into_iter().find(|part| part["id"] == "connect").unwrap()
    };
    let first = connect("");
    assert_mentions(first["html"].as_str().unwrap(), &[&format!("grpc://{}", server.grpc())]);
    assert!(connect(first["version"].as_str().unwrap())["html"].is_null());
}

#[test]
fn it_shows_nothing_without_the_token_or_to_another_site() {
    let folder = Folder::with("token", "sesame");
    let server = folder.serve("flowshop:ta007 --token-file token");
    for line in ["GET /", "GET /dashboard/state"] {
        for (headers, expected) in [
            ("", 401),
            ("Authorization: Bearer sesam\r\n", 401),
            ("Authorization: Bearer sesame\r\nHost: rebound.example\r\n", 403),
            ("Authorization: Bearer sesame\r\n", 200),
        ] {
            let (status, body) = request(&server, line, headers);
            assert_eq!(
                (status, body.contains("ta007")),
                (expected, expected == 200),
                "{line} {headers}"
            );
        }
    }
}

#[test]
fn it_keeps_the_ten_latest_causes_and_counts_repeats() {
    let server = Folder::new().serve("flowshop");
    let mut client = server.client();
    for job in (100..130).chain([129, 129]) {
        client.ask(&wire::permutation_request(&Vec::from_iter((0..19).chain([job]))));
    }
    let page = request(&server, "GET /", "").1.replace("<wbr>", "");
    let failures = page.split_once("Recent failures").unwrap().1.split_once("</table>").unwrap().0;
    let rows: Vec<&str> = failures.split("<tr>").skip(2).collect();
    assert_eq!(rows.len(), 10);
    assert_mentions(rows[0], &[">3</td>", "129"]);
    assert_mentions(rows[9], &[">1</td>", "120"]);
}

#[test]
fn a_single_replication_is_called_lucky_and_has_no_best_deviation() {
    let folder = Folder::new();
    let page_after = |options: &str, replications: u32| {
        let model = format!("projects --option cv=0.5 {options}");
        let server = folder.serve(&model);
        let remote = format!("--remote grpc://{}", server.grpc());
        folder.json(&format!("evaluate {model} {remote} --replications {replications}"));
        request(&server, "GET /", "").1
    };
    assert_mentions(&page_after("", 1), &["The luckiest replication so far of projects"]);
    assert!(!page_after("--option objectives=std_makespan", 3).contains("so far of"));
}
