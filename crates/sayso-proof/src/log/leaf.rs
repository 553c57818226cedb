//! How an entry becomes a leaf, in format version 1.

use sha2::{Digest, Sha256};

use super::{Hash, leaf_hash};

/// Random bytes that keep an entry from being guessed from its hash.
pub type Salt = [u8; 16];

/// What stands for a payload in its leaf. Once the salt is gone, it says nothing of the payload.
pub fn payload_digest(salt: &Salt, payload: &str) -> Hash {
    Sha256::new_with_prefix(b"sayso payload v1\n")
        .chain_update(salt)
        .chain_update(payload)
        .finalize()
        .into()
}

/// What the tree holds of an entry. Its index in the tree is `position - 1`.
#[derive(Clone, Copy, Debug)]
pub struct Leaf<'a> {
    pub position: u64,
    /// Microseconds since 1970.
    pub time: i64,
    pub actor: &'a str,
    /// The idempotency key.
    pub key: Option<&'a str>,
    pub payload_digest: Hash,
}

impl Leaf<'_> {
    pub fn hash(&self) -> Hash {
        let mut data = Vec::with_capacity(256);
        data.extend(b"sayso entry v1\n");
        data.extend(self.position.to_be_bytes());
        data.extend(self.time.to_be_bytes());
        data.extend(self.payload_digest);
        for text in std::iter::once(self.actor).chain(self.key) {
            data.extend((text.len() as u64).to_be_bytes());
            data.extend(text.as_bytes());
        }
        leaf_hash(&data)
    }
}
