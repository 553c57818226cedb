//! The identity provider's public keys, from a file or a URL, kept fresh as they rotate.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::http::Uri;
use jsonwebtoken::jwk::{AlgorithmParameters, EllipticCurve, Jwk, PublicKeyUse};
use jsonwebtoken::{Algorithm, DecodingKey, Header};
use parking_lot::RwLock;
use serde::Deserialize;

use crate::http::Problem;
use crate::outbound;

const FETCH_TIMEOUT: Duration = Duration::from_secs(5);
/// Between two reads, so that tokens with made-up key ids cannot flood the provider.
const COOLDOWN: Duration = Duration::from_secs(2);
/// While the provider cannot be reached, its last keys serve for this long past their refresh.
const GRACE: Duration = Duration::from_secs(3600);

struct PublicKey {
    id: Option<String>,
    algorithms: Vec<Algorithm>,
    key: Arc<DecodingKey>,
}

enum Origin {
    File(String),
    Url(ureq::Agent, Uri),
}

struct Shared {
    origin: Origin,
    /// The keys, and when they were read.
    keys: RwLock<Option<(Vec<PublicKey>, Instant)>>,
}

pub struct KeySet {
    shared: Arc<Shared>,
    refresh: Duration,
    /// When a read last ended. It is held during one.
    attempt: Arc<tokio::sync::Mutex<Option<Instant>>>,
}

impl KeySet {
    /// A file must be readable now. A provider that is down must not keep decisions from starting.
    pub fn new(place: &str, refresh: Duration) -> Result<Self, String> {
        let origin = if place.contains("://") { url(place)? } else { Origin::File(place.into()) };
        let shared = Arc::new(Shared { origin, keys: RwLock::new(None) });
        match (shared.reload(), &shared.origin) {
            (Ok(()), _) => {}
            (Err(cause), Origin::File(_)) => return Err(format!("cannot read {place}: {cause}")),
            (Err(cause), Origin::Url(..)) => warn(&cause),
        }
        Ok(Self { shared, refresh, attempt: Arc::default() })
    }

    /// The keys that could have signed a token with this header.
    pub async fn fitting(&self, header: &Header) -> Result<Vec<Arc<DecodingKey>>, Problem> {
        let fresh = || self.no_older_than(self.refresh, header).filter(|keys| !keys.is_empty());
        if let Some(keys) = fresh() {
            return Ok(keys);
        }
        let mut attempt = self.attempt.clone().lock_owned().await;
        if fresh().is_none()
            && attempt.is_none_or(|last| last.elapsed() >= COOLDOWN.min(self.refresh))
        {
            let shared = self.shared.clone();
            // The lock goes with the read, which goes on even if this caller hangs up.
            _ = tokio::task::spawn_blocking(move || {
                shared.reload().unwrap_or_else(|cause| warn(&cause));
                *attempt = Some(Instant::now());
            })
            .await;
        }
        self.no_older_than(self.refresh + GRACE, header)
            .ok_or_else(|| Problem::unavailable("the identity provider's keys cannot be read"))
    }

    fn no_older_than(&self, age: Duration, header: &Header) -> Option<Vec<Arc<DecodingKey>>> {
        let keys = self.shared.keys.read();
        let (keys, _) = keys.as_ref().filter(|(_, read)| read.elapsed() < age)?;
        let fits = |key: &&PublicKey| {
            key.algorithms.contains(&header.alg)
                && (header.kid.is_none() || key.id.is_none() || key.id == header.kid)
        };
        Some(keys.iter().filter(fits).map(|key| key.key.clone()).collect())
    }
}

fn warn(cause: &str) {
    tracing::warn!(cause, "the identity provider's keys cannot be read");
}

impl Shared {
    fn reload(&self) -> Result<(), String> {
        #[derive(Deserialize)]
        struct Set {
            keys: Vec<serde_json::Value>,
        }
        let bytes = match &self.origin {
            Origin::File(path) => std::fs::read(path).map_err(|error| error.to_string())?,
            Origin::Url(agent, url) => outbound::body_of(agent.get(url).call())?,
        };
        let json = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
        let set: Set =
            serde_json::from_slice(json).map_err(|error| format!("not a JWKS: {error}"))?;
        let keys: Vec<_> = set.keys.into_iter().filter_map(signing_key).collect();
        let is_empty = keys.is_empty();
        // Even if there is none: the provider may have withdrawn the only one.
        *self.keys.write() = Some((keys, Instant::now()));
        if is_empty {
            Err("it has no RSA, P-256, P-384 or Ed25519 signing key".into())
        } else {
            Ok(())
        }
    }
}

/// The key says which algorithms it is for, never the token. A shared secret is for none.
fn signing_key(json: serde_json::Value) -> Option<PublicKey> {
    use Algorithm::{ES256, ES384, EdDSA, PS256, PS384, PS512, RS256, RS384, RS512};
    let jwk: Jwk = serde_json::from_value(json).ok()?;
    let mut algorithms = match &jwk.algorithm {
        AlgorithmParameters::RSA(_) => vec![RS256, RS384, RS512, PS256, PS384, PS512],
        AlgorithmParameters::EllipticCurve(key) if key.curve == EllipticCurve::P256 => vec![ES256],
        AlgorithmParameters::EllipticCurve(key) if key.curve == EllipticCurve::P384 => vec![ES384],
        AlgorithmParameters::OctetKeyPair(key) if key.curve == EllipticCurve::Ed25519 => {
            vec![EdDSA]
        }
        _ => return None,
    };
    if let Some(named) = jwk.common.key_algorithm {
        algorithms.retain(|&algorithm| named.to_string().parse() == Ok(algorithm));
    }
    let signs = matches!(jwk.common.public_key_use, None | Some(PublicKeyUse::Signature));
    let key = Arc::new(DecodingKey::from_jwk(&jwk).ok()?);
    (signs && !algorithms.is_empty()).then_some(PublicKey {
        id: jwk.common.key_id,
        algorithms,
        key,
    })
}

fn url(text: &str) -> Result<Origin, String> {
    let url = outbound::secure_url(text)
        .ok_or("`--oidc-jwks` must be a file or an https URL; http is for loopback only")?;
    Ok(Origin::Url(outbound::agent_for(&url, FETCH_TIMEOUT), url))
}
