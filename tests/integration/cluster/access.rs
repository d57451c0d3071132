//! Credentials and TLS towards the broker.

use data_encoding::BASE64URL_NOPAD;
use nkeys::KeyPair;
use serde_json::{Value, json};

use crate::support::assert_mentions;
use crate::support::certificates::issue;
use crate::support::nats::{Nats, own_address, ready};
use crate::support::process::Folder;

const JETSTREAM: &str = "jetstream { store_dir: data }";

/// The log of a worker that is turned away.
#[track_caller]
fn turned_away(folder: &Folder, arguments: &str) -> String {
    let output = folder
        .command(&format!("worker flowshop {arguments}"))
        .env("SIMEVAL_LOG", "trace")
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    String::from_utf8(output.stderr).unwrap()
}

#[test]
#[ignore = "needs nats-server"]
fn each_form_of_credentials_opens_the_broker_and_none_is_logged() {
    let [ours, other] = [(); 2].map(|()| KeyPair::new_user());
    let seeds = [&ours, &other].map(|pair| pair.seed().unwrap());
    for (authorization, right, wrong) in [
        ("token: sesame-1".into(), "sesame-1", "sesame-2"),
        ("user: ada, password: \"sesame:1\"".into(), "ada:sesame:1", "ada:sesame:2"),
        (format!("users: [{{ nkey: {} }}]", ours.public_key()), &*seeds[0], &*seeds[1]),
    ] {
        let nats =
            Nats::with(own_address(), &format!("{JETSTREAM}\nauthorization {{ {authorization} }}"));
        let (folder, url) = (Folder::with("right", format!("\u{feff}{right}\r\n")), nats.url());
        folder.write("wrong", wrong);
        let mut worker = folder.command(&format!("worker flowshop --cluster {url}"));
        worker.env("SIMEVAL_CLUSTER_CREDENTIALS", right).env("SIMEVAL_LOG", "trace");
        let worker = ready(worker);
        assert_eq!(
            folder.makespan(&format!("flowshop --remote {url} --cluster-credentials right")),
            1448.0
        );

        let mut logs = vec![worker.log()];
        let in_url = url.replace("//", &format!("//{}@", wrong.replacen(":2", "%3A2", 1)));
        for arguments in [url.clone(), format!("{url} --cluster-credentials wrong"), in_url] {
            logs.push(turned_away(&folder, &format!("--cluster {arguments}")));
            assert_mentions(logs.last().unwrap(), &["refuses the credentials"]);
        }
        let secrets = ["sesame", &seeds[0], &seeds[1]];
        assert!(
            !logs.iter().any(|log| secrets.iter().any(|secret| log.contains(secret))),
            "{logs:?}"
        );
    }
}

#[test]
#[ignore = "needs nats-server"]
fn both_ends_of_tls_check_the_other() {
    let (folder, address) = (Folder::new(), own_address());
    issue(&folder, "broker", &address.ip().to_string());
    issue(&folder, "worker", "worker.test");
    let [certificate, key, authority] =
        ["broker.pem", "broker.key", "worker-ca.pem"].map(|name| folder.path(name));
    let tls = format!(
        "tls {{ cert_file: {certificate:?}, key_file: {key:?}, ca_file: {authority:?}, verify: true }}"
    );
    let (nats, plain) = (Nats::with(address, &format!("{JETSTREAM}\n{tls}")), Nats::start());

    let identity = "--cluster-cert worker.pem --cluster-key worker.key";
    for (arguments, cause) in [
        (format!("{} {identity}", nats.url()), "not trusted"),
        (format!("tls://{address} {identity} --cluster-ca worker-ca.pem"), "not trusted"),
        (format!("tls://{address} --cluster-ca broker-ca.pem --cluster-wait 1s"), "cannot reach"),
        (format!("tls://{}", plain.address), "does not offer TLS"),
        (format!("{} --cluster-ca broker-ca.pem", plain.url()), "does not offer TLS"),
    ] {
        assert_mentions(&turned_away(&folder, &format!("--cluster {arguments}")), &[cause]);
    }
    folder.write(
        "simeval.toml",
        format!("[cluster]\nurl = 'tls://{address}'\nca = 'broker-ca.pem'\ncert = 'worker.pem'\nkey = 'worker.key'\n"),
    );
    let _worker = ready(folder.command("worker flowshop"));
    assert_eq!(folder.serve("").client().score(&Vec::from_iter(0..20)), 1448.0);
}

/// A JWT as NATS has them.
fn certify(issuer: &KeyPair, subject: &KeyPair, kind: &str, mut claims: Value) -> String {
    (claims["type"], claims["version"]) = (kind.into(), 2.into());
    let content = json!({"iss": issuer.public_key(), "sub": subject.public_key(), "name": kind, "nats": claims});
    let parts = [json!({"typ": "JWT", "alg": "ed25519-nkey"}), content];
    let signed = parts.map(|part| BASE64URL_NOPAD.encode(part.to_string().as_bytes())).join(".");
    format!("{signed}.{}", BASE64URL_NOPAD.encode(&issuer.sign(signed.as_bytes()).unwrap()))
}

#[test]
#[ignore = "needs nats-server"]
fn a_creds_file_opens_an_operators_broker() {
    let (operator, [system, account, stranger]) =
        (KeyPair::new_operator(), [(); 3].map(|()| KeyPair::new_account()));
    let unlimited = json!({"subs": -1, "data": -1, "payload": -1});
    let mut limits = unlimited.clone();
    ["conn", "disk_storage", "streams", "consumer"]
        .into_iter()
        .for_each(|key| limits[key] = (-1).into());
    let accounts =
        [(&system, json!({})), (&account, json!({"limits": limits}))].map(|(key, claims)| {
            format!("{}: {:?}", key.public_key(), certify(&operator, key, "account", claims))
        });
    let configuration = format!(
        "{JETSTREAM}\noperator: {:?}\nsystem_account: {}\nresolver: MEMORY\nresolver_preload {{ {} }}",
        certify(&operator, &operator, "operator", json!({})),
        system.public_key(),
        accounts.join(", ")
    );
    let (nats, folder) = (Nats::with(own_address(), &configuration), Folder::new());
    for (name, issuer) in [("right", &account), ("wrong", &stranger)] {
        let user = KeyPair::new_user();
        let block = |what, text| {
            format!("-----BEGIN {what}-----\r\n{text}\r\n------END {what}------\r\n\r\n")
        };
        let jwt = certify(issuer, &user, "user", unlimited.clone());
        folder.write(
            name,
            block("NATS USER JWT", jwt) + &block("USER NKEY SEED", user.seed().unwrap()),
        );
    }
    let _worker = nats.worker(&folder, "flowshop --cluster-credentials right");
    assert_eq!(
        folder.makespan(&format!("flowshop --remote {} --cluster-credentials right", nats.url())),
        1448.0
    );
    let log =
        turned_away(&folder, &format!("--cluster {} --cluster-credentials wrong", nats.url()));
    assert_mentions(&log, &["refuses the credentials"]);
}
