use std::net::SocketAddr;

use serde_json::{Value as Json, json};

use crate::report::table;

/// Where the server can be reached.
pub(super) struct Banner {
    pub models: Vec<Row>,
    pub grpc: Option<SocketAddr>,
    pub http: Option<SocketAddr>,
    pub uses_tls: bool,
}

#[derive(Clone)]
pub(super) struct Row {
    /// Empty for a port that goes to the first model that a worker announces.
    pub name: String,
    pub summary: String,
    pub tcp: Option<SocketAddr>,
}

impl Banner {
    pub fn as_json(&self) -> Json {
        let model = |row: &Row| json!({"name": row.name, "summary": row.summary, "tcp": row.tcp});
        let models = self.models.iter().map(model).collect::<Json>();
        json!({"models": models, "grpc": self.grpc, "http": self.http, "tls": self.uses_tls})
    }

    pub fn as_text(&self) -> String {
        let secure = if self.uses_tls { "s" } else { "" };
        let mut rows = vec![["model", "HeuristicLab", "instance"].map(String::from)];
        rows.extend(
            self.models
                .iter()
                .map(|row| [row.name.clone(), url("tcp", row.tcp), row.summary.clone()]),
        );
        format!(
            "{}\ngRPC       {}\nUM-Bridge  {http}\nmetrics    {http}{}\ndashboard  {http}\n",
            table(&rows),
            url(&format!("grpc{secure}"), self.grpc),
            self.http.map_or("", |_| "/metrics"),
            http = url(&format!("http{secure}"), self.http),
        )
    }
}

pub(super) fn url(scheme: &str, address: Option<SocketAddr>) -> String {
    address.map_or("off".into(), |address| format!("{scheme}://{address}"))
}
