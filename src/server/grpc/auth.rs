//! Checks the bearer token of every call except health checks.

use std::future::{Ready, ready};
use std::sync::Arc;
use std::task::{Context, Poll};

use futures_util::future::Either;
use tonic::Status;
use tonic::body::Body;
use tonic::codegen::http::{Request, Response};
use tower::Service;

use crate::server::listener::Peer;
use crate::server::state::ServerState;

#[derive(Clone)]
pub(super) struct TokenCheck<S>(pub Arc<ServerState>, pub S);

impl<S: Service<Request<Body>, Response = Response<Body>>> Service<Request<Body>>
    for TokenCheck<S>
{
    type Response = S::Response;
    type Error = S::Error;
    type Future = Either<S::Future, Ready<Result<S::Response, S::Error>>>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.1.poll_ready(context)
    }

    fn call(&mut self, request: Request<Body>) -> Self::Future {
        let checked = match request.extensions().get::<Arc<Peer>>() {
            _ if request.uri().path().starts_with("/grpc.health.v1.Health/") => Ok(()),
            Some(peer) => peer.check_token(&self.0, request.headers()),
            None => Err("the connection is unknown"),
        };
        match checked {
            Ok(()) => Either::Left(self.1.call(request)),
            Err(cause) => Either::Right(ready(Ok(Status::unauthenticated(cause).into_http()))),
        }
    }
}
