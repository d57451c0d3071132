use std::net::SocketAddr;

use tonic::transport::{Channel, Endpoint};

#[allow(clippy::all, dead_code)]
pub mod v1 {
    tonic::include_proto!("simeval.v1");
}

pub type Client = v1::simeval_client::SimevalClient<Channel>;

/// A connection of its own.
pub async fn channel(address: SocketAddr) -> Channel {
    Endpoint::new(format!("http://{address}")).unwrap().connect().await.unwrap()
}

pub async fn connect(address: SocketAddr) -> Client {
    Client::new(channel(address).await)
}

pub fn solution(name: &str, values: &[i64]) -> v1::Solution {
    let kind = v1::value::Kind::Integers(v1::value::Integers { values: values.to_vec() });
    let entry =
        v1::solution::Entry { name: name.into(), value: Some(v1::Value { kind: Some(kind) }) };
    v1::Solution { variables: vec![entry] }
}

pub fn single(name: &str, values: &[i64]) -> v1::EvaluateRequest {
    v1::EvaluateRequest { solution: Some(solution(name, values)), ..Default::default() }
}

pub fn batch(solutions: impl IntoIterator<Item = v1::Solution>) -> v1::EvaluateBatchRequest {
    v1::EvaluateBatchRequest { solutions: solutions.into_iter().collect(), ..Default::default() }
}

impl v1::Evaluation {
    pub fn score(&self) -> Result<&v1::Score, &v1::Failure> {
        match self.result.as_ref().unwrap() {
            v1::evaluation::Result::Score(score) => Ok(score),
            v1::evaluation::Result::Failure(failure) => Err(failure),
        }
    }

    /// The first objective, or the kind of failure.
    pub fn value(&self) -> Result<f64, v1::failure::Kind> {
        self.score().map(|score| score.objectives[0]).map_err(v1::Failure::kind)
    }
}

/// A call by a bare HTTP/2 client, which keeps no deadline of its own and reads only when told to.
pub async fn bare_call(
    address: SocketAddr,
    method: &str,
    timeout: &str,
    message: impl prost::Message,
) -> tonic::codegen::http::Response<h2::RecvStream> {
    let stream = tokio::net::TcpStream::connect(address).await.unwrap();
    let (mut client, connection) = h2::client::handshake(stream).await.unwrap();
    tokio::spawn(connection);
    let head =
        tonic::codegen::http::Request::post(format!("http://test/simeval.v1.Simeval/{method}"))
            .header("content-type", "application/grpc")
            .header("grpc-timeout", timeout);
    let (response, mut body) = client.send_request(head.body(()).unwrap(), false).unwrap();
    let length = (message.encoded_len() as u32).to_be_bytes();
    body.send_data([&[0], &length[..], &message.encode_to_vec()].concat().into(), true).unwrap();
    response.await.unwrap()
}
