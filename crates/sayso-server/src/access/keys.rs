//! API keys. One reads `sayso_ID_SECRET`, and the ledger holds its hash under its id.

use base64::prelude::{BASE64_STANDARD, Engine};
use sayso::durable::{Durable, Write};
use sayso::{Entity, Error};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::caller::Credential;
use super::{Caller, Scope};

const SPACE: &str = "keys";
const PREFIX: &str = "sayso_";

pub type Hash = [u8; 32];

/// A revoked key is kept, so that the ledger's actors keep their names.
#[derive(Serialize, Deserialize)]
pub struct Key {
    pub name: String,
    pub scopes: Vec<Scope>,
    pub principal: Option<Entity>,
    pub revoked: bool,
    sha256: String,
}

/// A stored key has 256 random bits, so a fast hash is as good as a slow one.
pub fn hash(key: &str) -> Hash {
    Sha256::digest(key).into()
}

pub fn random<const BYTES: usize>() -> Result<String, String> {
    let mut bytes = [0; BYTES];
    getrandom::fill(&mut bytes).map_err(|error| format!("no random numbers: {error}"))?;
    Ok(hex::encode(bytes))
}

pub fn id_of(key: &str) -> Option<&str> {
    Some(key.strip_prefix(PREFIX)?.split_once('_')?.0)
}

pub fn find(durable: &Durable, id: &str) -> Result<Option<Key>, Error> {
    Ok(durable.setting(SPACE, id)?.and_then(|key| serde_json::from_value(key).ok()))
}

pub fn all(durable: &Durable) -> Result<Vec<(String, Key)>, Error> {
    let stored = durable.settings(SPACE)?.into_iter();
    Ok(stored.filter_map(|(id, key)| Some((id, serde_json::from_value(key).ok()?))).collect())
}

impl Key {
    /// The key, and the text to hand to its holder.
    pub fn new(
        id: &str,
        name: String,
        scopes: Vec<Scope>,
        principal: Option<Entity>,
    ) -> Result<(Self, String), String> {
        let text = format!("{PREFIX}{id}_{}", random::<32>()?);
        let sha256 = BASE64_STANDARD.encode(hash(&text));
        Ok((Self { name, scopes, principal, revoked: false, sha256 }, text))
    }

    pub fn store(&self, id: &str) -> Write {
        Write::set(SPACE, id, Some(serde_json::json!(self)))
    }

    pub fn opens_with(&self, hash: &Hash) -> bool {
        !self.revoked && self.sha256 == BASE64_STANDARD.encode(hash)
    }

    pub(super) fn caller(self, id: &str) -> Caller {
        Caller {
            actor: format!("key:{id}"),
            scopes: self.scopes,
            principal: self.principal,
            credential: Credential::StoredKey { id: id.into() },
        }
    }
}
