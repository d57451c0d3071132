//! The public instances and HeuristicLab's captured frames.

use std::collections::HashMap;
use std::io::{BufReader, Write};
use std::net::TcpListener;

use serde_json::Value;

use crate::support::process::Folder;
use crate::support::wire::{self, framed, hex};
use crate::support::{assert_mentions, shared};

fn folder_with(path: &str) -> Folder {
    Folder::with("shop.txt", std::fs::read(shared(&format!("data/flowshop/{path}"))).unwrap())
}

fn captured(file: &str) -> Vec<Value> {
    serde_json::from_slice(&std::fs::read(shared(&format!("heuristiclab/{file}"))).unwrap())
        .unwrap()
}

fn frame(capture: &Value) -> Vec<u8> {
    hex(capture["frame_hex"].as_str().unwrap())
}

#[test]
#[ignore = "needs ../shared"]
fn all_120_generated_instances_equal_the_published_files() {
    let mut table =
        csv::Reader::from_path(shared("data/flowshop/taillard_best_known.csv")).unwrap();
    let rows: Vec<HashMap<String, String>> = table.deserialize().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 120);
    for row in rows {
        let folder = folder_with(&format!("taillard/{}", row["file"]));
        let number = row["index_in_file"].parse::<usize>().unwrap() + 1;
        let from_file =
            folder.json(&format!("describe flowshop:shop.txt --option instance={number}"));
        let generated = folder.json(&format!("describe flowshop:{}", row["instance"]));
        assert_eq!(from_file["fingerprint"], generated["fingerprint"], "{}", row["instance"]);
        let size =
            format!("({}): {} jobs, {} machines", row["instance"], row["jobs"], row["machines"]);
        assert_mentions(from_file["summary"].as_str().unwrap(), &[&size]);
        assert!(
            generated["objectives"][0]["penalty"].as_f64() > row["sum_processing"].parse().ok()
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_layout_is_read() {
    let describe = |file: &str, options: &str| {
        folder_with(&format!("layouts/{file}"))
            .json(&format!("describe flowshop:shop.txt {options}"))
    };
    let fingerprint = |file, options| describe(file, options)["fingerprint"].take();
    let taillard =
        |name| Folder::new().json(&format!("describe flowshop:{name}"))["fingerprint"].take();
    for file in [
        "ta001_bare_job_rows.txt",
        "ta001_bare_machine_rows.txt",
        "ta001_machine_time_pairs.txt",
        "ta001_single_crlf.fsp",
    ] {
        assert_eq!(fingerprint(file, ""), taillard("ta001"), "{file}");
    }
    assert_eq!(
        fingerprint("ta021_bare_job_rows_square.txt", "--option layout=job-rows"),
        taillard("ta021")
    );
    assert_eq!(
        fingerprint("ta021_bare_machine_rows_square.txt", "--option layout=machine-rows"),
        taillard("ta021")
    );
    let vrf = fingerprint("vrf_010_05_01.txt", "");
    assert_eq!(fingerprint("VFR10_5_1_bare_machine_rows.txt", ""), vrf);
    assert_eq!(
        fingerprint("VFR10_5_1_swapped_header_job_rows.txt", "--option layout=job-rows"),
        vrf
    );
    for (file, options, size) in [
        ("VFR10_5_1_swapped_header_job_rows.txt", "", "5 jobs, 10 machines"),
        ("vrf_020_05_01.txt", "", "20 jobs, 5 machines"),
        ("vrf_060_20_10.txt", "", "60 jobs, 20 machines"),
        ("orlib_flowshop1.txt", "", "1 of 31 (car1): 11 jobs, 5 machines"),
        ("orlib_flowshop1.txt", "--option instance=car7", "7 jobs, 7 machines"),
        ("orlib_flowshop1.txt", "--option instance=hel2", "20 jobs, 10 machines"),
        (
            "orlib_flowshop1.txt",
            "--option instance=rec41",
            "31 of 31 (reC41): 75 jobs, 20 machines",
        ),
    ] {
        assert_mentions(describe(file, options)["summary"].as_str().unwrap(), &[size]);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_captured_request_is_scored_on_a_taillard_file() {
    let folder = folder_with("taillard/tai200_10.txt");
    let capture = captured("requests.json")
        .into_iter()
        .find(|capture| capture["name"] == "ga_perm_200")
        .unwrap();
    let order = capture["decoded"]["integerArrayVars"][0]["data"].as_array().unwrap();

    // Machine by machine, straight from the file's rows.
    let mut ends = vec![0; order.len()];
    for row in folder.read("shop.txt").lines().skip(3).take(10) {
        let times: Vec<u32> = row.split_whitespace().map(|time| time.parse().unwrap()).collect();
        let mut free = 0;
        for (end, job) in ends.iter_mut().zip(order) {
            free = free.max(*end) + times[job.as_u64().unwrap() as usize];
            *end = free;
        }
    }
    assert_eq!(
        folder.serve("flowshop:shop.txt").client().ask(&frame(&capture)),
        f64::from(ends[199])
    );
}

#[test]
#[ignore = "needs ../shared"]
fn each_captured_request_is_scored_if_it_has_a_fitting_permutation_and_else_closed() {
    let folder = Folder::with("3.txt", "3 1\n1 2 4\n");
    folder.write("5.txt", "5 1\n1 2 4 8 16\n");
    let server = folder.serve("flowshop:3.txt flowshop:5.txt --option objectives=total_flow_time");
    let mut scored = 0;
    for capture in captured("requests.json") {
        let arrays = capture["decoded"]["integerArrayVars"].as_array().cloned().unwrap_or_default();
        let order = arrays
            .iter()
            .find(|array| array["name"] == "Permutation")
            .and_then(|array| array["data"].as_array());
        for (model, size) in [3, 5].into_iter().enumerate() {
            let flow_time = |order: &Vec<Value>| {
                let weighted = order.iter().zip((1..=size).rev());
                weighted.map(|(job, weight)| (weight << job.as_u64().unwrap()) as f64).sum::<f64>()
            };
            let mut client = wire::Client::connect(server.tcp(model));
            client.send(&frame(&capture));
            let quality = client.message().map(|message| wire::quality_of(&message));
            assert_eq!(
                quality,
                order.filter(|order| order.len() == size).map(flow_time),
                "{}",
                capture["name"]
            );
            scored += usize::from(quality.is_some());
        }
    }
    assert_eq!(scored, 6);
    assert!(!server.process.log().contains("expected a length-prefixed"));
}

#[test]
#[ignore = "needs ../shared"]
fn our_reply_is_the_one_that_every_client_accepted_and_we_read_the_others() {
    let replies = captured("replies.json");
    let reply = |name: &str| frame(replies.iter().find(|reply| reply["name"] == name).unwrap());
    let folder = Folder::with("shop.csv", "job,saw\nA,0.5\nB,1\n");
    let both = "--option objectives=makespan,total_flow_time";
    for (name, flags) in [("dual_so", ""), ("dual_mo", both)] {
        let server = folder.serve(&format!("flowshop:shop.csv {flags}"));
        let mut client = server.client();
        client.send(&wire::permutation_request(&[1, 0]));
        assert_eq!(framed(&client.message().unwrap()), reply(name));
    }
    for (name, flags) in [
        ("paper", ""),
        ("modern_so", ""),
        ("universal_enum_first", ""),
        ("modern_mo", both),
        ("modern_mo_packed", both),
    ] {
        let (listener, bytes) = (TcpListener::bind("127.0.0.1:0").unwrap(), reply(name));
        let line = format!(
            "flowshop:shop.csv --set sequence=1,0 {flags} --remote tcp://{}",
            listener.local_addr().unwrap()
        );
        std::thread::spawn(move || {
            let stream = listener.accept().unwrap().0;
            wire::read_message(&mut BufReader::new(&stream));
            (&stream).write_all(&bytes).unwrap();
        });
        assert_eq!(folder.makespan(&line), 1.5, "{name}");
    }
}
