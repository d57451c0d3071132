//! Entry points for the fuzzer, which calls the services without a listener.

use super::{Server, grpc, http};
use crate::protocol::v1::{self, simeval_server::Simeval};
use crate::rescheduling::{Event, Refusal};

impl Server {
    pub(crate) fn grpc_service(&self) -> impl Simeval {
        grpc::service::Service(self.state.clone())
    }

    pub(crate) fn event_from(message: v1::Event) -> Result<Event, Refusal> {
        grpc::scheduler_messages::event_from(message)
    }

    pub(crate) fn umbridge_routes(&self) -> axum::Router {
        http::umbridge::routes(true).with_state(self.state.clone())
    }
}
