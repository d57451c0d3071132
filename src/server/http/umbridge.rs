//! UM-Bridge 1.0. A model has one input vector, with all its variables' entries, and one output
//! vector, with its objectives.

use std::sync::Arc;

use axum::Router;
use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Value as Json, json};

use super::origin;
use crate::evaluation::{Caller, HostedModel, Settings};
use crate::model::{Failure, excerpt};
use crate::protocol::umbridge::{Error, ErrorType, VERSION};
use crate::server::settings::ServerSettings;
use crate::server::state::{SHUTTING_DOWN, ServerState};

#[derive(Clone, Copy)]
enum Route {
    Info,
    ModelInfo,
    InputSizes,
    OutputSizes,
    Evaluate,
    Derivative,
}

pub(in crate::server) fn routes(is_on_loopback: bool) -> Router<Arc<ServerState>> {
    let handler = |route| {
        async move |State(server): State<Arc<ServerState>>, request: Request| {
            respond(match origin::check(request.headers(), is_on_loopback) {
                Ok(()) => answer(&server, route, request).await,
                Err(cause) => Err(Error::invalid_input(cause).with_status(StatusCode::FORBIDDEN)),
            })
        }
    };
    Router::new()
        .route("/Info", get(handler(Route::Info)))
        .route("/ModelInfo", post(handler(Route::ModelInfo)))
        .route("/InputSizes", post(handler(Route::InputSizes)))
        .route("/OutputSizes", post(handler(Route::OutputSizes)))
        .route("/Evaluate", post(handler(Route::Evaluate)))
        .route("/Gradient", post(handler(Route::Derivative)))
        .route("/ApplyJacobian", post(handler(Route::Derivative)))
        .route("/ApplyHessian", post(handler(Route::Derivative)))
}

pub(super) fn respond(answer: Result<Json, Error>) -> Response {
    let (status, json) = match answer {
        Ok(json) => (StatusCode::OK, json),
        Err(error) => (error.status, json!({"error": error})),
    };
    let content_type = [(header::CONTENT_TYPE, HeaderValue::from_static("application/json"))];
    (status, content_type, Body::from(json.to_string())).into_response()
}

/// The fields stay unparsed until they are needed, since the name must be checked first.
#[derive(Deserialize)]
struct Call<'a> {
    #[serde(borrow)]
    name: Option<&'a RawValue>,
    #[serde(borrow)]
    input: Option<&'a RawValue>,
    #[serde(borrow)]
    config: Option<&'a RawValue>,
}

/// Other keys are ignored, since clients send the same `config` to every model.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Config {
    seed: Option<u64>,
    replications: Option<u32>,
    /// Adds a second output vector.
    indicators: bool,
}

async fn answer(server: &ServerState, route: Route, request: Request) -> Result<Json, Error> {
    let names = || server.engine.models().map(|model| &*model.name).collect::<Vec<_>>();
    if let Route::Info = route {
        return Ok(json!({"protocolVersion": VERSION, "models": names()}));
    } else if server.draining.is_cancelled() {
        return Err(Failure::unavailable(SHUTTING_DOWN).into());
    }
    let (mut head, body) = request.into_parts();
    let body = read_body(body, &server.settings).await?;
    // Serde would also fill the fields from an array.
    if !body.trim_ascii_start().starts_with(b"{") {
        return Err(Error::invalid_input("the body is not a JSON object"));
    }
    let call: Call<'_> = serde_json::from_slice(&body)
        .map_err(|error| Error::invalid_input(format!("the body is not a JSON object: {error}")))?;
    let name = call.name.and_then(|name| serde_json::from_str::<String>(name.get()).ok());
    if let Some(name) = name.as_ref().filter(|name| server.engine.model(name).is_none()) {
        server.wait_for_model(name, "").await?;
    }
    let model = name.as_ref().and_then(|name| server.engine.model(name)).ok_or_else(|| {
        let cause = name.as_ref().map_or("`name` must name a model".into(), |name| {
            format!("there is no model {}", excerpt(name))
        });
        let models = names().join(", ");
        Error::new(ErrorType::ModelNotFound, format!("{cause}; the models are {models}"))
    })?;

    let description = model.evaluator.description();
    let unsupported = |cause| Error::new(ErrorType::UnsupportedFeature, cause);
    match route {
        Route::Derivative => Err(unsupported("simeval gives no derivatives")),
        Route::Info | Route::ModelInfo => Ok(json!({
            "support": {"Evaluate": true, "Gradient": false, "ApplyJacobian": false, "ApplyHessian": false},
        })),
        Route::InputSizes => match description.flat_size() {
            Some(size) => Ok(json!({"inputSizes": [size]})),
            None => Err(unsupported(
                "the model declares no variables, and takes one vector of any size",
            )),
        },
        Route::OutputSizes => {
            let indicators = call.config(model)?.indicators.then_some(description.indicators.len());
            let sizes = [description.objectives.len()].into_iter().chain(indicators);
            Ok(json!({"outputSizes": sizes.collect::<Json>()}))
        }
        Route::Evaluate => {
            evaluate(server, model, &call, &head.extensions.remove().unwrap_or_default()).await
        }
    }
}

