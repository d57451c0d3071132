//! What others may put on simeval's subjects.

use prost::Message;
use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use super::{listing, serve};
use crate::support::child::Lab;
use crate::support::grpc::v1;
use crate::support::nats::{Nats, own_address};
use crate::support::process::Folder;
use crate::support::{TINY_SHOP, assert_mentions, wait_until};

fn job(solution: &[u8], count: usize) -> Vec<u8> {
    let settings = v1::Settings { replications: u32::MAX, ..Default::default() };
    let item = v1::job::Item { solution: solution.into(), settings: Some(settings) };
    v1::Job { items: vec![item; count], is_resent: false }.encode_to_vec()
}

#[test]
#[ignore = "needs nats-server"]
fn no_malformed_or_oversized_message_stops_a_worker_or_stays_in_the_queue() {
    let nats = Nats::with(own_address(), "jetstream { store_dir: data }\nmax_payload: 8MB");
    let folder = Folder::with("shop.csv", TINY_SHOP);
    let worker = nats.worker(&folder, "flowshop:shop.csv --workers 1");
    let server = serve(&folder, &nats, "");
    let fingerprint = listing(&folder, &nats)["queues"][0]["fingerprint"].clone();

    let sound = [0, 3, 0, 2, 4];
    let mut contents = vec![
        Vec::new(),
        b"{\"sequence\": [0, 1, 2]}".to_vec(),
        vec![0xff; 7 << 20],
        job(&sound, 200_000),
        job(&[0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f], 1),
        job(&[0, 3, 0, 0, 200, 1], 1),
        job(&[], 1),
        job(&sound, 2)[..17].to_vec(),
    ];
    let mut random = SplitMix64::seed_from_u64(5);
    contents.extend((0..200).map(|_| {
        let mut damaged = job(&sound, 2);
        let position = random.next_u32() as usize % damaged.len();
        damaged[position] = random.next_u32() as u8;
        damaged
    }));
    let plain = contents.into_iter().map(|content| ("", content));
    let headers =
        ["NATS/1.0 404 No Messages\r\n\r\n", "NATS/1.0\r\nno colon\r\n\r\n", "HTTP/1.1\r\n\r\n"];
    let mut client = nats.client();
    for (number, (headers, content)) in
        plain.chain(headers.map(|headers| (headers, b"x".to_vec()))).enumerate()
    {
        let subject = format!("simeval.v1.jobs.{}.{number}", fingerprint.as_str().unwrap());
        assert_eq!(client.request(&subject, headers, &content).get("error"), None);
    }
    wait_until(|| client.stream("simeval-jobs-1", "messages") == 0);
    assert_eq!([[0, 1, 2], [1, 0, 2]].map(|order| server.client().score(&order)), [11.0, 9.0]);
    assert_mentions(&worker.log(), &["dropped a message that is no job", "the limit is 1 to 1000"]);
    assert!(!worker.log().contains("panicked"));
}

#[test]
#[ignore = "needs nats-server"]
fn damaged_entries_in_the_buckets_are_passed_over() {
    let (nats, folder) = (Nats::start(), Lab::new("process"));
    let evaluate = format!("evaluate child --set x=4 --remote {}", nats.url());
    let worker = nats.worker(&folder, "");
    let first = folder.json(&evaluate);
    let fingerprint = listing(&folder, &nats)["queues"][0]["fingerprint"].clone();
    drop(worker);

    let mut client = nats.client();
    let info = client.request(
        "$JS.API.STREAM.INFO.KV_simeval-results-1",
        "",
        br#"{"subjects_filter": ">"}"#,
    );
    let subject = info["state"]["subjects"].as_object().unwrap().keys().next().unwrap().clone();
    let key = u128::from_str_radix(subject.rsplit('.').next().unwrap(), 16).unwrap().to_be_bytes();
    let too_long = v1::SharedResults { keys: key.into(), figures: vec![1.0, 2.0], seconds: -1.0 };
    client.request(&subject, "", b"\xff\xff");
    let chunk = format!("$KV.simeval-chunks-1.{}", fingerprint.as_str().unwrap());
    client.request(&chunk, "", &too_long.encode_to_vec());
    let _worker = nats.worker(&folder, "");
    assert_eq!(folder.json(&evaluate), first);
}

#[test]
#[ignore = "needs nats-server"]
fn a_bucket_of_format_1_is_read() {
    let (nats, folder) = (Nats::start(), Folder::with("shop.csv", TINY_SHOP));
    drop(nats.worker(&folder, "flowshop:shop.csv"));
    let mut client = nats.client();
    for line in
        include_str!("../../fixtures/bucket-1.txt").lines().filter(|line| line.starts_with('$'))
    {
        let (subject, value) = line.split_once(' ').unwrap();
        client.request(subject, "", &crate::support::wire::hex(value));
    }
    let remote = format!("flowshop:shop.csv --remote {} --cluster-wait 0s", nats.url());
    let orders = ["0,1,2", "0,2,1", "1,0,2", "1,2,0", "2,0,1", "2,1,0"];
    let makespans =
        orders.map(|order| folder.makespan(&format!("{remote} --set sequence={order}")));
    assert_eq!(makespans, [11.0, 11.0, 9.0, 9.0, 11.0, 10.0]);
}
