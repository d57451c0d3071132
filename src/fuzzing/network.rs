//! Network messages. Where there are several forms, an input's first byte picks one.

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use axum::body::Body;
use prost::Message;
use tokio::runtime::{Builder, Runtime};
use tower::ServiceExt;

use super::reader::{ReadResult, Seeds, choice_and_rest, with_choice};
use super::samples::{ConstantModel, MODELS, PLANT, outcome};
use crate::evaluation::{Engine, EngineSettings, Score};
use crate::model::{Failure, Named, Value, named_json};
use crate::protocol::framing::{Frame, FrameBuffer};
use crate::protocol::heuristiclab::SolutionMessage;
use crate::protocol::solution_message::{bind_message, message_of, take_message};
use crate::protocol::v1::simeval_server::Simeval;
use crate::protocol::v1::{self, event};
use crate::protocol::{
    ReplyForm, description_from, description_message, evaluation_message, quality, result_from,
};
use crate::rescheduling::{PlantState, RemainingProblem, Tracking};
use crate::server::{Server, ServerSettings};

const FRAME_LIMIT: usize = 1 << 16;

/// The server has no listener, and its runtime has no I/O driver, so it cannot open a socket.
static SERVER: LazyLock<(Server, Runtime)> = LazyLock::new(|| {
    let settings = EngineSettings { workers: 1, cache_size: 1 << 20, ..EngineSettings::default() };
    let mut engine = Engine::new(&settings).unwrap();
    MODELS.iter().for_each(|model| _ = engine.add(&model.kind, ConstantModel(model)).unwrap());
    let server = Server::new(engine, ServerSettings::default()).unwrap();
    (server, Builder::new_current_thread().enable_time().build().unwrap())
});

fn variables() -> Vec<Named> {
    MODELS[0].named(&MODELS[0].default_solution())
}

/// The first byte sets the size of the pieces in which the other bytes arrive.
pub(super) fn frames(bytes: &[u8]) -> ReadResult {
    let (size, stream) = choice_and_rest(bytes)?;
    let (whole, in_pieces) = (requests(stream, FRAME_LIMIT), requests(stream, size + 1)?);
    // NaN is not equal to itself, but its bytes are.
    let encoded = |all: &[SolutionMessage]| Vec::from_iter(all.iter().map(Message::encode_to_vec));
    assert_eq!(whole.map(|all| encoded(&all)), Ok(encoded(&in_pieces)));
    for message in in_pieces {
        let [declared, open] = MODELS.each_ref().map(|model| -> ReadResult {
            let solution = bind_message(model, message.clone())?;
            model.check_solution(&solution)?;
            let variables = model.named(&solution);
            _ = (named_json(&variables), model.flatten(&solution), message_of(&variables));
            Ok(())
        });
        declared.or(open)?;
    }
    Ok(())
}

fn requests(stream: &[u8], piece_size: usize) -> Result<Vec<SolutionMessage>, String> {
    let (mut buffer, mut messages) = (FrameBuffer::new(FRAME_LIMIT), Vec::new());
    for mut piece in stream.chunks(piece_size) {
        while buffer.fill_from(&mut piece).unwrap() > 0 {
            while let Some(message) = take_message(&mut buffer)? {
                messages.push(message);
            }
        }
    }
    if buffer.pending().is_empty() { Ok(messages) } else { Err("a frame is cut short".into()) }
}

pub(super) fn frame_seeds() -> Seeds {
    let by_default_names = vec![
        Named::new("Permutation", Value::Integers(vec![2, 0, 1])),
        Named::new("RealVector", Value::Reals(vec![1.9, 4.0, 0.33, 1.0, 0.0])),
    ];
    let others = vec![
        Named { columns: Some(2), ..Named::new("m", Value::Booleans(vec![true; 4])) },
        Named::new("t", Value::Texts(vec!["a".into()])),
        Named::new("r", Value::Bytes(vec![1, 2])),
    ];
    let frames = [variables(), by_default_names, others]
        .map(|variables| message_of(&variables).unwrap().encode_length_delimited_to_vec());
    frames
        .iter()
        .map(|frame| with_choice(0, frame))
        .chain([with_choice(6, frames.concat())])
        .collect()
}

/// Reads replies of a remote, and of a child process, which may print text between them.
pub(super) fn replies(bytes: &[u8]) -> ReadResult {
    let (size, mut stream) = choice_and_rest(bytes)?;
    #[cfg(unix)]
    crate::external::read_replies(stream.chunks(size + 1))?;
    let mut buffer = FrameBuffer::new(FRAME_LIMIT);
    buffer.fill_from(&mut stream)?;
    loop {
        match buffer.next_frame()? {
            Frame::Complete(message) => _ = quality::read(message)?,
            Frame::Partial { start, .. } if !quality::could_begin(start) => Err("it is no reply")?,
            Frame::Partial { .. } | Frame::Nothing => return Ok(()),
        }
    }
}

pub(super) fn reply_seeds() -> Seeds {
    let seed = |form| {
        let mut bytes = vec![3];
        quality::write_frame(form, 2, &[1.5], &mut bytes);
        quality::write_frame(form, 3, &[1.5, -2.0], &mut bytes);
        bytes
    };
    [ReplyForm::Dual, ReplyForm::Legacy, ReplyForm::Modern].map(seed).into()
}

pub(super) fn umbridge(bytes: &[u8]) -> ReadResult {
    const ROUTES: [&str; 4] = ["/Evaluate", "/InputSizes", "/OutputSizes", "/ModelInfo"];
    let ((choice, body), (server, runtime)) = (choice_and_rest(bytes)?, &*SERVER);
    let request = axum::http::Request::post(ROUTES[choice % ROUTES.len()]);
    let request = request.body(Body::from(body.to_vec()))?;
    let status = runtime.block_on(server.umbridge_routes().oneshot(request))?.status();
    assert!(!status.is_server_error());
    if status.is_success() { Ok(()) } else { Err(status.as_str().into()) }
}

