//! Tokens, TLS, the allow-list, and the limits on connections.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};

use serde_json::Value;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_client::HealthClient;

use crate::support::certificates::issue;
use crate::support::grpc::{channel, connect, v1};
use crate::support::process::{Folder, Serving};
use crate::support::{PATIENCE, assert_mentions, python, wait_until, wire};

const TOKEN: &str = "sesame-4f9c";
const TLS: &str = "--tls-cert server.pem --tls-key server.key";

fn in_order() -> Vec<i64> {
    (0..20).collect()
}

fn folder_with_secrets() -> Folder {
    let folder = Folder::with("token", format!("{TOKEN}\r\n"));
    folder.write("wrong", "sesame-4f9d");
    issue(&folder, "server", "127.0.0.1");
    issue(&folder, "other", "127.0.0.1");
    folder
}

fn raw(address: SocketAddr, bytes: &[u8]) -> TcpStream {
    let mut stream = TcpStream::connect(address).unwrap();
    stream.set_read_timeout(Some(PATIENCE / 2)).unwrap();
    stream.write_all(bytes).unwrap();
    stream
}

#[track_caller]
fn wait_for_close(mut stream: TcpStream) {
    let ending = stream.read_to_end(&mut Vec::new());
    assert!(
        ending.is_ok()
            || ending.is_err_and(|error| error.kind() == std::io::ErrorKind::ConnectionReset)
    );
}

