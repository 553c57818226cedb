//! Notices from the ledger's outbox, sent as [Standard Webhooks](https://www.standardwebhooks.com).

mod courier;
mod receiver;

use std::sync::atomic::AtomicU64;

use axum::http::Uri;
use base64::prelude::{BASE64_STANDARD, Engine};
use sayso_ledger::SigningKey;

pub use courier::Courier;

const MAX_URL_BYTES: usize = 2_000;

/// What the routes and the courier share.
pub struct Webhooks {
    key: SigningKey,
    pub delivered: AtomicU64,
    pub failed: AtomicU64,
    /// In the outbox, as of the courier's last look.
    pub waiting: AtomicU64,
}

impl Webhooks {
    pub fn new(key: SigningKey) -> Self {
        let (delivered, failed, waiting) = Default::default();
        Self { key, delivered, failed, waiting }
    }

    /// Every server arrives at the same secret, and none stores it.
    fn secret(&self, id: &str) -> [u8; 32] {
        self.key.derive(&format!("sayso webhook v1\n{id}"))
    }

    /// As receivers' libraries take it.
    pub fn spelled_secret(&self, id: &str) -> String {
        format!("whsec_{}", BASE64_STANDARD.encode(self.secret(id)))
    }
}

/// A password in the URL would stay in the ledger for ever.
pub fn parse_url(text: &str) -> Result<Uri, String> {
    let is_fit = |url: &Uri| {
        let (Some(authority), Some(host)) = (url.authority(), url.host()) else { return false };
        let is_plain =
            authority.as_str() == host || authority.port_u16().is_some_and(|port| port > 0);
        matches!(url.scheme_str(), Some("http" | "https"))
            && !host.is_empty()
            && is_plain
            && !authority.as_str().contains('@')
            && !text.contains('#')
            && text.is_ascii()
            && text.len() <= MAX_URL_BYTES
    };
    text.parse().ok().filter(is_fit).ok_or_else(|| {
        format!(
            "`url` must be an http or https URL of at most {MAX_URL_BYTES} ASCII characters, \
             with no user, password or fragment"
        )
    })
}
