//! C2SP checkpoints: signed notes that give a tree's size and root.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::{Flaw, Hash, VerifierKey, note};

/// A checkpoint whose signature has been checked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Checkpoint {
    size: u64,
    root: Hash,
    note: String,
}

impl Checkpoint {
    /// The text that a signer signs.
    #[doc(hidden)]
    pub fn text(origin: &str, size: u64, root: &Hash) -> String {
        format!("{origin}\n{size}\n{}\n", BASE64_STANDARD.encode(root))
    }

    /// Reads a checkpoint that `key` signed, of the log that bears the key's name.
    pub fn open(note: &str, key: &VerifierKey) -> Result<Self, Flaw> {
        let (origin, size, root) = parse(key.open(note)?)?;
        if origin != key.name() {
            return Err(Flaw::Checkpoint("its origin is not the name of its key"));
        }
        Ok(Self { size, root, note: note.to_owned() })
    }

    /// The size and root that a note claims, whoever signed it.
    #[doc(hidden)]
    pub fn claim(note: &str) -> Result<(u64, Hash), Flaw> {
        parse(note::split(note)?.0).map(|(_, size, root)| (size, root))
    }

    /// The number of entries.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The root of their tree.
    pub fn root(&self) -> &[u8; 32] {
        &self.root
    }

    /// The signed note, as it was given.
    pub fn note(&self) -> &str {
        &self.note
    }
}

fn parse(text: &str) -> Result<(&str, u64, Hash), Flaw> {
    let lines: Vec<_> = text.split_terminator('\n').collect();
    let ([origin, size, root, ..], false) = (&lines[..], lines.contains(&"")) else {
        return Err(Flaw::Checkpoint("expected lines for an origin, a size and a root"));
    };
    let size = size.parse().ok().filter(|parsed: &u64| parsed.to_string() == *size);
    let root = BASE64_STANDARD.decode(root).ok().and_then(|bytes| bytes.try_into().ok());
    Ok((
        origin,
        size.ok_or(Flaw::Checkpoint("its size is no plain decimal number"))?,
        root.ok_or(Flaw::Checkpoint("its root is not 32 bytes in base64"))?,
    ))
}
