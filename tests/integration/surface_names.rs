//! The names of version 0.1's library that `surface.rs` does not use. This only has to compile.

use std::time::{Duration, Instant};

use simeval::trace::*;
use simeval::*;

const _: fn(Description, Variable, Objective, Run, Failure) =
    |model, variable, objective, run, failure| {
        let Description {
            kind: _, summary: _, fingerprint: _, variables: _, objectives: _, ..
        } = model;
        _ = (model.stochastic, model.default_replications, model.steady_cost);
        let Variable { name: _, domain: _, length: _, default: _, .. } = variable;
        let Objective { name: _, direction: _, penalty: _, deviation_of: _, .. } = objective;
        _ = (run.seed, run.expected_values, failure.kind, failure.message);
        _ = [Direction::Minimize, Direction::Maximize];
        _ = [Objective::maximize("", 0.0), Objective::deviation("", "", 0.0)];
        _ = Variable::array("", Domain::Boolean, 1).with_default(Value::Booleans(vec![true]));
        _ = [
            Domain::Integer { min: 0, max: 1, step: 1 },
            Domain::Real { min: 0.0, max: 1.0, step: None },
            Domain::Choice { options: vec![String::new()] },
        ];
        _ = (Value::reals, Value::booleans, Value::texts);
        _ = [Value::Integer(0), Value::Real(0.0), Value::Boolean(true), Value::Text(String::new())];
        _ = [Value::Reals(vec![0.0]), Value::Texts(vec![String::new()]), Value::Bytes(vec![0])];
        _ = [Failure::invalid_solution(""), Failure::simulator_failed("")];
        use FailureKind::*;
        _ = [InvalidSolution, SimulatorFailed, TimedOut, Overloaded, Unavailable, InvalidRequest]
            .map(|kind| Failure::new(kind, ""));
    };

const _: fn(Trace, Operation, Link, Mark, Downtime, Curve) =
    |trace, operation, link, mark, down, curve| {
        _ = (
            trace.time_unit,
            trace.days,
            trace.resources,
            trace.shares_resources,
            Trace::new(Vec::new()),
        );
        let Operation {
            job: _,
            step: _,
            resource: _,
            start: _,
            end: _,
            released: _,
            quantity: _,
            ..
        } = operation;
        let Operation { changeovers: _, pauses: _, job_name: _, step_name: _, family: _, .. } =
            operation;
        _ = (
            link.operation,
            link.reason,
            mark.name,
            mark.time,
            down.resource,
            down.period,
            down.cause,
        );
        _ = (
            curve.chart,
            curve.name,
            curve.is_stepped,
            curve.limit,
            Curve::new("", "", curve.points),
        );
        use Reason::*;
        _ = [
            Other,
            Start,
            Job,
            Changeover,
            Blocking,
            NoWait,
            Tank,
            Staff,
            Shift,
            Material,
            Deadlock,
            Release,
            Reason::Downtime,
        ];
    };

const _: fn(Request, Score, EngineSettings, EngineError) = |request, score, engine, error| {
    let Settings {
        seed: _,
        replications: _,
        first_replication: _,
        expected_values: _,
        trace: _,
        ..
    } = request.settings;
    _ = (request.solution.values(), score.outcome.indicators(), score.outcome.trace());
    _ = (score.replications, score.simulations, score.elapsed, score.margins);
    _ = (engine.queue_size, engine.cache_size, engine.store);
    _ = matches!(error, EngineError::Invalid(_) | EngineError::System(_));
    _ = Caller::new().with_deadline(Instant::now());
};

const _: fn(Driver<'_>, Algorithm, Report, Rescoring, End) =
    |driver, mut algorithm, report, rescoring, end| {
        let driver = driver.time_limit(Duration::ZERO).on_progress(|_: &Report| ());
        let _: Result<Algorithm, OptionError> = driver.algorithm(algorithm.name(), &[]);
        algorithm.set_progress(0.0);
        _ = algorithm.favourites().into_iter().map(|it| Candidate::new(it, &[0.0]));
        _ = report.front().map(|found: &Found| &found.solution);
        _ = (
            report.evaluations,
            report.simulations,
            report.last_failure,
            report.elapsed,
            report.rescoring,
        );
        _ = (rescoring.finalists, rescoring.first_replication, rescoring.search_best);
        _ = matches!(end, End::Evaluations | End::TimeLimit | End::Interrupted | End::Aborted(_));
    };

const _: fn(Server, ServerSettings, [std::net::TcpListener; 2], ModelError, FingerprintBuilder) =
    |server, settings, [tcp, grpc], _, _| {
        let ServerSettings {
            max_message_size: _,
            drain_timeout: _,
            penalties: _,
            default_model: _,
            ..
        } = settings;
        _ = (settings.max_connections, settings.stall_timeout);
        _ = [settings.reply_form, ReplyForm::Dual, ReplyForm::Legacy, ReplyForm::Modern];
        let opened = server.grpc(grpc).tcp("", tcp).and_then(|server| server.stdio(""));
        _ = matches!(opened, Err(ServerError::Invalid(_) | ServerError::Io(_)));
    };