pub(super) fn umbridge_seeds() -> Seeds {
    let config = r#""config":{"seed":1,"replications":2,"indicators":true}"#;
    vec![
        with_choice(0, format!(r#"{{"name":"mixed","input":[[2,0,1,-4,8,0.3,1,1]],{config}}}"#)),
        with_choice(0, r#"{"name":"open","input":[[1e3]],"config":null}"#),
        with_choice(1, r#"{"name":"mixed"}"#),
        with_choice(2, format!(r#"{{"name":"open",{config}}}"#)),
    ]
}

/// A client's requests, and a remote's answers.
pub(super) fn grpc(bytes: &[u8]) -> ReadResult {
    let ((choice, message), (server, runtime)) = (choice_and_rest(bytes)?, &*SERVER);
    let service = server.grpc_service();
    match choice % 4 {
        0 => _ = runtime.block_on(service.evaluate(request(message)?))?,
        1 => _ = runtime.block_on(service.evaluate_batch(request(message)?))?,
        2 => _ = evaluation_message(0, Ok(result_from(Message::decode(message)?)?)),
        _ => {
            let model = description_from(Message::decode(message)?).ok_or("it is newer")?;
            model.check_declaration()?;
            let numbers = model.flatten(&model.default_solution())?;
            model.check_solution(&model.unflatten(numbers)?)?;
        }
    }
    Ok(())
}

fn request<T: Message + Default>(bytes: &[u8]) -> Result<tonic::Request<T>, prost::DecodeError> {
    T::decode(bytes).map(tonic::Request::new)
}

pub(super) fn grpc_seeds() -> Seeds {
    let solution = v1::Solution::new(variables());
    let settings =
        v1::Settings { seed: 1, trace: true, timeout_seconds: 9.0, ..Default::default() };
    let one = v1::EvaluateRequest {
        model: "mixed".into(),
        solution: Some(solution.clone()),
        settings: Some(settings),
        ..Default::default()
    };
    let (model, solutions) = ("open".into(), vec![solution; 2]);
    let batch = v1::EvaluateBatchRequest { model, solutions, ..Default::default() };
    let score = Score::simulated(outcome(), Duration::from_millis(5));
    vec![
        with_choice(0, one.encode_to_vec()),
        with_choice(1, batch.encode_to_vec()),
        with_choice(2, evaluation_message(1, Ok(score)).encode_to_vec()),
        with_choice(3, description_message("mixed", &MODELS[0]).encode_to_vec()),
    ]
}

/// The events that a production system reports, entered as a live run does, but with no search.
pub(super) fn reports(bytes: &[u8]) -> ReadResult {
    let ((choice, mut stream), (plant, goal)) = (choice_and_rest(bytes)?, &*PLANT);
    let mut state =
        PlantState::new(Arc::clone(plant), [Tracking::Plan, Tracking::Reports][choice % 2]);
    let mut plan = RemainingProblem::new(&state, *goal).in_sequence([]);
    while !stream.is_empty() {
        let event = Server::event_from(Message::decode_length_delimited(&mut stream)?)?;
        if event.ticks()? > state.now {
            state.advance(event.ticks()?, &plan.visits);
        }
        state.apply(&event)?;
        plan = RemainingProblem::new(&state, *goal).right_shift_with_new_orders(&plan.visits);
        state.timetable(&plan);
    }
    Ok(())
}

pub(super) fn report_seeds() -> Seeds {
    use event::Kind::*;
    let (order, unit, stage) = (|| "A-101".into(), || "Mixer 1".into(), String::new);
    let (product, due, duration) = ("Vanilla".into(), Some(8.0), 2.0);
    let planned = vec![
        RushOrder(event::RushOrder { order: "R".into(), product, due, release: Some(1.0) }),
        Breakdown(event::Breakdown { unit: unit(), duration }),
        Repair(event::Repair { unit: unit() }),
        Maintenance(event::Maintenance { unit: unit(), duration, start: Some(3.0) }),
        Cancellation(event::Cancellation { order: order() }),
    ];
    let reported = vec![
        Started(event::Started { order: order(), unit: unit() }),
        Duration(event::Duration { order: order(), stage: stage(), unit: unit(), duration }),
        Overrun(event::Overrun { order: order(), stage: stage(), unit: unit(), delay: 0.5 }),
        Breakdown(event::Breakdown { unit: unit(), duration: 0.125 }),
        Finished(event::Finished { order: order(), stage: "Mixing".into(), unit: unit() }),
    ];
    let seed = |(choice, kinds): (u8, Vec<_>)| {
        let event = |(step, kind)| {
            let event = v1::Event { id: stage(), time: f64::from(step) / 4.0, kind: Some(kind) };
            event.encode_length_delimited_to_vec()
        };
        with_choice(choice, (0..).zip(kinds).flat_map(event).collect::<Vec<_>>())
    };
    [(0, planned), (1, reported)].map(seed).into()
}

pub(super) fn cluster(bytes: &[u8]) -> ReadResult {
    let (choice, message) = choice_and_rest(bytes)?;
    let readers = crate::cluster::fuzzing::READERS;
    readers[choice % readers.len()](&MODELS[choice / readers.len() % 2], message)
}

pub(super) fn cluster_seeds() -> Seeds {
    let score = Score::simulated(outcome(), Duration::from_millis(5));
    let results = vec![Ok(score), Err(Failure::unavailable("busy"))];
    let messages = crate::cluster::fuzzing::messages(&MODELS[0], results);
    (0..).zip(messages).map(|(choice, message)| with_choice(choice, message)).collect()
}
