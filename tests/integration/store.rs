//! The store, and the `cache` command.

use rusqlite::Connection;

use crate::support::embedded::{Embedded, workers};
use crate::support::probe::{self, COSTLY, Probe};
use crate::support::process::{Folder, Process};
use crate::support::store::{add_a_million, committed};
use crate::support::wire::permutation_request;
use crate::support::{TINY_SHOP, assert_mentions, permutation, wait_until};

fn folder_with_store() -> Folder {
    let folder = Folder::new();
    folder.json("optimize flowshop --algorithm random --evaluations 500 --store r.db");
    folder
}

#[test]
fn a_costly_result_is_committed_before_its_reply() {
    let (folder, mut settings) = (Folder::new(), workers(1));
    settings.store = Some(folder.path("r.db"));
    let server = Embedded::start(Probe::new(), &settings);
    assert_eq!(server.client().ask(&probe::over_tcp(COSTLY)), -10.0);
    assert_eq!(committed(&folder), 1);
}

#[test]
fn a_server_that_is_killed_while_writing_restarts_with_its_earlier_results() {
    let folder = Folder::new();
    let server = folder.serve("flowshop --store r.db");
    let mut client = server.client();
    let earlier: Vec<f64> = (0..100).map(|number| client.score(&permutation(20, number))).collect();
    wait_until(|| committed(&folder) == 100);
    let mut number = 100;
    while committed(&folder) < 1000 {
        client.send(
            &(number..number + 200)
                .flat_map(|n| permutation_request(&permutation(20, n)))
                .collect::<Vec<_>>(),
        );
        (0..200).for_each(|_| _ = client.quality());
        number += 200;
    }
    drop(server);

    let server = folder.serve("flowshop --store r.db");
    let mut client = server.client();
    assert_eq!(
        (0..100).map(|number| client.score(&permutation(20, number))).collect::<Vec<_>>(),
        earlier
    );
    assert_eq!(server.metric("simulations_total"), 0);
}

#[test]
fn an_edited_instance_never_gets_an_old_result_and_a_resaved_one_keeps_them() {
    let folder = Folder::with("shop.csv", TINY_SHOP);
    let evaluate = |arguments: &str| {
        let result = folder.json(&format!("evaluate flowshop:{arguments} --store r.db"));
        (
            result["objectives"]["makespan"].as_f64().unwrap(),
            result["simulations"].as_u64().unwrap(),
        )
    };
    assert_eq!([evaluate("shop.csv"), evaluate("shop.csv")], [(11.0, 1), (11.0, 0)]);
    folder.write("copy.csv", TINY_SHOP.replace(',', ";"));
    assert_eq!(evaluate("copy.csv"), (11.0, 0));
    assert_eq!(evaluate("shop.csv --option storage=none"), (11.0, 1));
    assert_eq!(evaluate("shop.csv --option objectives=total_flow_time,makespan"), (11.0, 1));
    folder.write("shop.csv", TINY_SHOP.replace("A,3", "A,4"));
    assert_eq!(evaluate("shop.csv"), (12.0, 1));
}

#[test]
fn a_corrupt_foreign_or_newer_store_is_refused_and_left_untouched() {
    let folder = folder_with_store();
    let sound = std::fs::read(folder.path("r.db")).unwrap();
    let mut scribbled = sound.clone();
    scribbled[sound.len() / 2 / 4096 * 4096..][..4096].fill(0xab);
    let changed_by = |sql: &str| {
        folder.write("other.db", &sound);
        Connection::open(folder.path("other.db")).unwrap().execute_batch(sql).unwrap();
        std::fs::read(folder.path("other.db")).unwrap()
    };
    for (bytes, cause) in [
        (b"x".to_vec(), "corrupt"),
        (TINY_SHOP.repeat(100).into_bytes(), "corrupt"),
        (sound[..sound.len() / 2].to_vec(), "corrupt"),
        (scribbled, "corrupt"),
        (changed_by("DROP TABLE models"), "corrupt"),
        (
            changed_by("PRAGMA application_id = 0; PRAGMA journal_mode = DELETE"),
            "another program's",
        ),
        (changed_by("PRAGMA user_version = 2"), "format 2, from a newer simeval"),
    ] {
        folder.write("bad.db", &bytes);
        for command in
            ["evaluate flowshop", "serve --tcp 0 --grpc 0 --http 0", "cache stats", "cache clear"]
        {
            assert_mentions(
                &folder.refusal(&format!("{command} --store bad.db")),
                &["bad.db", cause],
            );
            assert!(
                std::fs::read(folder.path("bad.db")).unwrap() == bytes,
                "{command} changed the file"
            );
        }
    }
}

#[test]
fn a_damaged_value_is_never_served() {
    let folder = Folder::new();
    folder.json("evaluate flowshop --store r.db");
    Connection::open(folder.path("r.db"))
        .unwrap()
        .execute("UPDATE results SET figures = zeroblob(24)", [])
        .unwrap();
    let (status, output, log) = folder.run("evaluate flowshop --store r.db");
    assert_eq!(status, 0);
    assert_mentions(&(output + &log), &["1448", "corrupt", "checksum"]);
    assert_mentions(&folder.refusal("cache stats --store r.db"), &["checksum"]);
}