#[tokio::test]
async fn all_but_the_health_checks_need_the_token() {
    let folder = folder_with_secrets();
    let mut command = folder.serve_command("flowshop");
    command.env("SIMEVAL_TOKEN", TOKEN).env("SIMEVAL_LOG", "trace");
    let server = Serving::start(command);
    let (mut client, longer) = (connect(server.grpc()).await, format!("Bearer {TOKEN}0"));
    for (header, is_right) in [
        (Some(&*format!("Bearer {TOKEN}")), true),
        (Some(&format!("bearer {TOKEN}")), true),
        (Some(&longer), false),
        (Some(&longer[..longer.len() - 2]), false),
        (Some(&format!("Basic {TOKEN}")), false),
        (Some("Bearer "), false),
        (None, false),
    ] {
        let mut request = tonic::Request::new(v1::ListModelsRequest {});
        header.map(|header| {
            request.metadata_mut().insert("authorization", header.trim().parse().unwrap())
        });
        let code = client.list_models(request).await.err().map(|status| status.code());
        assert_eq!(code, (!is_right).then_some(tonic::Code::Unauthenticated), "{header:?}");
        let line = header.map(|header| format!("Authorization: {header}\r\n")).unwrap_or_default();
        let (status, _) =
            wire::http_post(server.http(), "/ModelInfo", &line, r#"{"name": "flowshop"}"#);
        assert_eq!(status, if is_right { 200 } else { 401 }, "{header:?}");
    }
    assert_mentions(&wire::http_get(server.http(), "/metrics").0, &["401"]);
    assert_mentions(&wire::http_get(server.http(), "/healthz").0, &["200"]);
    HealthClient::new(channel(server.grpc()).await)
        .check(HealthCheckRequest::default())
        .await
        .unwrap();
    assert_mentions(&server.process.log(), &["refused 127.0.0.1:", "the token is wrong"]);
    assert!(!server.process.log().contains("sesame"));
}

#[test]
fn our_client_needs_the_right_token_and_a_certificate_that_it_trusts() {
    let folder = folder_with_secrets();
    let server = folder.serve(&format!("flowshop --token-file token {TLS}"));
    for url in [format!("grpcs://{}", server.grpc()), format!("https://{}", server.http())] {
        let right = "--tls-ca server-ca.pem --token-file token";
        assert_eq!(folder.makespan(&format!("flowshop --remote {url} {right}")), 1448.0);
        for (arguments, cause) in [
            (format!("{url} --tls-ca server-ca.pem --token-file wrong"), "the token is wrong"),
            (format!("{url} --tls-ca server-ca.pem"), "SIMEVAL_TOKEN"),
            (format!("{url} --tls-ca other-ca.pem --token-file token"), "not trusted"),
            (format!("{url} --token-file token"), "--tls-ca"),
            (format!("{} {right}", url.replace("127.0.0.1", "localhost")), "not valid for name"),
            (format!("{} {right}", url.replace("s://", "://")), "cannot reach"),
        ] {
            let (status, output, log) =
                folder.run(&format!("evaluate flowshop --remote {arguments}"));
            assert!(
                status != 0 && output.is_empty() && log.contains(cause) && !log.contains("sesame"),
                "{arguments}: {log}"
            );
        }
    }
    assert_eq!(
        folder.run(&format!("health https://{} --tls-ca server-ca.pem", server.http())).0,
        0
    );

    let front = format!(
        "[models.far]\nremote = 'grpcs://{}#flowshop'\ntls-ca = 'server-ca.pem'\n",
        server.grpc()
    );
    folder.write("simeval.toml", &front);
    assert_mentions(&folder.run("serve --token-file token").2, &["needs a bearer token"]);
    folder.write("simeval.toml", front + "token-file = 'token'");
    assert_eq!(folder.serve("").client().score(&in_order()), 1448.0);
}

#[test]
#[ignore = "needs Python with tests/python/requirements.txt"]
fn pythons_own_tls_reads_the_metrics_and_distrusts_another_authority() {
    const SCRIPT: &str = "import http.client, ssl, sys
context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
context.load_verify_locations(sys.argv[2])
connection = http.client.HTTPSConnection(sys.argv[1], context=context)
connection.request('GET', '/metrics', headers={'Authorization': 'Bearer ' + sys.argv[3]})
print(connection.getresponse().read().decode())";
    let folder = folder_with_secrets();
    let server = folder.serve(&format!("flowshop --token-file token {TLS}"));
    let scrape = |authority| {
        python()
            .args(["-c", SCRIPT, &server.http().to_string()])
            .arg(folder.path(authority))
            .arg(TOKEN)
            .output()
            .unwrap()
    };
    assert_mentions(
        &String::from_utf8_lossy(&scrape("other-ca.pem").stderr),
        &["CERTIFICATE_VERIFY_FAILED"],
    );
    wait_until(|| server.process.log().contains("its TLS handshake failed"));
    assert_mentions(
        &String::from_utf8_lossy(&scrape("server-ca.pem").stdout),
        &["simeval_refusals_total 1"],
    );
}

#[test]
fn heuristiclabs_port_takes_only_the_listed_addresses() {
    let folder = Folder::new();
    let closed = folder.serve("flowshop --tcp-allow 192.0.2.0/24,127.0.0.2");
    assert_eq!(closed.client().message(), None);
    closed.process.wait_for_log("--tcp-allow does not list its address");
    assert_eq!(closed.metric("refusals_total"), 1);

    folder.write("simeval.toml", "[server]\ntcp-allow = ['192.0.2.7', '127.0.0.0/8']");
    assert_eq!(folder.serve("flowshop").client().score(&in_order()), 1448.0);
}

#[test]
fn listening_beyond_loopback_warns_until_each_port_is_protected() {
    let folder = folder_with_secrets();
    let warnings = |host: &str, arguments: &str| {
        let ports = format!("--tcp {host}:0 --grpc {host}:0 --http {host}:0");
        let server =
            Serving::start(folder.command(&format!("serve flowshop --json {ports} {arguments}")));
        // An answer here shows that all the ports have been opened.
        wait_for_close(raw(
            ([127, 0, 0, 1], server.http().port()).into(),
            b"GET / HTTP/1.0\r\n\r\n",
        ));
        server.process.log().matches("beyond loopback and unprotected").count()
    };
    assert_eq!(warnings("127.0.0.1", ""), 0);
    assert_eq!(warnings("0.0.0.0", ""), 3);
    assert_eq!(warnings("0.0.0.0", "--tcp-allow 127.0.0.1 --token-file token"), 2);
    assert_eq!(warnings("0.0.0.0", &format!("--tcp-allow 127.0.0.1 --token-file token {TLS}")), 0);
}

#[test]
fn each_port_limits_its_connections_and_frees_their_places() {
    let server = Folder::new().serve("flowshop --max-connections 2");
    for address in [server.tcp(0), server.grpc(), server.http()] {
        let _inside = [(); 2].map(|()| raw(address, b""));
        wait_for_close(raw(address, b""));
        server.process.wait_for_log(&format!("the limit is 2 connections to {address}"));
    }
    wait_until(|| {
        let mut stream = raw(server.tcp(0), &wire::permutation_request(&in_order()));
        stream.read(&mut [0]).is_ok_and(|count| count == 1)
    });
}

#[tokio::test(flavor = "multi_thread")]
async fn a_sender_that_stalls_is_dropped_and_an_idle_one_is_kept() {
    let folder = folder_with_secrets();
    let server = folder.serve("flowshop --stall-timeout 1s");
    let secure = folder.serve(&format!("flowshop --stall-timeout 1s {TLS}"));
    let guarded = folder.serve("flowshop --stall-timeout 1s --token-file token");
    let with_token =
        format!("GET /Info HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {TOKEN}\r\n\r\n");
    let mut known = raw(guarded.http(), with_token.as_bytes());
    let health = b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n";
    let greeting = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0";
    let (mut heuristiclab, mut http, mut grpc) =
        (server.client(), raw(server.http(), health), raw(server.grpc(), greeting));
    for _ in 0..2 {
        let stalled = [
            raw(server.tcp(0), &wire::permutation_request(&in_order())[..9]),
            raw(server.grpc(), &greeting[..7]),
            raw(server.grpc(), &[&greeting[..], b"\0\0\x08\x06\0\0\0\0\0half"].concat()),
            raw(server.http(), &health[..20]),
            raw(
                server.http(),
                b"POST /Evaluate HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{",
            ),
            raw(secure.grpc(), b"\x16\x03\x01"),
            raw(guarded.grpc(), greeting),
            raw(guarded.http(), health),
        ];
        stalled.into_iter().for_each(wait_for_close);
    }

    assert_eq!(heuristiclab.score(&in_order()), 1448.0);
    http.write_all(&[health, &health[..20]].concat()).unwrap();
    known.write_all(with_token.as_bytes()).unwrap();
    grpc.write_all(b"\0\0\x08\x06\0\0\0\0\0pingpong").unwrap();
    for (stream, sign, count) in
        [(&mut http, "200 OK", 2), (&mut known, "200 OK", 2), (&mut grpc, "pingpong", 1)]
    {
        let (mut received, mut buffer) = (String::new(), [0; 512]);
        while received.matches(sign).count() < count {
            let length = stream.read(&mut buffer).unwrap();
            assert!(length > 0, "it was closed before {sign}");
            received += &String::from_utf8_lossy(&buffer[..length]);
        }
    }
    http.write_all(b"Host: loc").unwrap();
    wait_for_close(http);
}

#[test]
fn bad_secrets_and_certificates_are_refused_without_being_quoted() {
    let folder = folder_with_secrets();
    folder.write("empty", " \n");
    folder.write("words", "open sesame");
    folder.write("cut.pem", &folder.read("server.pem")[..200]);
    folder.write("inline.toml", "[server]\ntoken = 'sesame'");
    for (arguments, cause) in [
        ("--token-file sesame", "--token-file takes the name of a file"),
        ("--token-file empty", "empty: it holds no secret"),
        ("--token-file words", "one word"),
        ("--tls-cert server.pem", "go together"),
        ("--tls-cert server.pem --tls-key other.key", "not the key of server.pem"),
        ("--tls-cert server.key --tls-key server.pem", "server.key: it holds no certificate"),
        ("--tls-cert server.pem --tls-key token", "no private key"),
        ("--tls-cert cut.pem --tls-key server.key", "cut short"),
        ("--tcp-allow lab", "expected addresses or networks"),
        ("--max-connections 0", "above zero"),
        ("--config inline.toml", "token-file"),
    ] {
        let refusal = folder.refusal(&format!("serve flowshop {arguments}"));
        assert!(refusal.contains(cause) && !refusal.contains("sesame"), "{arguments}: {refusal}");
    }
}

#[test]
#[cfg(unix)]
fn the_users_program_does_not_inherit_the_secrets() {
    let folder = Folder::with("model.sh", "env | grep SIMEVAL >&2; exit 1");
    let mut command = folder.command("evaluate command --log-format json -- sh model.sh");
    command.envs([
        ("SIMEVAL_TOKEN", TOKEN),
        ("SIMEVAL_CLUSTER_CREDENTIALS", TOKEN),
        ("SIMEVAL_OTHER", "visible"),
    ]);
    let log = String::from_utf8(command.output().unwrap().stderr).unwrap();
    let last: Value = serde_json::from_str(log.lines().last().unwrap()).unwrap();
    assert_eq!(last["level"], "ERROR");
    assert!(last["message"].as_str().unwrap().contains("visible") && !log.contains(TOKEN), "{log}");
}
