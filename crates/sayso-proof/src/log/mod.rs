//! Evidence about a ledger: RFC 6962 trees, C2SP signed checkpoints, and the leaf of an entry.

mod checkpoint;
mod leaf;
mod note;
mod tree;

pub use checkpoint::Checkpoint;
pub use leaf::{Leaf, Salt, payload_digest};
pub use note::VerifierKey;
pub use tree::{
    Frontier, Hash, check_consistency, check_inclusion, consistency_path, inclusion_path,
    join_subtrees, leaf_hash, node_hash, subtrees,
};

/// Why a piece of evidence proves nothing.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Flaw {
    /// Text that should be a [`VerifierKey`] is not one, for this reason.
    #[error("not a verifier key: {0}")]
    Key(&'static str),
    /// Text that should be a signed note is not one, for this reason.
    #[error("not a signed note: {0}")]
    Note(&'static str),
    /// A signed note's text is not a [`Checkpoint`], for this reason.
    #[error("not a checkpoint: {0}")]
    Checkpoint(&'static str),
    /// The key with this label has not signed it.
    #[error("it is not signed by the key {0}")]
    Unsigned(String),
    /// The signature by the key with this label is wrong.
    #[error("its signature by the key {0} is wrong")]
    Signature(String),
    /// A proof of inclusion does not lead to the root.
    #[error("the proof does not show that the entry is in the tree")]
    Inclusion,
    /// A proof of consistency does not lead to both roots.
    #[error("the proof does not show that the newer tree extends the older")]
    Consistency,
}