async fn read_body(body: Body, settings: &ServerSettings) -> Result<Bytes, Error> {
    let limit = settings.max_message_size;
    let too_large = || {
        let cause =
            format!("the body is over the limit of {limit} bytes, which --max-message-size sets");
        Error::invalid_input(cause).with_status(StatusCode::PAYLOAD_TOO_LARGE)
    };
    if body.size_hint().lower() > limit as u64 {
        return Err(too_large());
    }
    match tokio::time::timeout(settings.stall_timeout, axum::body::to_bytes(body, limit)).await {
        Ok(Ok(bytes)) => Ok(bytes),
        Ok(Err(error)) => Err(match error.into_inner() {
            cause if cause.is::<http_body_util::LengthLimitError>() => too_large(),
            cause => Error::invalid_input(format!("cannot read the body: {cause}")),
        }),
        Err(_) => {
            Err(Error::invalid_input("the body has stalled")
                .with_status(StatusCode::REQUEST_TIMEOUT))
        }
    }
}

impl Call<'_> {
    /// Parses `config`. The protocol allows any JSON there, and all but an object is ignored.
    fn config(&self, model: &HostedModel) -> Result<Config, Error> {
        let object = self.config.map(RawValue::get).filter(|text| text.starts_with('{'));
        let config = object.map_or(Ok(Config::default()), serde_json::from_str);
        let config =
            config.map_err(|error| Error::invalid_input(format!("in `config`: {error}")))?;
        // An output vector may not be empty.
        let has_indicators = !model.evaluator.description().indicators.is_empty();
        Ok(Config { indicators: config.indicators && has_indicators, ..config })
    }

    fn input(&self) -> Result<Vec<f64>, Error> {
        const FORM: &str = "`input` must be a list with one list of numbers";
        let input = self.input.ok_or_else(|| Error::invalid_input(FORM))?;
        let [numbers] = serde_json::from_str(input.get()).map_err(|_| {
            Error::invalid_input(format!("{FORM}, but is {}", excerpt(input.get())))
        })?;
        Ok(numbers)
    }
}

async fn evaluate(
    server: &ServerState,
    model: &HostedModel,
    call: &Call<'_>,
    caller: &Caller,
) -> Result<Json, Error> {
    let (config, default) = (call.config(model)?, Settings::default());
    let settings = Settings {
        seed: config.seed.unwrap_or(default.seed),
        replications: config.replications,
        ..default
    };
    let solution = model.evaluator.description().unflatten(call.input()?);
    let outcome = server.score_one(model, caller, solution, settings).await?.outcome;
    if !config.indicators {
        Ok(json!({"output": [outcome.objectives()]}))
    } else if outcome.indicators().iter().all(|x| x.is_finite()) {
        Ok(json!({"output": [outcome.objectives(), outcome.indicators()]}))
    } else {
        Err(Failure::simulator_failed("an indicator is not finite, which JSON cannot express")
            .into())
    }
}
