//! Another simeval server, over gRPC.

use std::time::Duration;

use futures_util::future::join_all;
use hyper::HeaderMap;
use prost::Message;
use tokio::time::timeout;
use tonic::Code;
use tonic::metadata::MetadataMap;
use tonic::transport::{Channel, Endpoint};

use super::access::{CONNECT_TIMEOUT, RemoteAccess};
use super::url::RemoteUrl;
use crate::evaluation::{Caller, Evaluations, Evaluator, Request, Score, fail_all};
use crate::model::{Description, Failure};
use crate::protocol::v1::simeval_client::SimevalClient;
use crate::protocol::{self, MAX_BATCH_TRACES, RemoteError, v1};

const PING_INTERVAL: Duration = Duration::from_secs(10);
const MAX_ANSWER_BYTES: usize = 256 << 20;
/// Room for a batch's other fields, and for each solution's tag and length.
const ENVELOPE_BYTES: usize = 128;
const ENTRY_BYTES: usize = 6;

pub(super) struct GrpcRemote {
    client: Client,
    description: Description,
    max_message_bytes: usize,
}

struct Client {
    url: RemoteUrl,
    service: SimevalClient<Channel>,
    headers: HeaderMap,
}

impl Client {
    fn new(url: &RemoteUrl, access: &RemoteAccess) -> Self {
        let endpoint = Endpoint::from(url.uri.clone())
            .connect_timeout(CONNECT_TIMEOUT)
            .http2_keep_alive_interval(PING_INTERVAL)
            .keep_alive_timeout(PING_INTERVAL);
        let channel = endpoint.connect_with_connector_lazy(access.connector(url, "h2"));
        let mut headers = HeaderMap::new();
        access.add_token(&mut headers);
        let service = SimevalClient::new(channel).max_decoding_message_size(MAX_ANSWER_BYTES);
        Self { url: url.clone(), service, headers }
    }

    fn request<T>(&self, message: T) -> tonic::Request<T> {
        let metadata = MetadataMap::from_headers(self.headers.clone());
        tonic::Request::from_parts(metadata, Default::default(), message)
    }

    async fn list_models(&self) -> Result<v1::ListModelsResponse, RemoteError> {
        let (mut service, request) = (self.service.clone(), self.request(v1::ListModelsRequest {}));
        let cause = match timeout(2 * CONNECT_TIMEOUT, service.list_models(request)).await {
            Ok(Ok(response)) => return Ok(response.into_inner()),
            Ok(Err(status)) => protocol::failure_from_status(&status).message,
            Err(_) => "it does not answer".into(),
        };
        Err(RemoteError::unreachable(&self.url, cause))
    }
}

fn model_list(models: &[v1::ModelDescription]) -> String {
    let line = |model: &v1::ModelDescription| {
        let objectives: Vec<&str> =
            model.objectives.iter().map(|objective| &*objective.name).collect();
        format!("\n  {}: {} [{}]", model.name, model.summary, objectives.join(", "))
    };
    models.iter().map(line).collect()
}

pub(super) async fn describe(
    url: &RemoteUrl,
    access: &RemoteAccess,
    name: &str,
) -> Result<Description, RemoteError> {
    let client = Client::new(url, access);
    let models = client.list_models().await?.models;
    let message = match models.iter().find(|model| model.name == name) {
        Some(message) => message.clone(),
        // A server on a cluster may still expect the model, in which case this call waits for it.
        None => {
            let request = client.request(v1::DescribeModelRequest { model: name.into() });
            let answer = client.service.clone().describe_model(request).await;
            answer
                .map_err(|status| match status.code() {
                    Code::Unavailable => RemoteError::Unavailable(format!(
                        "{url}: {}",
                        protocol::failure_from_status(&status)
                    )),
                    _ => RemoteError::WrongModel(format!(
                        "there is no model {name:?} here or at {url}, which serves:{}",
                        model_list(&models)
                    )),
                })?
                .into_inner()
        }
    };
    protocol::description_from(message).ok_or_else(|| {
        RemoteError::WrongModel(format!(
            "{url} describes {name:?} in a way that needs a newer simeval"
        ))
    })
}

