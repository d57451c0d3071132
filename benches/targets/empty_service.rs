//! The baseline for gRPC: a tonic service with its default settings that does nothing.

use tonic::transport::server::TcpIncoming;
use tonic::{Request, Response, Status, Streaming};

use crate::support::grpc::v1::simeval_server::{Simeval, SimevalServer};
use crate::support::grpc::v1::*;

/// Makes this program the service, so that it has a process of its own as the server does.
pub const FLAG: &str = "--empty-service";

type Answer<T> = Result<Response<T>, Status>;

struct Empty;

fn nothing<T: Default>() -> Answer<T> {
    Ok(Response::new(T::default()))
}

#[tonic::async_trait]
impl Simeval for Empty {
    type EvaluateStreamStream = futures_util::stream::Empty<Result<Evaluation, Status>>;

    async fn list_models(&self, _: Request<ListModelsRequest>) -> Answer<ListModelsResponse> {
        nothing()
    }

    async fn describe_model(&self, _: Request<DescribeModelRequest>) -> Answer<ModelDescription> {
        nothing()
    }

    async fn evaluate(&self, _: Request<EvaluateRequest>) -> Answer<Evaluation> {
        nothing()
    }

    async fn evaluate_batch(
        &self,
        _: Request<EvaluateBatchRequest>,
    ) -> Answer<EvaluateBatchResponse> {
        nothing()
    }

    async fn evaluate_stream(
        &self,
        _: Request<Streaming<EvaluateRequest>>,
    ) -> Answer<Self::EvaluateStreamStream> {
        Ok(Response::new(futures_util::stream::empty()))
    }
}

#[tokio::main]
pub async fn serve() {
    let incoming =
        TcpIncoming::bind("127.0.0.1:0".parse().unwrap()).unwrap().with_nodelay(Some(true));
    println!("{}", incoming.local_addr().unwrap());
    let server = tonic::transport::Server::builder();
    server.serve_with_incoming(SimevalServer::new(Empty), incoming).await.unwrap();
}
