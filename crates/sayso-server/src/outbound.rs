//! The requests that the server makes itself, to an identity provider or a webhook.

use std::net::IpAddr;
use std::time::Duration;

use axum::http::Uri;

pub fn is_loopback(url: &Uri) -> bool {
    let host = url.host().unwrap_or_default().trim_matches(['[', ']']);
    host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
}

/// It follows no redirect, so it calls only what an administrator named.
pub fn agent_for(url: &Uri, timeout: Duration) -> ureq::Agent {
    let config = ureq::Agent::config_builder()
        .user_agent(concat!("sayso/", env!("CARGO_PKG_VERSION")))
        .timeout_global(Some(timeout))
        .max_redirects(0)
        .tls_config(crate::tls::client());
    if is_loopback(url) { config.proxy(None) } else { config }.build().into()
}
