//! What a link or a session holds in place of a credential. It is worth no more than its issuer is now.

use std::sync::Arc;

use sayso::Entity;
use serde::{Deserialize, Serialize};

use super::caller::Credential;
use super::{Caller, Gate, Seal, keys};
use crate::http::Problem;

const KEY_DIGEST: &str = "environment key";

#[derive(Clone, Serialize, Deserialize)]
pub struct Pass {
    issuer: Issuer,
    /// With none, it stands for the issuer's key itself.
    person: Option<Entity>,
    /// The issuer's key is known to any server that has got this far.
    position: u64,
}

#[derive(Clone, Serialize, Deserialize)]
enum Issuer {
    /// With a keyed digest of it, so that changing the key ends what it issued.
    EnvironmentKey(String),
    StoredKey(String),
    Provider,
}

impl Pass {
    pub fn from_provider(person: Entity) -> Self {
        Self { issuer: Issuer::Provider, person: Some(person), position: 0 }
    }

    pub fn of_stored_key(id: &str, position: u64) -> Self {
        Self { issuer: Issuer::StoredKey(id.into()), person: None, position }
    }

    pub fn for_person(self, person: Entity) -> Self {
        Self { person: Some(person), ..self }
    }

    pub fn person(&self) -> Option<&Entity> {
        self.person.as_ref()
    }
}

impl Gate {
    fn environment_digest(&self, seal: &Seal) -> Option<String> {
        self.environment_key.as_ref().map(|(hash, _)| seal.sign(KEY_DIGEST, &hex::encode(hash)))
    }

    /// The pass of a caller's key.
    pub fn pass(&self, caller: &Caller, seal: &Seal) -> Result<Pass, Problem> {
        let issuer = match &caller.credential {
            Credential::EnvironmentKey => self.environment_digest(seal).map(Issuer::EnvironmentKey),
            Credential::StoredKey { id } => Some(Issuer::StoredKey(id.clone())),
            Credential::Token | Credential::None => None,
        };
        let issuer = issuer.ok_or_else(|| Problem::forbidden("this needs an API key"))?;
        Ok(Pass { issuer, person: None, position: self.durable.status().position })
    }

    /// The caller that a pass stands for, if its issuer is still good and they are within their rate.
    pub async fn honour(&self, pass: &Pass, seal: &Seal) -> Result<Arc<Caller>, Problem> {
        self.reach_issue(pass.position).await?;
        let issuer = match &pass.issuer {
            Issuer::EnvironmentKey(digest) => (self.environment_digest(seal).as_ref()
                == Some(digest))
            .then(Caller::environment_key),
            Issuer::StoredKey(id) => {
                keys::find(&self.durable, id)?.filter(|key| !key.revoked).map(|key| key.caller(id))
            }
            Issuer::Provider => self.verifier.as_ref().map(|_| Caller::nobody()),
        };
        let issuer = issuer.ok_or_else(super::unknown_key)?;
        self.within_rate(Arc::new(pass.person.clone().map_or(issuer, Caller::signed_in)))
    }
}
