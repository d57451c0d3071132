//! A HeuristicLab client that shares no code with the server.

use std::io::{BufReader, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpStream};

use super::PATIENCE;

pub fn varint(mut value: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
    bytes
}

pub fn framed(content: &[u8]) -> Vec<u8> {
    [&varint(content.len() as u64), content].concat()
}

/// One entry of a `SolutionMessage`'s repeated field. `data` includes its own tags.
pub fn variable(field: u8, name: &str, data: &[u8]) -> Vec<u8> {
    let content = [&[0x0a], &framed(name.as_bytes())[..], data].concat();
    [vec![field << 3 | 2], framed(&content)].concat()
}

pub fn integers(name: &str, values: &[i64]) -> Vec<u8> {
    let entries = values.iter().flat_map(|&value| [vec![0x10], varint(value as u64)].concat());
    let data: Vec<u8> = entries.chain([0x18]).chain(varint(values.len() as u64)).collect();
    variable(3, name, &data)
}

pub fn doubles(name: &str, values: &[f64]) -> Vec<u8> {
    let data: Vec<u8> =
        values.iter().flat_map(|value| [&[0x11], &value.to_le_bytes()[..]].concat()).collect();
    variable(5, name, &data)
}

pub fn request(id: u64, variables: &[Vec<u8>]) -> Vec<u8> {
    framed(&[vec![0x08], varint(id), variables.concat()].concat())
}

pub fn permutation_request(order: &[i64]) -> Vec<u8> {
    request(0, &[integers("Permutation", order)])
}

pub fn hex(text: &str) -> Vec<u8> {
    let digits = text.replace(' ', "");
    (0..digits.len())
        .step_by(2)
        .map(|i| u8::from_str_radix(&digits[i..i + 2], 16).unwrap())
        .collect()
}

/// The next message, or `None` if the other side has closed between two frames.
pub fn read_message(input: &mut impl Read) -> Option<Vec<u8>> {
    let mut length = 0;
    for shift in (0..).step_by(7) {
        let mut byte = [0];
        match input.read_exact(&mut byte) {
            Err(error)
                if shift == 0
                    && [ErrorKind::UnexpectedEof, ErrorKind::ConnectionReset]
                        .contains(&error.kind()) =>
            {
                return None;
            }
            result => result.unwrap(),
        }
        length |= usize::from(byte[0] & 0x7f) << shift;
        if byte[0] < 0x80 {
            break;
        }
    }
    let mut message = vec![0; length];
    input.read_exact(&mut message).unwrap();
    Some(message)
}

/// The quality that an old client reads, after the id.
pub fn quality_of(message: &[u8]) -> f64 {
    let after_id = 2 + message[1..].iter().position(|&byte| byte < 0x80).unwrap();
    assert_eq!((message[0], message[after_id]), (0x08, 0x11));
    f64::from_le_bytes(message[after_id + 1..][..8].try_into().unwrap())
}

pub struct Client(BufReader<TcpStream>);

impl Client {
    pub fn connect(address: SocketAddr) -> Self {
        let stream = TcpStream::connect(address).unwrap();
        stream.set_nodelay(true).unwrap();
        // Shorter than the server's own limit for a stalled frame, so that is never what closes.
        stream.set_read_timeout(Some(PATIENCE / 2)).unwrap();
        Self(BufReader::new(stream))
    }

    pub fn send(&mut self, bytes: &[u8]) {
        self.0.get_mut().write_all(bytes).unwrap();
    }

    pub fn message(&mut self) -> Option<Vec<u8>> {
        read_message(&mut self.0)
    }

    pub fn quality(&mut self) -> f64 {
        quality_of(&self.message().expect("the server closed the connection"))
    }

    pub fn ask(&mut self, request: &[u8]) -> f64 {
        self.send(request);
        self.quality()
    }

    pub fn score(&mut self, order: &[i64]) -> f64 {
        self.ask(&permutation_request(order))
    }
}

/// The status line and the body.
fn http(address: SocketAddr, request: &str) -> (String, String) {
    let mut stream = TcpStream::connect(address).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream.write_all(request.as_bytes()).unwrap();
    let response = std::io::read_to_string(stream).unwrap();
    let (head, body) = response.split_once("\r\n\r\n").unwrap();
    (head.lines().next().unwrap().into(), body.into())
}

pub fn http_get(address: SocketAddr, path: &str) -> (String, String) {
    http(address, &format!("GET {path} HTTP/1.0\r\n\r\n"))
}

/// Sends no content type of its own. Each of `headers` ends its line.
pub fn http_post(
    address: SocketAddr,
    path: &str,
    headers: &str,
    body: &str,
) -> (u16, serde_json::Value) {
    let length =
        if body.is_empty() { String::new() } else { format!("Content-Length: {}\r\n", body.len()) };
    let (status, body) =
        http(address, &format!("POST {path} HTTP/1.0\r\n{headers}{length}\r\n{body}"));
    (status.split(' ').nth(1).unwrap().parse().unwrap(), serde_json::from_str(&body).unwrap())
}

/// Whether Linux has a keepalive timer on the server's end of a connection.
pub fn is_kept_alive(server: SocketAddr) -> bool {
    // State 01 is an established connection, and timer 02 the keepalive.
    std::fs::read_to_string("/proc/net/tcp").unwrap().lines().any(|line| {
        let fields: Vec<&str> = line.split_whitespace().collect();
        fields[1].ends_with(&format!(":{:04X}", server.port()))
            && fields[3] == "01"
            && fields[5].starts_with("02:")
    })
}

/// The sum of the samples whose line starts with `simeval_` and then `prefix`.
pub fn metric(address: SocketAddr, prefix: &str) -> u64 {
    let (_, text) = http_get(address, "/metrics");
    let samples = text.lines().filter(|line| line.starts_with(&format!("simeval_{prefix}")));
    let values = samples.map(|line| line.rsplit(' ').next().unwrap().parse::<u64>().unwrap());
    values.reduce(|a, b| a + b).unwrap_or_else(|| panic!("no metric {prefix} in:\n{text}"))
}