impl GrpcRemote {
    pub fn new(url: &RemoteUrl, access: &RemoteAccess, description: Description) -> Self {
        let max_message_bytes = protocol::DEFAULT_MAX_MESSAGE_BYTES;
        Self { client: Client::new(url, access), description, max_message_bytes }
    }

    /// Checks that the server has a model with our fingerprint, and returns its number of workers.
    pub async fn check_model(&mut self) -> Result<usize, RemoteError> {
        let server = self.client.list_models().await?;
        let ours = protocol::description_message("here", &self.description);
        // A server that still waits for its first worker checks the fingerprint of each request instead.
        if !server.models.is_empty()
            && !server.models.iter().any(|model| model.fingerprint == ours.fingerprint)
        {
            return Err(RemoteError::WrongModel(format!(
                "{} has no model with this fingerprint: the instance, an option or the version \
                 differs.{}\nIt serves:{}",
                self.client.url,
                model_list(&[ours]),
                model_list(&server.models)
            )));
        }
        self.max_message_bytes = server.max_message_bytes as usize;
        Ok(server.workers.max(1) as usize)
    }

    /// Sorts the requests into calls that each have one set of settings and keep to the limits.
    fn pack(&self, batch: &[Request]) -> Vec<Call> {
        let mut calls: Vec<Call> = Vec::new();
        for (position, request) in batch.iter().enumerate() {
            let settings = Some(request.settings.into());
            let solution = v1::Solution::new(self.description.named(&request.solution));
            let bytes = solution.encoded_len() + ENTRY_BYTES;
            let has_room = |call: &Call| {
                call.message.settings == settings
                    && call.bytes + bytes <= self.max_message_bytes
                    && !(request.settings.trace && call.positions.len() == MAX_BATCH_TRACES)
            };
            let index = calls.iter().rposition(has_room).unwrap_or_else(|| {
                let fingerprint = self.description.fingerprint.to_string();
                let message =
                    v1::EvaluateBatchRequest { fingerprint, settings, ..Default::default() };
                calls.push(Call { message, positions: Vec::new(), bytes: ENVELOPE_BYTES });
                calls.len() - 1
            });
            let call = &mut calls[index];
            call.message.solutions.push(solution);
            call.positions.push(position);
            call.bytes += bytes;
        }
        calls
    }

    async fn send(&self, call: Call) -> impl Iterator<Item = (usize, Result<Score, Failure>)> {
        let request = self.client.request(call.message);
        let results = match self.client.service.clone().evaluate_batch(request).await {
            Ok(response) => {
                response.into_inner().evaluations.into_iter().map(protocol::result_from).collect()
            }
            Err(status) => fail_all(call.positions.len(), protocol::failure_from_status(&status)),
        };
        call.positions.into_iter().zip(results)
    }
}

struct Call {
    message: v1::EvaluateBatchRequest,
    /// Each solution's position in the batch.
    positions: Vec<usize>,
    bytes: usize,
}

impl Evaluator for GrpcRemote {
    fn description(&self) -> &Description {
        &self.description
    }

    fn evaluate<'a>(&'a self, _: &'a Caller, batch: &'a [Request]) -> Evaluations<'a> {
        Box::pin(async move {
            let answers = join_all(self.pack(batch).into_iter().map(|call| self.send(call))).await;
            let mut results: Vec<_> = batch.iter().map(|_| None).collect();
            for (position, result) in answers.into_iter().flatten() {
                results[position] = Some(result);
            }
            let missing = || Err(Failure::unavailable("it left a solution unanswered"));
            results.into_iter().map(|result| result.unwrap_or_else(missing)).collect()
        })
    }
}
