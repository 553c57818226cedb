//! The Merkle tree of RFC 6962, with SHA-256. Leaves are counted from 0.

use std::ops::Range;

use sha2::{Digest, Sha256};

use super::Flaw;

pub type Hash = [u8; 32];

pub fn leaf_hash(data: &[u8]) -> Hash {
    Sha256::new().chain_update([0]).chain_update(data).finalize().into()
}

pub fn node_hash(left: &Hash, right: &Hash) -> Hash {
    Sha256::new().chain_update([1]).chain_update(left).chain_update(right).finalize().into()
}

/// The root over adjacent full subtrees, of which the largest is first.
pub fn join_subtrees(roots: &[Hash]) -> Hash {
    let joined = roots.iter().rev().copied().reduce(|right, left| node_hash(&left, &right));
    joined.unwrap_or_else(|| Sha256::digest([]).into())
}

/// The full subtrees of a node, largest first, each as the end of its leaves and its height.
pub fn subtrees(leaves: Range<u64>) -> impl Iterator<Item = (u64, u32)> {
    let mut end = leaves.start;
    std::iter::from_fn(move || {
        let height = leaves.end.checked_sub(end)?.checked_ilog2()?;
        end += 1 << height;
        Some((end, height))
    })
}

/// All of a tree that is needed to append to it: the root of each full subtree.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Frontier {
    size: u64,
    roots: Vec<Hash>,
}

impl Frontier {
    /// `None` unless there is one root for each set bit of `size`.
    pub fn new(size: u64, roots: Vec<Hash>) -> Option<Self> {
        (size < 1 << 63 && roots.len() == size.count_ones() as usize)
            .then_some(Self { size, roots })
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    pub fn subtree_roots(&self) -> &[Hash] {
        &self.roots
    }

    pub fn root(&self) -> Hash {
        join_subtrees(&self.roots)
    }

    /// Appends a leaf. Returns the nodes that this completes, from the leaf itself upwards.
    pub fn push(&mut self, leaf: Hash) -> Vec<Hash> {
        let kept = self.roots.len() - self.size.trailing_ones() as usize;
        let (mut top, mut completed) = (leaf, vec![leaf]);
        for left in self.roots.drain(kept..).rev() {
            top = node_hash(&left, &top);
            completed.push(top);
        }
        self.roots.push(top);
        self.size += 1;
        completed
    }
}

/// Where a node of at least two leaves divides.
fn middle(node: &Range<u64>) -> u64 {
    node.start + (1 << (node.end - node.start - 1).ilog2())
}

/// Walks from the root towards a leaf until `stop`. Returns the node reached, and the siblings
/// passed, lowest first.
fn descend(
    index: u64,
    size: u64,
    stop: impl Fn(&Range<u64>) -> bool,
) -> (Range<u64>, Vec<Range<u64>>) {
    let (mut node, mut siblings) = (0..size, Vec::new());
    while !stop(&node) {
        let middle = middle(&node);
        let (left, right) = (node.start..middle, middle..node.end);
        let (next, sibling) = if index < middle { (left, right) } else { (right, left) };
        siblings.push(sibling);
        node = next;
    }
    siblings.reverse();
    (node, siblings)
}

/// The nodes of an inclusion proof, each as its leaves. `None` if the tree has no such leaf.
pub fn inclusion_path(index: u64, size: u64) -> Option<Vec<Range<u64>>> {
    (index < size).then(|| descend(index, size, |node| node.end - node.start == 1).1)
}

/// The nodes of a consistency proof, each as its leaves. `None` if `old` is the larger.
pub fn consistency_path(old: u64, new: u64) -> Option<Vec<Range<u64>>> {
    (old <= new).then(|| {
        let Some(last) = old.checked_sub(1) else { return Vec::new() };
        let (shared, mut path) = descend(last, new, |node| node.end == old);
        // A node that starts at 0 is the old root, which the verifier has.
        if shared.start > 0 {
            path.insert(0, shared);
        }
        path
    })
}

/// Take `size` and `root` from one signed checkpoint: a proof alone does not pin the size.
pub fn check_inclusion(
    leaf: &Hash,
    index: u64,
    size: u64,
    proof: &[Hash],
    root: &Hash,
) -> Result<(), Flaw> {
    let path = inclusion_path(index, size).filter(|path| path.len() == proof.len());
    let reached = path.ok_or(Flaw::Inclusion)?.iter().zip(proof).fold(*leaf, |hash, step| {
        let (sibling, other) = step;
        if sibling.start > index { node_hash(&hash, other) } else { node_hash(other, &hash) }
    });
    if reached == *root { Ok(()) } else { Err(Flaw::Inclusion) }
}

/// Each tree is a size and a root. Every tree extends the empty one, with an empty proof.
pub fn check_consistency(old: (u64, &Hash), new: (u64, &Hash), proof: &[Hash]) -> Result<(), Flaw> {
    let path = consistency_path(old.0, new.0).filter(|path| path.len() == proof.len());
    let path = path.ok_or(Flaw::Consistency)?;
    let consistent = if old.0 == 0 {
        *old.1 == join_subtrees(&[]) && (new.0 > 0 || old.1 == new.1)
    } else {
        let mut steps = path.iter().zip(proof).peekable();
        let shared = steps.next_if(|(node, _)| node.end == old.0).map_or(old.1, |step| step.1);
        let roots = steps.fold((*shared, *shared), |(older, newer), (sibling, other)| {
            if sibling.start >= old.0 {
                (older, node_hash(&newer, other))
            } else {
                (node_hash(other, &older), node_hash(other, &newer))
            }
        });
        roots == (*old.1, *new.1)
    };
    if consistent { Ok(()) } else { Err(Flaw::Consistency) }
}
