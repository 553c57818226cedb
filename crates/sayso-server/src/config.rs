//! What `sayso serve` was asked for.

use std::path::PathBuf;
use std::time::Duration;

use axum::http::Uri;
use sayso::Policy;

pub struct Config {
    /// With none, the ledger's own serves.
    pub policy: Option<Policy>,
    /// A SQLite file, or a PostgreSQL URL.
    pub db: String,
    pub listen: String,
    pub public_url: Option<String>,
    pub signing_key_file: Option<PathBuf>,
    /// The key itself, or the name of its file.
    pub signing_key: Option<String>,
    /// An administrator's key that is never stored.
    pub api_key: Option<String>,
    pub tls: Option<Tls>,
    pub oidc: Option<Oidc>,
    /// Requests a second, for each caller.
    pub rate_limit: u32,
    pub read_timeout: Duration,
    pub max_staleness: Duration,
    pub counts_indirect_lineage: bool,
    pub log_level: tracing::Level,
}

/// PEM files.
pub struct Tls {
    pub certificate: PathBuf,
    pub key: PathBuf,
}

#[derive(Clone)]
pub struct Oidc {
    pub issuer: String,
    pub audience: String,
    /// A file or a URL.
    pub jwks: String,
    pub refresh: Duration,
    pub subject_claim: String,
    pub principal_type: String,
    /// With one, people can sign in to the portal at the provider.
    pub client_id: Option<String>,
    pub client_secret: Option<String>,
}

impl Config {
    pub(crate) fn check(&self) -> Result<(), String> {
        let is_base = |text: &String| {
            !text.contains(['?', '#', '@'])
                && text
                    .parse()
                    .is_ok_and(|url: Uri| matches!(url.scheme_str(), Some("http" | "https")))
        };
        if !self.public_url.iter().all(is_base) {
            return Err(
                "`--public-url` must be an http or https URL with no user, query or fragment"
                    .into(),
            );
        }
        if !self.api_key.iter().flat_map(|key| key.bytes()).all(|byte| matches!(byte, b' '..=b'~'))
        {
            return Err(
                "SAYSO_API_KEY must be printable ASCII, since it is sent in a header".into()
            );
        }
        Ok(())
    }
}
