//! Decides which ports `serve` opens, and binds them.

use std::collections::HashMap;
use std::io::ErrorKind;
use std::net::TcpListener;

use crate::config::{Address, Config};
use crate::model::Error;
use crate::protocol::{DEFAULT_GRPC_PORT, DEFAULT_HTTP_PORT, DEFAULT_TCP_PORT};
use crate::registry::ModelSpec;

#[derive(clap::Args)]
pub(super) struct AddressArguments {
    /// The address for HeuristicLab, or off; further models get the next ports [default: 127.0.0.1:8842]
    #[arg(long, value_name = "ADDR")]
    tcp: Option<Address>,
    /// The gRPC address, or off [default: 127.0.0.1:50051]
    #[arg(long, value_name = "ADDR")]
    grpc: Option<Address>,
    /// The address of the dashboard, UM-Bridge, /healthz and /metrics, or off [default: 127.0.0.1:4242]
    #[arg(long, value_name = "ADDR")]
    http: Option<Address>,
    /// Serve HeuristicLab on standard input and output, and open only the ports that flags name
    #[arg(long, conflicts_with = "json")]
    pub stdio: bool,
}

pub(super) struct Listeners {
    /// One entry per model.
    pub tcp: Vec<Option<TcpListener>>,
    pub grpc: Option<TcpListener>,
    pub http: Option<TcpListener>,
    pub further: FurtherPorts,
}

/// The HeuristicLab ports of models that workers announce later.
pub(super) struct FurtherPorts {
    first: Address,
    /// The addresses that the configuration gives to models.
    own: HashMap<String, Address>,
    counted: usize,
}

impl FurtherPorts {
    pub fn has_own(&self, name: &str) -> bool {
        self.own.contains_key(name)
    }

    /// A port that is taken gives only a warning, because the other protocols still serve the model.
    pub fn bind(&mut self, name: &str) -> Option<TcpListener> {
        let own = self.own.get(name);
        self.counted += usize::from(own.is_none_or(|own| own.port().is_none()));
        let taken = self.own.values().filter(|address| address.port().is_some()).cloned().map(Some);
        let all: Vec<_> = taken.chain(vec![None; self.counted]).chain([own.cloned()]).collect();
        let address = count_up(&self.first, &all).ok()?.pop().filter(|address| !address.is_off)?;
        address
            .bind("--tcp")
            .inspect_err(|error| tracing::warn!("{name}: {error}. Going on without it"))
            .ok()
    }
}

impl Listeners {
    pub fn bind(
        flags: &AddressArguments,
        config: &Config,
        specs: &[ModelSpec],
        serves_examples: bool,
    ) -> Result<Self, Error> {
        // HeuristicLab may start many children with one configuration, and they cannot share a port.
        let chosen = |flag: &Option<Address>, configured: &Option<Address>| match flags.stdio {
            true => flag.clone().or(Some(Address::OFF)),
            false => flag.clone().or(configured.clone()),
        };
        let [tcp, grpc, http] = [
            chosen(&flags.tcp, &config.server.tcp),
            chosen(&flags.grpc, &config.server.grpc),
            chosen(&flags.http, &config.server.http),
        ];
        let own_address = |spec: &ModelSpec| {
            let configured =
                spec.configured.as_ref().filter(|_| flags.tcp.is_none() && !flags.stdio);
            configured.and_then(|model| model.tcp.clone())
        };
        let own: Vec<Option<Address>> = specs.iter().map(own_address).collect();

        // A user who gives one address to a second server should not have to move its other ports too.
        let may_skip_defaults =
            [&tcp, &grpc, &http].into_iter().chain(&own).flatten().any(|address| !address.is_off);
        let bind = |address: Address, is_default: bool, flag: &str| match address.is_off {
            true => Ok(None),
            false => match address.bind(flag) {
                Err(error)
                    if error.kind() == ErrorKind::AddrInUse && is_default && may_skip_defaults =>
                {
                    tracing::warn!("{error}. Going on without it");
                    Ok(None)
                }
                bound => bound.map(Some).map_err(Error::failed),
            },
        };
        let complete = |address: &Option<Address>, port| {
            address.clone().unwrap_or_default().or(&Address::default().with_port(port))
        };

        let first = complete(&tcp, DEFAULT_TCP_PORT);
        let addresses = count_up(&first, &own)?;
        let configured = config.models.keys().filter_map(|name| {
            Some((name.clone(), own_address(&ModelSpec::announced(name, config))?))
        });
        let for_model = |(index, address): (usize, Address)| {
            let is_default =
                (tcp.is_none() && own[index].is_none()) || (serves_examples && index > 0);
            bind(address, is_default, "--tcp")
        };
        let listeners = Self {
            tcp: addresses.into_iter().enumerate().map(for_model).collect::<Result<_, _>>()?,
            grpc: bind(complete(&grpc, DEFAULT_GRPC_PORT), grpc.is_none(), "--grpc")?,
            http: bind(complete(&http, DEFAULT_HTTP_PORT), http.is_none(), "--http")?,
            further: FurtherPorts { first, own: configured.collect(), counted: 0 },
        };
        if !flags.stdio
            && listeners.tcp.iter().chain([&listeners.grpc, &listeners.http]).all(Option::is_none)
        {
            return Err(Error::bad_input(
                "no client could connect: give an address with --tcp, --grpc or --http",
            ));
        }
        Ok(listeners)
    }
}

/// Each model's address: its own, or the next port from `first` that no model has taken.
fn count_up(first: &Address, own: &[Option<Address>]) -> Result<Vec<Address>, Error> {
    let start = first.port().unwrap_or(0);
    let is_free = |port: &u16| !own.iter().flatten().any(|address| address.port() == Some(*port));
    let mut ports = (start..=u16::MAX).filter(is_free);
    let address = |own: &Option<Address>| {
        let address = own.as_ref().map_or(first.clone(), |own| own.or(first));
        if start == 0 || address.is_off || own.as_ref().is_some_and(|own| own.port().is_some()) {
            return Ok(address);
        }
        let port = ports
            .next()
            .ok_or_else(|| Error::bad_input("counting up from --tcp passes port 65535"))?;
        Ok(address.with_port(port))
    };
    own.iter().map(address).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counting_skips_the_ports_that_models_have_chosen() {
        let own = [None, Some("8843"), None, Some("lab")]
            .map(|text| text.map(|text| text.parse().unwrap()));
        let addresses = count_up(&"0.0.0.0:8842".parse().unwrap(), &own).unwrap();
        let addresses: Vec<String> = addresses.iter().map(Address::to_string).collect();
        assert_eq!(addresses, ["0.0.0.0:8842", "0.0.0.0:8843", "0.0.0.0:8844", "lab:8845"]);
    }
}
