//! The requests that the server makes itself, to an identity provider or a webhook.

use std::net::IpAddr;
use std::time::Duration;

use axum::http::{Response, Uri};

/// Of an identity provider's answer.
const MOST_BYTES: u64 = 1 << 20;

fn is_loopback(url: &Uri) -> bool {
    let host = url.host().unwrap_or_default().trim_matches(['[', ']']);
    host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
}

/// `None` unless nobody on the way could read or change what is sent there.
pub fn secure_url(text: &str) -> Option<Uri> {
    text.parse().ok().filter(|url: &Uri| match url.scheme_str() {
        Some("http") => is_loopback(url),
        scheme => scheme == Some("https"),
    })
}

pub fn body_of(answer: Result<Response<ureq::Body>, ureq::Error>) -> Result<Vec<u8>, String> {
    let bytes =
        answer.and_then(|mut it| it.body_mut().with_config().limit(MOST_BYTES).read_to_vec());
    bytes.map_err(|error| error.to_string())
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
