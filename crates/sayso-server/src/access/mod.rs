//! From a credential to a caller: API keys, people's tokens, and how often each may call.

mod caller;
mod jwks;
pub mod keys;
mod oidc;
mod pass;
mod rate;
mod seal;

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::http::HeaderMap;
use axum::http::header::AUTHORIZATION;
use sayso::durable::Durable;

use crate::Config;
use crate::http::Problem;
use caller::Credential;
pub use caller::{Caller, Scope};
pub use oidc::Verifier;
pub use pass::Pass;
pub use rate::Limiter;
pub use seal::Seal;

const FAILURES_A_SECOND: u32 = 50;
const FAILURES_AT_ONCE: u32 = 1_000;
/// How long a failure past that rate is kept waiting, which is what slows a guesser down.
const PENALTY: Duration = Duration::from_secs(1);
/// How often, and for how long, unknown keys can make the server look at the database.
const LOOKUPS_A_SECOND: u32 = 100;
const LOOKUP_TIME: Duration = Duration::from_secs(2);

pub struct Gate {
    durable: Durable,
    environment_key: Option<(keys::Hash, Arc<Caller>)>,
    verifier: Option<Verifier>,
    requests: Limiter,
    failures: Limiter,
    lookups: Limiter,
}

impl Gate {
    pub fn new(config: &Config, durable: Durable, verifier: Option<Verifier>) -> Self {
        let admin = Arc::new(Caller::environment_key());
        Self {
            durable,
            environment_key: config.api_key.as_deref().map(|key| (keys::hash(key), admin)),
            verifier,
            requests: Limiter::new(config.rate_limit, config.rate_limit),
            failures: Limiter::new(FAILURES_A_SECOND, FAILURES_AT_ONCE),
            lookups: Limiter::new(LOOKUPS_A_SECOND, LOOKUPS_A_SECOND),
        }
    }

    /// The caller that the `Authorization` header stands for.
    pub async fn admit(
        &self,
        headers: &HeaderMap,
        peer: Option<IpAddr>,
    ) -> Result<Arc<Caller>, Problem> {
        self.admit_with(credential(headers)?, peer).await
    }

    /// The caller that a key or token stands for, if they are within their rate. Failures are
    /// counted only once they have failed, so nobody can lock a valid key out.
    pub async fn admit_with(
        &self,
        credential: &str,
        peer: Option<IpAddr>,
    ) -> Result<Arc<Caller>, Problem> {
        match self.identify(credential).await {
            Ok(caller) => self.within_rate(caller),
            Err(problem) if self.failures.allows(peer) => Err(problem),
            Err(_) => {
                tokio::time::sleep(PENALTY).await;
                Err(Problem::too_many("too many wrong keys or tokens have come from this address"))
            }
        }
    }

    fn within_rate(&self, caller: Arc<Caller>) -> Result<Arc<Caller>, Problem> {
        match self.requests.allows(&caller.actor) {
            true => Ok(caller),
            false => Err(Problem::too_many("this caller has made too many requests")),
        }
    }

    /// Waits for the position at which a pass or a session was issued. A ledger that lacks it has
    /// been restored to an earlier time, which ends them.
    pub async fn reach_issue(&self, position: u64) -> Result<(), Problem> {
        self.durable.reach(position).await.map_err(|error| match error.kind() {
            sayso::ErrorKind::Invalid => unknown_key(),
            _ => error.into(),
        })
    }

    pub fn verifier(&self) -> Option<&Verifier> {
        self.verifier.as_ref()
    }

    async fn identify(&self, credential: &str) -> Result<Arc<Caller>, Problem> {
        // Hashes are compared, so the time that it takes says nothing of a key.
        let hash = keys::hash(credential);
        match (&self.environment_key, keys::id_of(credential), &self.verifier) {
            (Some((own, admin)), ..) if *own == hash => Ok(admin.clone()),
            (_, Some(id), _) => match self.stored_key(id).await? {
                Some(key) if key.opens_with(&hash) => Ok(Arc::new(key.caller(id))),
                _ => Err(unknown_key()),
            },
            (_, None, Some(verifier)) if credential.contains('.') => {
                Ok(Arc::new(Caller::signed_in(verifier.person(credential).await?)))
            }
            _ => Err(unknown_key()),
        }
    }

    /// A key that is unknown here may have been made a moment ago, on another server.
    async fn stored_key(&self, id: &str) -> Result<Option<keys::Key>, Problem> {
        if let Some(key) = keys::find(&self.durable, id)? {
            return Ok(Some(key));
        }
        if self.lookups.allows(()) {
            // No ledger has that position, so the server reads to the end of this one.
            _ = tokio::time::timeout(LOOKUP_TIME, self.durable.reach(u64::MAX)).await;
        }
        Ok(keys::find(&self.durable, id)?)
    }

    /// Fails if the caller's key has been revoked since it was admitted.
    pub fn confirm(&self, caller: &Caller) -> Result<(), Problem> {
        match &caller.credential {
            Credential::StoredKey { id }
                if keys::find(&self.durable, id)?.is_none_or(|key| key.revoked) =>
            {
                Err(unknown_key())
            }
            _ => Ok(()),
        }
    }
}

fn unknown_key() -> Problem {
    Problem::unauthenticated("the key is unknown, or was revoked")
}

/// AuthZEN's interop runner sends the key with no scheme before it.
fn credential(headers: &HeaderMap) -> Result<&str, Problem> {
    let mut given = headers.get_all(AUTHORIZATION).iter();
    let value = given.next().filter(|_| given.next().is_none());
    let value = value.and_then(|value| value.to_str().ok());
    let value =
        value.ok_or_else(|| Problem::unauthenticated("send one `Authorization: Bearer KEY`"))?;
    Ok(match value.split_once(' ') {
        Some((scheme, rest)) if scheme.eq_ignore_ascii_case("bearer") => rest.trim_start(),
        _ => value,
    })
}
