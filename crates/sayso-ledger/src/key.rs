//! The secret that signs a ledger's checkpoints.

use std::io::{self, Read, Write};
use std::path::Path;
use std::str::FromStr;
use std::{fmt, fs};

use base64::prelude::{BASE64_STANDARD, Engine};
use ed25519_dalek::Signer;
use hmac::{Hmac, KeyInit, Mac};
use sayso_proof::log::{Checkpoint, Hash, VerifierKey};
use sha2::Sha256;

use crate::error::{Error, ErrorKind, Result};
use crate::files;

const PREFIX: &str = "PRIVATE+KEY+";
const ED25519: u8 = 1;
const MAX_FILE: u64 = 64 << 10;

/// An Ed25519 key, written `PRIVATE+KEY+name+id+base64`. Its name is the ledger's origin.
#[derive(Clone)]
pub struct SigningKey {
    secret: ed25519_dalek::SigningKey,
    verifier: VerifierKey,
}

pub(crate) fn fill_randomly(bytes: &mut [u8]) -> Result<()> {
    getrandom::fill(bytes).map_err(|error| {
        ErrorKind::Unavailable.because(format!("the system gives no random numbers: {error}"))
    })
}

pub(crate) fn random<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    fill_randomly(&mut bytes).map(|()| bytes)
}

impl SigningKey {
    /// A new key, with a name of its own.
    pub fn generate() -> Result<Self> {
        Self::from_seed(&format!("sayso/{:016x}", u64::from_be_bytes(random()?)), &random()?)
    }

    /// The key of this name whose Ed25519 seed is `seed`.
    pub fn from_seed(name: &str, seed: &[u8; 32]) -> Result<Self> {
        let secret = ed25519_dalek::SigningKey::from_bytes(seed);
        let verifier = VerifierKey::new(name, secret.verifying_key().as_bytes());
        Ok(Self { secret, verifier: verifier.map_err(|flaw| ErrorKind::Key.because(flaw))? })
    }

    /// Reads a key from its file.
    pub fn load(path: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        fs::File::open(path)
            .and_then(|file| file.take(MAX_FILE).read_to_end(&mut bytes))
            .map_err(|error| file_error("read", path, &error))?;
        String::from_utf8_lossy(&bytes).parse().map_err(|error: Error| error.at(path.display()))
    }

    /// Loads the key, after making it if there is no such file. Of several that race to make it,
    /// all get the same key. A new key is of no use to a ledger that already exists.
    pub fn load_or_create(path: &Path) -> Result<Self> {
        if !path.exists() {
            let text = Self::generate()?.to_secret_text();
            let written = files::draft_of(path).and_then(|mut file| {
                writeln!(file, "{text}")?;
                files::publish(file, path)
            });
            match written {
                Err(error) if error.kind() != io::ErrorKind::AlreadyExists => {
                    return Err(file_error("create", path, &error));
                }
                _ => {}
            }
        }
        Self::load(path)
    }

    /// The text that `parse` reads.
    pub fn to_secret_text(&self) -> String {
        let seed = BASE64_STANDARD.encode([&[ED25519][..], self.secret.as_bytes()].concat());
        format!("{PREFIX}{}+{seed}", self.verifier.label())
    }

    /// The public half, for auditors.
    pub fn verifier_key(&self) -> &VerifierKey {
        &self.verifier
    }

    /// A secret for the purpose `label`, which all holders of this key share: HMAC-SHA-256 of the
    /// label under the seed.
    pub fn derive(&self, label: &str) -> [u8; 32] {
        // HMAC pads a short key with zeros to one block, and a whole block cannot be refused.
        let mut block = [0; 64];
        block[..32].copy_from_slice(self.secret.as_bytes());
        Hmac::<Sha256>::new(&block.into()).chain_update(label).finalize().into_bytes().into()
    }

    pub(crate) fn sign(&self, message: &[u8]) -> [u8; 64] {
        self.secret.sign(message).to_bytes()
    }

    pub(crate) fn checkpoint(&self, size: u64, root: &Hash) -> String {
        let text = Checkpoint::text(self.verifier.name(), size, root);
        self.verifier.note(&text, &self.sign(text.as_bytes()))
    }
}

fn file_error(verb: &str, path: &Path, error: &io::Error) -> Error {
    ErrorKind::Key.because(format!("cannot {verb} the signing key {}: {error}", path.display()))
}

impl FromStr for SigningKey {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parse = || {
            let named = text.trim_start_matches('\u{feff}').trim().strip_prefix(PREFIX)?;
            let (name, rest) = named.split_once('+')?;
            let (id, seed) = rest.split_once('+')?;
            let seed = BASE64_STANDARD.decode(seed).ok()?;
            let key = Self::from_seed(name, seed.strip_prefix(&[ED25519])?.try_into().ok()?);
            key.ok().filter(|key| key.verifier.label() == format!("{name}+{id}"))
        };
        parse().ok_or_else(|| {
            ErrorKind::Key.because(format!(
                "not a signing key, or a damaged one: expected {PREFIX}NAME+ID+BASE64, in UTF-8"
            ))
        })
    }
}

impl fmt::Debug for SigningKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SigningKey({})", self.verifier.label())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signs_the_known_checkpoint() {
        let key = SigningKey::from_seed("example.com/log", &std::array::from_fn(|at| at as u8));
        let root = "XcnaeacGWamtVZy3Ad7ZoqudgjqtL0lgz+Nw7/RgQyg=";
        let signature = "1FXFIQghEbt48JV0nbbvyoj51oOGWi8PWVu51z3js1zWy2qLhh2zcvy6M2X+e8pEVRpGR/9z7MVVru29jIzLkdPuEwg=";
        let hash = BASE64_STANDARD.decode(root).unwrap().try_into().unwrap();
        assert_eq!(
            key.unwrap().checkpoint(8, &hash),
            format!("example.com/log\n8\n{root}\n\n— example.com/log {signature}\n")
        );
    }
}
