use std::net::SocketAddr;

use serde::Serialize;

use crate::report::table;

/// Where the server can be reached.
#[derive(Serialize)]
pub(super) struct Banner {
    pub models: Vec<Row>,
    pub grpc: Option<SocketAddr>,
    pub http: Option<SocketAddr>,
    pub tls: bool,
}

#[derive(Clone, Serialize)]
pub(super) struct Row {
    /// Empty for a port that goes to the first model that a worker announces.
    pub name: String,
    pub summary: String,
    pub tcp: Option<SocketAddr>,
}

impl Banner {
    pub fn as_text(&self) -> String {
        let secure = if self.tls { "s" } else { "" };
        let mut rows = vec![["model", "HeuristicLab", "instance"].map(String::from)];
        let cells = |row: &Row| [row.name.clone(), url("tcp", row.tcp), row.summary.clone()];
        rows.extend(self.models.iter().map(cells));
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
