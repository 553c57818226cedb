//! Small values that a browser carries for the server: signed, and good until a time.

use std::time::Duration;

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use hmac::{Hmac, KeyInit, Mac};
use jsonwebtoken::get_current_timestamp;
use sayso_ledger::SigningKey;
use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::Sha256;

/// Every server of a ledger has the same one.
pub struct Seal(Hmac<Sha256>);

impl Seal {
    pub fn new(key: &SigningKey) -> Self {
        let mut block = [0; 64];
        block[..32].copy_from_slice(&key.derive("sayso console"));
        Self(Hmac::new(&block.into()))
    }

    /// What was signed for one `purpose` is worth nothing for another.
    fn over(&self, purpose: &str, text: &str) -> Hmac<Sha256> {
        self.0.clone().chain_update(purpose).chain_update([0]).chain_update(text)
    }

    pub fn sign(&self, purpose: &str, text: &str) -> String {
        BASE64_URL_SAFE_NO_PAD.encode(self.over(purpose, text).finalize().into_bytes())
    }

    pub fn has_signed(&self, purpose: &str, text: &str, signature: &str) -> bool {
        let signature = BASE64_URL_SAFE_NO_PAD.decode(signature).unwrap_or_default();
        self.over(purpose, text).verify_slice(&signature).is_ok()
    }

    pub fn close(&self, purpose: &str, value: &impl Serialize, life: Duration) -> String {
        let json = serde_json::to_vec(&(get_current_timestamp() + life.as_secs(), value));
        let text = BASE64_URL_SAFE_NO_PAD.encode(json.unwrap_or_default());
        format!("{text}.{}", self.sign(purpose, &text))
    }

    /// `None` if it was changed, or its time is over.
    pub fn open<T: DeserializeOwned>(&self, purpose: &str, sealed: &str) -> Option<T> {
        let (text, signature) = sealed.split_once('.')?;
        self.has_signed(purpose, text, signature).then_some(())?;
        let json = BASE64_URL_SAFE_NO_PAD.decode(text).ok()?;
        let (end, value): (u64, T) = serde_json::from_slice(&json).ok()?;
        (get_current_timestamp() < end).then_some(value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_opens_only_unchanged_in_time_for_its_purpose_and_with_its_key() {
        let [seal, other] =
            [1, 2].map(|n| Seal::new(&SigningKey::from_seed("k", &[n; 32]).unwrap()));
        let sealed = seal.close("link", &7, Duration::from_secs(600));
        assert_eq!(seal.open("link", &sealed), Some(7));
        assert_eq!(seal.open::<u8>("session", &sealed), None);
        assert_eq!(other.open::<u8>("link", &sealed), None);
        assert_eq!(seal.open::<u8>("link", &seal.close("link", &7, Duration::ZERO)), None);
        for cut in 0..sealed.len() {
            assert_eq!(
                seal.open::<u8>("link", &[&sealed[..cut], &sealed[cut + 1..]].concat()),
                None
            );
        }
    }
}
