//! Offers the models that a cluster's workers announce. A name keeps its first fingerprint for good.

use std::collections::HashSet;
use std::convert::Infallible;
use std::net::TcpListener;
use std::sync::Arc;
use std::time::Duration;

use super::banner::{Row, url};
use super::listeners::FurtherPorts;
use super::warn_of_default_penalty;
use crate::cli::CliError;
use crate::cli::address::local_address;
use crate::cluster::{Cluster, Dispatcher};
use crate::protocol::RemoteError;
use crate::protocol::v1::Offer;
use crate::server::{Port, Reception};

/// So that stray announcements cannot take all ports.
const MAX_MODELS: usize = 256;
const RETRY_INTERVAL: Duration = Duration::from_secs(5);

pub(super) struct Arrivals {
    cluster: Arc<Cluster>,
    reception: Reception,
    /// The models that are expected or have come, in the order of their ports.
    seats: Vec<Seat>,
    /// Set if any model may come.
    further_ports: Option<FurtherPorts>,
    /// The names that are served or have been refused.
    settled: HashSet<String>,
}

struct Seat {
    row: Row,
    port: Option<Port>,
}

impl Arrivals {
    pub fn new(
        cluster: Arc<Cluster>,
        reception: Reception,
        further_ports: Option<FurtherPorts>,
    ) -> Self {
        Self { cluster, reception, seats: Vec::new(), further_ports, settled: HashSet::new() }
    }

    /// An empty name stands for the first that comes.
    pub fn expect(&mut self, name: &str, listener: Option<TcpListener>) -> Result<(), CliError> {
        let summary =
            if name.is_empty() { "the first that a worker announces" } else { "not announced yet" };
        let row = Row { name: name.into(), summary: summary.into(), tcp: local_address(&listener) };
        let port = listener.map(|listener| self.reception.open(listener)).transpose()?;
        self.seats.push(Seat { row, port });
        Ok(())
    }

    pub fn rows(&self) -> impl Iterator<Item = Row> {
        self.seats.iter().map(|seat| seat.row.clone())
    }

    /// Takes in those that are announced now, and returns their rows.
    pub async fn admit(&mut self) -> Vec<Result<Row, CliError>> {
        let mut admitted = Vec::new();
        for offer in self.cluster.roster.offers() {
            let is_wanted = self.seats.iter().any(|seat| seat.row.name == offer.name)
                || (self.further_ports.is_some() && self.settled.len() < MAX_MODELS);
            if is_wanted && !self.settled.contains(&offer.name) {
                admitted.extend(self.admit_one(offer).await.transpose());
            }
        }
        admitted
    }

    pub async fn follow(&mut self) -> Infallible {
        let mut changes = self.cluster.roster.changes();
        loop {
            for admitted in self.admit().await {
                match admitted {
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
    async fn admit_one(&mut self, offer: Offer) -> Result<Option<Row>, CliError> {
        let (name, described) = (offer.name.clone(), self.cluster.describe(&offer).await);
        if let Err(RemoteError::Unavailable(cause)) = &described {
            tracing::warn!("{cause}");
            return Ok(None);
        }
        self.settled.insert(name.clone());
        let (description, summary) = (described?, offer.summary().to_owned());
        if !self.reception.has_penalty(&name) {
            warn_of_default_penalty(&name, &description);
        }
        self.reception.add(
            &name,
            Box::new(Dispatcher::new(self.cluster.clone(), &name, description, offer)),
        )?;

        let index = self.seat_for(&name)?;
        let Seat { row, port } = &mut self.seats[index];
        (row.name, row.summary) = (name, summary);
        port.iter().try_for_each(|port| self.reception.assign(port, &row.name))?;
        Ok(Some(row.clone()))
    }

    fn seat_for(&mut self, name: &str) -> Result<usize, CliError> {
        let has_own_port = self.further_ports.as_ref().is_some_and(|ports| ports.has_own(name));
        let fits =
            |seat: &Seat| seat.row.name == name || (seat.row.name.is_empty() && !has_own_port);
        if let Some(index) = self.seats.iter().position(fits) {
            return Ok(index);
        }
        let listener = self.further_ports.as_mut().and_then(|ports| ports.bind(name));
        self.expect(name, listener)?;
        Ok(self.seats.len() - 1)
    }
}
