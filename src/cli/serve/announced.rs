//! Serves the models that a cluster's workers announce. A name keeps its first fingerprint.

use std::collections::HashSet;
use std::convert::Infallible;
use std::net::TcpListener;
use std::sync::Arc;
use std::time::Duration;

use super::banner::{Row, url};
use super::listeners::FurtherPorts;
use crate::cluster::{Cluster, Dispatcher};
use crate::config::local_address;
use crate::external::DEFAULT_PENALTY;
use crate::model::{Description, Error, Objective};
use crate::protocol::RemoteError;
use crate::protocol::v1::Offer;
use crate::registry::is_user_defined;
use crate::server::{ModelTable, TcpPort};

/// The limit keeps stray announcements from taking all ports.
const MAX_MODELS: usize = 256;
const RETRY_INTERVAL: Duration = Duration::from_secs(5);

pub(super) struct AnnouncedModels {
    cluster: Arc<Cluster>,
    table: ModelTable,
    /// The models that are expected or have come, in the order of their ports.
    entries: Vec<Entry>,
    /// This is set if every model is to be served, and not only the named ones.
    further_ports: Option<FurtherPorts>,
    /// The names that are served or have been refused.
    handled: HashSet<String>,
}

struct Entry {
    row: Row,
    port: Option<TcpPort>,
}

impl AnnouncedModels {
    pub fn new(
        cluster: Arc<Cluster>,
        table: ModelTable,
        further_ports: Option<FurtherPorts>,
    ) -> Self {
        Self { cluster, table, entries: Vec::new(), further_ports, handled: HashSet::new() }
    }

    /// An empty name stands for the first model that is announced.
    pub fn expect(&mut self, name: &str, listener: Option<TcpListener>) -> Result<(), Error> {
        let summary =
            if name.is_empty() { "the first that a worker announces" } else { "not announced yet" };
        let row = Row { name: name.into(), summary: summary.into(), tcp: local_address(&listener) };
        let port = listener.map(|listener| self.table.open(listener)).transpose()?;
        self.entries.push(Entry { row, port });
        Ok(())
    }

    pub fn rows(&self) -> impl Iterator<Item = Row> {
        self.entries.iter().map(|entry| entry.row.clone())
    }

    /// Adds the models that have been announced since the last call, and returns their rows.
    pub async fn add_new(&mut self) -> Vec<Result<Row, Error>> {
        let mut added = Vec::new();
        for offer in self.cluster.membership.offers() {
            let is_wanted = self.entries.iter().any(|entry| entry.row.name == offer.name)
                || (self.further_ports.is_some() && self.handled.len() < MAX_MODELS);
            if is_wanted && !self.handled.contains(&offer.name) {
                added.extend(self.add_one(offer).await.transpose());
            }
        }
        added
    }

    pub async fn follow(&mut self) -> Infallible {
        let mut changes = self.cluster.membership.changes();
        loop {
            for added in self.add_new().await {
                match added {
                    Ok(row) => tracing::info!(
                        "serving {} (HeuristicLab: {}): {}",
                        row.name,
                        url("tcp", row.tcp),
                        row.summary
                    ),
                    Err(error) => tracing::error!("cannot serve what a worker announces: {error}"),
                }
            }
            _ = tokio::time::timeout(RETRY_INTERVAL, changes.changed()).await;
        }
    }

    /// `None` if its workers have gone again.
    async fn add_one(&mut self, offer: Offer) -> Result<Option<Row>, Error> {
        let (name, described) = (offer.name.clone(), self.cluster.describe(&offer).await);
        if let Err(RemoteError::Unavailable(cause)) = &described {
            tracing::warn!("{cause}");
            return Ok(None);
        }
        self.handled.insert(name.clone());
        let (description, summary) = (described?, offer.summary().to_owned());
        if !self.table.has_penalty(&name) {
            warn_of_default_penalty(&name, &description);
        }
        self.table.add(
            &name,
            Box::new(Dispatcher::new(self.cluster.clone(), &name, description, offer)),
        )?;

        let index = self.entry_for(&name)?;
        let Entry { row, port } = &mut self.entries[index];
        (row.name, row.summary) = (name, summary);
        port.iter().try_for_each(|port| self.table.assign(port, &row.name))?;
        Ok(Some(row.clone()))
    }

    fn entry_for(&mut self, name: &str) -> Result<usize, Error> {
        let has_own_port = self.further_ports.as_ref().is_some_and(|ports| ports.has_own(name));
        let fits =
            |entry: &Entry| entry.row.name == name || (entry.row.name.is_empty() && !has_own_port);
        if let Some(index) = self.entries.iter().position(fits) {
            return Ok(index);
        }
        let listener = self.further_ports.as_mut().and_then(|ports| ports.bind(name));
        self.expect(name, listener)?;
        Ok(self.entries.len() - 1)
    }
}

pub(super) fn warn_of_default_penalty(name: &str, model: &Description) {
    let is_default = |objective: &Objective| objective.penalty.abs() == DEFAULT_PENALTY;
    if is_user_defined(&model.kind) && model.objectives.iter().any(is_default) {
        tracing::warn!(
            "{name}: HeuristicLab will get the default penalty of {DEFAULT_PENALTY:e} for a failed simulation; \
             give one near the problem's scale with --penalty"
        );
    }
}
