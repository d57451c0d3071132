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
