//! Refuses requests that another site's page sends through the user's browser.

use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, header};

use crate::model::excerpt;
use crate::protocol::is_loopback_host;

/// Checks `Origin` against cross-site requests, and `Host` against DNS rebinding: a page that
/// points its own name at 127.0.0.1 has a matching `Origin`, but sends that name as `Host`.
pub(super) fn check(headers: &HeaderMap, is_on_loopback: bool) -> Result<(), String> {
    let shown = |value: &HeaderValue| excerpt(&String::from_utf8_lossy(value.as_bytes()));
    let host = headers.get(header::HOST);
    let names_loopback = || host_name(headers).is_some_and(|name| is_loopback_host(&name));
    if let Some(host) = host.filter(|_| is_on_loopback && !names_loopback()).map(shown) {
        return Err(format!("the Host {host} is refused; call this server localhost or 127.0.0.1"));
    }
    let is_own = |origin: &HeaderValue| {
        let site = origin.to_str().ok().and_then(|origin| origin.split_once("://"));
        site.zip(host)
            .is_some_and(|((_, site), host)| site.as_bytes().eq_ignore_ascii_case(host.as_bytes()))
    };
    match headers.get_all(header::ORIGIN).iter().find(|origin| !is_own(origin)).map(shown) {
        Some(origin) => Err(format!("the Origin {origin} is refused, since it is not this server")),
        None => Ok(()),
    }
}

/// The host name by which the client has reached this machine.
pub(super) fn host_name(headers: &HeaderMap) -> Option<String> {
    Some(Authority::try_from(headers.get(header::HOST)?.as_bytes()).ok()?.host().into())
}
