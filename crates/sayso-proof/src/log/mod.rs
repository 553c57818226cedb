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
    #[error("not a verifier key: {0}")]
    Key(&'static str),
    #[error("not a signed note: {0}")]
    Note(&'static str),
    #[error("not a checkpoint: {0}")]
    Checkpoint(&'static str),
    #[error("it is not signed by the key {0}")]
    Unsigned(String),
    #[error("its signature by the key {0} is wrong")]
    Signature(String),
    #[error("the proof does not show that the entry is in the tree")]
    Inclusion,
    #[error("the proof does not show that the newer tree extends the older")]
    Consistency,
}