/// A server that can write no file beyond this many blocks.
#[cfg(unix)]
fn serve_on_small_disk(folder: &Folder, blocks: u32) -> crate::support::process::Serving {
    use crate::support::process::{ANY_PORTS, BINARY, Serving};

    let mut limited = std::process::Command::new("sh");
    let script =
        format!("ulimit -f {blocks}; exec \"$0\" serve flowshop --store r.db {ANY_PORTS} --json");
    limited.args(["-c", &script, BINARY]).current_dir(folder.path(""));
    Serving::start(limited)
}

#[cfg(unix)]
#[test]
fn a_disk_that_is_full_from_the_start_is_reported_too() {
    let server = serve_on_small_disk(&Folder::new(), 2);
    assert_eq!(
        (server.client().score(&permutation(20, 0)), server.metric("store_errors_total")),
        (1448.0, 1)
    );
    assert_mentions(&server.process.log(), &["r.db", "full disk"]);
}

#[cfg(unix)]
#[test]
fn a_full_disk_is_reported_and_answers_go_on() {
    let folder = folder_with_store();
    let mut server = serve_on_small_disk(&folder, 256);
    let (mut client, mut number) = (server.client(), 1);
    wait_until(|| {
        (number..number + 200)
            .for_each(|number| assert!(client.score(&permutation(20, number)) >= 1278.0));
        number += 200;
        server.metric("store_errors_total") > 0
    });
    assert_eq!(client.score(&permutation(20, 0)), 1448.0);
    server.process.signal("TERM");
    assert_eq!(server.process.exit_status(), Some(0));
    assert_mentions(
        &server.process.log(),
        &["r.db", "disk", "Answers go on", "could not be written"],
    );
    assert!(folder.json("cache stats --store r.db")["results"].as_u64().unwrap() >= 500);
}

/// Counts bytes and not time: a start-up or a look-up that scanned the store would read all of it.
#[cfg(target_os = "linux")]
#[test]
fn a_store_of_a_million_results_is_barely_read_to_start_and_answer() {
    let folder = Folder::new();
    folder.json("evaluate flowshop --store r.db");
    let bytes = add_a_million(&folder);

    let server = folder.serve("flowshop --store r.db");
    let mut client = server.client();
    (0..20).for_each(|number| _ = client.score(&permutation(20, number)));
    assert_eq!(server.metric("cache_hits_total"), 1);
    assert!(server.bytes_read() < bytes / 50, "{}", server.bytes_read());
}

#[test]
fn stats_export_and_clear_cover_every_model_or_one() {
    let folder = Folder::with("shop.csv", TINY_SHOP);
    folder.write(
        "simeval.toml",
        "store = 'r.db'\n[models.'=shop']\nkind = 'flowshop'\npath = 'shop.csv'\n",
    );
    folder.json("evaluate =shop --set sequence=1,0,2");
    let search = folder.json("optimize flowshop --evaluations 300");
    let stats = folder.json("cache stats");
    assert_eq!(
        [0, 1].map(|index| &stats["models"][index]["results"]),
        [&1.into(), &search["simulations"]]
    );

    let (_, export, _) = folder.run("cache export");
    let rows: Vec<Vec<&str>> = export.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(
        rows[0].join(","),
        "model,fingerprint,sequence,makespan,total_flow_time,utilization,seed,replication,seconds"
    );
    assert_eq!([rows[1][0], rows[1][2], rows[1][3]], ["'=shop", "1 0 2", "9"]);
    assert_eq!(stats["results"], rows.len() - 1);
    assert_eq!(
        folder
            .makespan(&format!("flowshop --set sequence={}", rows[99][2].replace(' ', ",")))
            .to_string(),
        rows[99][3]
    );

    assert_eq!(folder.json("cache export --model =shop --output one.csv")["exported"], 1);
    assert_mentions(&folder.refusal("cache export --output ./r.db"), &["this command reads it"]);
    assert_eq!(folder.json("cache clear --model flowshop")["deleted"], search["simulations"]);
    assert_eq!(folder.json("cache clear")["deleted"], 1);
    assert_eq!(folder.json("evaluate =shop --set sequence=1,0,2")["simulations"], 1);
}

#[test]
fn the_cache_command_creates_no_store() {
    let folder = Folder::new();
    assert_mentions(&folder.refusal("cache stats --store typo.db"), &["typo.db does not exist"]);
    assert_mentions(&folder.refusal("cache clear"), &["--store"]);
    assert!(!folder.path("typo.db").exists());
}

#[test]
fn processes_can_share_a_store_from_its_creation() {
    let folder = Folder::new();
    let search = |seed| {
        format!("optimize flowshop --algorithm random --evaluations 300 --store r.db --seed {seed}")
    };
    let children: Vec<_> =
        (1..=6).map(|seed| Process::start(folder.command(&search(seed)))).collect();
    for mut child in children {
        assert_eq!(child.exit_status(), Some(0), "{}", child.log());
    }
    assert_eq!(committed(&folder), 1800);
}

#[test]
fn a_store_of_format_1_still_answers() {
    let folder = Folder::new();
    Connection::open(folder.path("r.db"))
        .unwrap()
        .execute_batch(include_str!("../fixtures/store-1.sql"))
        .unwrap();
    let result = folder.json("evaluate flowshop:ta001 --store r.db");
    assert_eq!(
        (&result["objectives"]["makespan"], &result["simulations"]),
        (&1448.into(), &0.into())
    );
    assert_mentions(
        &folder.run("cache export --store r.db").1,
        &["0 1 2 3 4 5 6 7 8 9 10", ",1448,"],
    );
}
