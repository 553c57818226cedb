//! The keys that sign a ledger and check it.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use crate::{Error, ErrorKind};

/// The secret that signs a ledger: an Ed25519 key, written `PRIVATE+KEY+name+id+base64`.
#[derive(Clone)]
pub struct SigningKey {
    pub(crate) secret: sayso_ledger::SigningKey,
    verifier: VerifierKey,
}

impl SigningKey {
    /// A new key, with a name of its own.
    pub fn generate() -> Result<Self, Error> {
        Ok(sayso_ledger::SigningKey::generate()?.into())
    }

    /// Reads a key from its file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(sayso_ledger::SigningKey::load(path.as_ref())?.into())
    }

    /// Loads the key, after making it if there is no such file. Of several that race to make it,
    /// all get the same key. A new key is of no use to a ledger that already exists.
    pub fn load_or_create(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(sayso_ledger::SigningKey::load_or_create(path.as_ref())?.into())
    }

    /// The text that `parse` reads.
    pub fn to_secret_text(&self) -> String {
        self.secret.to_secret_text()
    }

    /// The public half, for auditors.
    pub fn verifier_key(&self) -> &VerifierKey {
        &self.verifier
    }
}

#[doc(hidden)]
impl From<sayso_ledger::SigningKey> for SigningKey {
    fn from(secret: sayso_ledger::SigningKey) -> Self {
        Self { verifier: secret.verifier_key().clone().into(), secret }
    }
}

impl FromStr for SigningKey {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Ok(text.parse::<sayso_ledger::SigningKey>()?.into())
    }
}

/// It shows the key's name, and not the secret.
impl fmt::Debug for SigningKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.secret.fmt(f)
    }
}

/// The public half of a [`SigningKey`]. It displays as `name+id+base64`, and parses from that.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VerifierKey(pub(super) sayso_ledger::VerifierKey);

#[doc(hidden)]
impl From<sayso_ledger::VerifierKey> for VerifierKey {
    fn from(key: sayso_ledger::VerifierKey) -> Self {
        Self(key)
    }
}

impl FromStr for VerifierKey {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        text.trim().parse().map(Self).map_err(|flaw| Error::new(ErrorKind::Invalid, flaw))
    }
}

impl fmt::Display for VerifierKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
