//! C2SP signed notes, with Ed25519 keys.

use std::fmt;
use std::str::FromStr;

use base64::prelude::{BASE64_STANDARD, Engine};
use ed25519_dalek::{Signature, VerifyingKey};
use sha2::{Digest, Sha256};

use super::Flaw;

const ED25519: u8 = 1;
const MAX_SIGNATURES: usize = 100;

/// A named public key, written `name+id+base64`.
#[derive(Clone, PartialEq, Eq)]
pub struct VerifierKey {
    name: String,
    id: [u8; 4],
    public: VerifyingKey,
}

fn is_key_name(name: &str) -> bool {
    !name.is_empty() && !name.contains(|c: char| c == '+' || c.is_whitespace() || c.is_control())
}

impl VerifierKey {
    #[doc(hidden)]
    pub fn new(name: &str, public: &[u8; 32]) -> Result<Self, Flaw> {
        if !is_key_name(name) {
            return Err(Flaw::Key("its name is empty, or holds a space or `+`"));
        }
        let digest = Sha256::new_with_prefix(name).chain_update([b'\n', ED25519]);
        let digest = digest.chain_update(public).finalize();
        let public = VerifyingKey::from_bytes(public).ok().filter(|key| !key.is_weak());
        let public = public.ok_or(Flaw::Key("it is no sound Ed25519 key"))?;
        Ok(Self { name: name.to_owned(), id: [digest[0], digest[1], digest[2], digest[3]], public })
    }

    /// Also the first line of the checkpoints that it signs.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// `name+id`, which tells keys apart in messages.
    pub fn label(&self) -> String {
        format!("{}+{:08x}", self.name, u32::from_be_bytes(self.id))
    }

    #[doc(hidden)]
    pub fn has_signed(&self, message: &[u8], signature: &[u8]) -> bool {
        Signature::from_slice(signature)
            .is_ok_and(|signature| self.public.verify_strict(message, &signature).is_ok())
    }

    /// The note made of `text`, which ends in a newline, and this key's signature of it.
    #[doc(hidden)]
    pub fn note(&self, text: &str, signature: &[u8; 64]) -> String {
        let signature = BASE64_STANDARD.encode([&self.id[..], signature].concat());
        format!("{text}\n— {} {signature}\n", self.name)
    }

    /// The text of a note that this key signed. Signatures by other keys are passed over.
    #[doc(hidden)]
    pub fn open<'a>(&self, note: &'a str) -> Result<&'a str, Flaw> {
        let (text, signatures) = split(note)?;
        let mut signed = false;
        for (count, line) in signatures.split_terminator('\n').enumerate() {
            if count == MAX_SIGNATURES {
                return Err(Flaw::Note("it has too many signatures"));
            }
            let (name, bytes) = line
                .strip_prefix("— ")
                .and_then(|rest| rest.split_once(' '))
                .and_then(|(name, encoded)| Some((name, BASE64_STANDARD.decode(encoded).ok()?)))
                .filter(|(name, bytes)| is_key_name(name) && bytes.len() > self.id.len())
                .ok_or(Flaw::Note("a signature line is malformed"))?;
            if let Some(signature) = bytes.strip_prefix(&self.id).filter(|_| name == self.name) {
                if !self.has_signed(text.as_bytes(), signature) {
                    return Err(Flaw::Signature(self.label()));
                }
                signed = true;
            }
        }
        if signed { Ok(text) } else { Err(Flaw::Unsigned(self.label())) }
    }
}

/// A note's text and its signature lines.
pub(super) fn split(note: &str) -> Result<(&str, &str), Flaw> {
    if note.contains(|c| c < ' ' && c != '\n') {
        return Err(Flaw::Note("it holds a control character"));
    }
    let gap = note.rfind("\n\n").ok_or(Flaw::Note("no empty line follows its text"))?;
    let signatures = &note[gap + 2..];
    if !signatures.ends_with('\n') {
        return Err(Flaw::Note("it does not end with a signature and a newline"));
    }
    Ok((&note[..=gap], signatures))
}

impl FromStr for VerifierKey {
    type Err = Flaw;

    fn from_str(text: &str) -> Result<Self, Flaw> {
        if text.starts_with("PRIVATE+KEY+") {
            return Err(Flaw::Key("it is a signing key, which must stay secret"));
        }
        let parts: Vec<_> = text.splitn(3, '+').collect();
        let [name, id, encoded] = parts[..] else {
            return Err(Flaw::Key("expected NAME+ID+BASE64"));
        };
        let bytes = BASE64_STANDARD.decode(encoded).unwrap_or_default();
        let public = bytes.strip_prefix(&[ED25519]).and_then(|rest| rest.try_into().ok());
        let key = Self::new(name, public.ok_or(Flaw::Key("its last part is no Ed25519 key"))?)?;
        if key.label() != format!("{name}+{id}") {
            return Err(Flaw::Key("its id does not match its name and key"));
        }
        Ok(key)
    }
}

impl fmt::Display for VerifierKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let encoded = BASE64_STANDARD.encode([&[ED25519][..], self.public.as_bytes()].concat());
        write!(f, "{}+{encoded}", self.label())
    }
}

impl fmt::Debug for VerifierKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "VerifierKey({self})")
    }
}
