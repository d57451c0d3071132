//! Any UM-Bridge 1.0 server.

use std::time::{Duration, Instant};

use futures_util::future::join_all;
use http_body_util::{BodyExt, Full, Limited};
use hyper::body::Bytes;
use hyper::{Method, StatusCode, header};
use hyper_util::client::legacy::Client;
use hyper_util::rt::TokioExecutor;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value as Json, json};
use tokio::sync::{OnceCell, Semaphore};

use super::access::{Connector, RemoteAccess, with_timeout};
use super::url::RemoteUrl;
use crate::evaluation::{Caller, Evaluations, Evaluator, Request, Score, fail_all};
use crate::model::{Description, Failure, FailureKind, Outcome, counted};
use crate::protocol::umbridge::{Error, ErrorType, VERSION};
use crate::protocol::{RemoteError, root_cause, token_refusal};

const MAX_ANSWER_BYTES: usize = 32 << 20;
const QUOTED_CHARS: usize = 200;
/// A busy server may describe itself only between two simulations.
const LAYOUT_TIMEOUT: Duration = Duration::from_secs(30);

pub(super) struct HttpRemote {
    url: RemoteUrl,
    client: Client<Connector, Full<Bytes>>,
    access: RemoteAccess,
    description: Description,
    /// The model's name here, which the server may share.
    own_name: String,
    config: Json,
    timeout: Option<Duration>,
    /// Fetched when the server is first reached.
    layout: OnceCell<Layout>,
    slots: Semaphore,
}

struct Layout {
    name: String,
    input_sizes: Vec<usize>,
    /// How many of the output vectors make up the objectives.
    objective_vectors: usize,
}

impl HttpRemote {
    pub fn new(
        url: &RemoteUrl,
        access: &RemoteAccess,
        name: &str,
        config: &Map<String, Json>,
        timeout: Option<Duration>,
        description: Description,
        slots: usize,
    ) -> Self {
        Self {
            url: url.clone(),
            client: Client::builder(TokioExecutor::new()).build(access.connector(url, "http/1.1")),
            access: access.clone(),
            description,
            own_name: name.into(),
            config: config.clone().into(),
            timeout,
            layout: OnceCell::new(),
            slots: Semaphore::new(slots),
        }
    }

    pub async fn check_model(&self) -> Result<(), RemoteError> {
        self.layout().await.map(drop).map_err(|Failure { kind, message }| match kind {
            FailureKind::Unavailable => RemoteError::unreachable(&self.url, message),
            _ => RemoteError::WrongModel(format!("{}: {message}", self.url)),
        })
    }

    async fn layout(&self) -> Result<&Layout, Failure> {
        let fetch_layout =
            async || match tokio::time::timeout(LAYOUT_TIMEOUT, self.fetch_layout()).await {
                Ok(Err(failure)) if failure.kind.blames_solution() => {
                    Err(Failure::invalid_request(failure.message))
                }
                Ok(layout) => layout,
                Err(_) => Err(Failure::unavailable("it does not answer")),
            };
        self.layout.get_or_try_init(fetch_layout).await
    }

    async fn fetch_layout(&self) -> Result<Layout, Failure> {
        let name = self.find_model().await?;
        let body = json!({"name": name, "config": self.config});
        let support: Json = self.call("ModelInfo", Some(&json!({"name": name}))).await?;
        if support["support"]["Evaluate"] != true {
            return Err(Failure::invalid_request(format!(
                "its model {name:?} does not support Evaluate"
            )));
        }
        let sizes = async |route: &str, key: &str| {
            let answer: Json = self.call(route, Some(&body)).await?;
            let sizes = answer.get(key).and_then(|sizes| Vec::<u32>::deserialize(sizes).ok());
            let missing = || Failure::invalid_request(format!("its answer has no list `{key}`"));
            let sizes = sizes.ok_or_else(missing)?;
            Ok::<Vec<usize>, Failure>(sizes.into_iter().map(|size| size as usize).collect())
        };
        let input_sizes = sizes("InputSizes", "inputSizes").await?;
        if let Some(size) =
            self.description.flat_size().filter(|&size| size != input_sizes.iter().sum::<usize>())
        {
            return Err(Failure::invalid_request(format!(
                "its model {name:?} has the input sizes {input_sizes:?}, but the variables here are {}",
                counted(size, "number")
            )));
        }
        let (output_sizes, objectives) =
            (sizes("OutputSizes", "outputSizes").await?, self.description.objectives.len());
        let adds_up = |&count: &usize| output_sizes[..count].iter().sum::<usize>() == objectives;
        let objective_vectors = (1..=output_sizes.len()).find(adds_up).ok_or_else(|| {
            Failure::invalid_request(format!(
                "its model {name:?} has the output sizes {output_sizes:?}, but the model here has {}",
                counted(objectives, "objective")
            ))
        })?;
        Ok(Layout { name, input_sizes, objective_vectors })
    }

