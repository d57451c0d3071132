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
    if let Some(host) = host.filter(|host| is_on_loopback && !is_loopback(host)) {
        return Err(format!(
            "the Host {} is refused; call this server localhost or 127.0.0.1",
            shown(host)
        ));
    }
    let is_own = |origin: &HeaderValue| {
        let site = origin.to_str().ok().and_then(|origin| origin.split_once("://"));
        site.zip(host)
            .is_some_and(|((_, site), host)| site.as_bytes().eq_ignore_ascii_case(host.as_bytes()))
    };
    match headers.get_all(header::ORIGIN).iter().find(|origin| !is_own(origin)) {
        Some(origin) => {
            Err(format!("the Origin {} is refused, since it is not this server", shown(origin)))
        }
        None => Ok(()),
    }
}

/// The host name by which the client has reached this machine.
pub(super) fn host_name(headers: &HeaderMap) -> Option<String> {
    Some(Authority::try_from(headers.get(header::HOST)?.as_bytes()).ok()?.host().into())
}

fn is_loopback(host: &HeaderValue) -> bool {
    Authority::try_from(host.as_bytes()).is_ok_and(|authority| is_loopback_host(authority.host()))
}
