//! Page tokens. One holds the limit and the last id, with a checksum of both and of the request.
//! That catches mistakes. It need not be secret, since every result is decided afresh.

use std::fmt::Debug;
use std::hash::{DefaultHasher, Hash, Hasher};

#[derive(Clone, Copy, Debug)]
pub struct Token {
    request: u64,
    pub limit: usize,
}

fn checksum(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl Token {
    pub fn new(request: &impl Debug, limit: usize) -> Self {
        Self { request: checksum(format!("{request:?}")), limit }
    }

    /// The text for the page that follows `id`.
    pub fn after(self, id: &str) -> String {
        let checksum = checksum((self.request, self.limit as u64, id));
        format!("{checksum:016x}{:04x}{}", self.limit, hex::encode(id))
    }

    /// The limit and the id in `text`, if it was made for the same request.
    pub fn resume(self, text: &str) -> Option<(Self, String)> {
        let limit = usize::from_str_radix(text.get(16..20)?, 16).ok()?;
        let bytes = hex::decode(text.get(20..)?).ok()?;
        let (token, id) = (Self { limit, ..self }, String::from_utf8(bytes).ok()?);
        (token.after(&id) == text).then_some((token, id))
    }
}