    /// Chooses the model that the URL names, or else the one with our name, or else the only one.
    async fn find_model(&self) -> Result<String, Failure> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Info {
            protocol_version: Json,
            models: Vec<String>,
        }
        let Info { protocol_version, models } = self.call("Info", None).await?;
        // The specification makes the version a string, and its servers send a number.
        if protocol_version.as_f64().or_else(|| protocol_version.as_str()?.parse().ok())
            != Some(VERSION)
        {
            return Err(Failure::invalid_request(format!(
                "it speaks UM-Bridge {protocol_version}, not {VERSION:?}"
            )));
        }
        let wanted = self.url.model.as_ref().unwrap_or(&self.own_name);
        match &models[..] {
            _ if models.contains(wanted) => Ok(wanted.clone()),
            [only] if self.url.model.is_none() => Ok(only.clone()),
            _ => Err(Failure::invalid_request(format!(
                "it has no model {wanted:?}; end the URL in #NAME, with one of {models:?}"
            ))),
        }
    }

    async fn call<T: DeserializeOwned>(
        &self,
        route: &str,
        body: Option<&Json>,
    ) -> Result<T, Failure> {
        let mut request = hyper::Request::builder()
            .method(if body.is_some() { Method::POST } else { Method::GET })
            .uri(self.url.route(route))
            .header(header::CONTENT_TYPE, "application/json")
            .body(Full::from(body.map(Json::to_string).unwrap_or_default()))
            .map_err(|error| Failure::invalid_request(error.to_string()))?;
        self.access.add_token(request.headers_mut());
        let response = self.client.request(request).await.map_err(|error| {
            Failure::unavailable(root_cause(&error).unwrap_or_else(|| error.to_string()))
        })?;
        let status = response.status();
        let body = Limited::new(response.into_body(), MAX_ANSWER_BYTES).collect().await;
        let body = body
            .map_err(|error| Failure::unavailable(format!("cannot read its answer: {error}")))?
            .to_bytes();

        #[derive(Deserialize)]
        struct Refusal {
            error: Error,
        }
        let error = match (serde_json::from_slice(&body), serde_json::from_slice(&body)) {
            (Ok(Refusal { error }), _) => error,
            (_, Ok(answer)) if status.is_success() => return Ok(answer),
            _ => {
                let text = String::from_utf8_lossy(&body);
                let start: String = text.chars().take(QUOTED_CHARS).collect();
                let cause = format!("/{route} answered {status}, with {start:?}");
                Error::new(ErrorType::Unknown, cause)
            }
        };
        match status {
            StatusCode::UNAUTHORIZED => Err(token_refusal(&error.message)),
            _ => Err(error.with_status(status).into()),
        }
    }

    async fn score(&self, layout: &Layout, request: &Request) -> Result<Score, Failure> {
        #[derive(Deserialize)]
        struct Answer {
            output: Vec<Vec<f64>>,
        }
        let numbers = self.description.flatten(&request.solution)?;
        if numbers.len() != layout.input_sizes.iter().sum::<usize>() {
            let (sizes, received) = (&layout.input_sizes, counted(numbers.len(), "number"));
            return Err(Failure::invalid_solution(format!(
                "the input sizes are {sizes:?}, but {received} came"
            )));
        }
        let mut rest = numbers.into_iter();
        let vector = |&size: &usize| rest.by_ref().take(size).collect::<Json>();
        let input: Json = layout.input_sizes.iter().map(vector).collect();
        let body = json!({"name": layout.name, "input": input, "config": self.config});

        let _slot = self.slots.acquire().await;
        let start = Instant::now();
        let Answer { output } =
            with_timeout(self.timeout, self.call("Evaluate", Some(&body))).await?;
        let outcome = Outcome::new(output.into_iter().take(layout.objective_vectors).flatten());
        self.description.check_outcome(&outcome)?;
        Ok(Score::simulated(outcome, start.elapsed()))
    }
}

impl Evaluator for HttpRemote {
    fn description(&self) -> &Description {
        &self.description
    }

    fn evaluate<'a>(&'a self, _: &'a Caller, batch: &'a [Request]) -> Evaluations<'a> {
        Box::pin(async move {
            match self.layout().await {
                Ok(layout) => {
                    join_all(batch.iter().map(|request| self.score(layout, request))).await
                }
                Err(failure) => fail_all(batch.len(), failure),
            }
        })
    }
}
