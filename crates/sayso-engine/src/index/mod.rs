//! Finds the statements that may match a request, without looking at the rest.
//!
//! It is a trie with a level for each dimension, keyed by the nodes that statements name. A search
//! follows the keys at or above the request's element, so each level intersects one dimension.
//! The index only narrows: whatever it yields is still matched in full. A [`Sieve`] narrows further,
//! by a signature that each statement has in each dimension.

mod blocks;

use foldhash::HashMap;
use sayso_lang::vocabulary::TypeId;
use smallvec::SmallVec;

use crate::store::{EntityId, Nodes};
use crate::voice::{DECLARED, PURPOSE};
use blocks::Block;

/// So few statements are quicker to match than to split further.
const LEAF: usize = 4;
/// Past this many copies, a statement with long lists is filed as if it named the top.
const COPIES: usize = 1024;
/// Later dimensions get no level, since each level takes a frame of the stack.
const MOST_LEVELS: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key {
    Node(EntityId),
    Every(TypeId),
}

/// What a statement names in each dimension; nothing for the top.
pub type Keys = Vec<Vec<Key>>;

pub type Candidates = SmallVec<[u32; 32]>;

pub enum Index {
    Leaf(Box<[Entry]>),
    Branch(Box<Branch>),
}

pub struct Entry {
    statement: u32,
    signatures: [u64; DECLARED],
}

/// The [bit](EntityId::bit) of each node, or all bits if more than nodes are named.
fn signature(keys: &[Key]) -> u64 {
    let bits = keys.iter().map(|key| if let Key::Node(node) = key { node.bit() } else { u64::MAX });
    bits.reduce(|all, bit| all | bit).unwrap_or(u64::MAX)
}

/// A cell whose resource and subject have one type each.
pub struct Sieve<'a> {
    pub above: [&'a Nodes; DECLARED],
    pub above_declared: &'a [Option<Nodes>],
    /// Of the resource and the subject.
    pub types: [TypeId; 2],
    /// Set if the candidates may depend on the purpose.
    pub read_purpose: bool,
}

pub struct Branch {
    dimension: usize,
    /// The bits of the nodes among the keys.
    signature: u64,
    has_types: bool,
    top: Index,
    keyed: HashMap<Key, Index>,
    /// All that is below, if sifting these is quicker than following the keys.
    blocks: Box<[Block]>,
}

/// A request, as the index sees it.
pub trait Probe {
    /// Visits the entries of `keyed` that are at or above the request's element in `dimension`.
    fn visit<'i>(
        &self,
        dimension: usize,
        keyed: &'i HashMap<Key, Index>,
        visit: impl FnMut(&'i Index),
    );
}

struct Filed<'k> {
    statement: u32,
    keys: &'k Keys,
    copies: usize,
}

impl Filed<'_> {
    fn entry(&self) -> Entry {
        let named = |dimension| self.keys.get(dimension).map_or(&[][..], Vec::as_slice);
        let signatures = std::array::from_fn(|dimension| signature(named(dimension)));
        Entry { statement: self.statement, signatures }
    }
}

impl Index {
    pub fn over(statements: &[(u32, Keys)]) -> Self {
        let filed = statements.iter().map(|(statement, keys)| Filed {
            statement: *statement,
            keys,
            copies: 1,
        });
        Self::build(filed.collect(), 0, true)
    }

    fn build(filed: Vec<Filed<'_>>, from: usize, is_sifted: bool) -> Self {
        let dimensions = filed.first().map_or(0, |first| first.keys.len().min(MOST_LEVELS));
        let named = |&dimension: &usize| filed.iter().any(|each| !each.keys[dimension].is_empty());
        let Some(dimension) = (from..dimensions).find(named).filter(|_| filed.len() > LEAF) else {
            return Self::Leaf(filed.iter().map(Filed::entry).collect());
        };
        let blocks = if is_sifted { blocks::of(filed.iter().map(Filed::entry)) } else { [].into() };
        let build = |filed| Self::build(filed, dimension + 1, is_sifted && blocks.is_empty());
        let mut top = Vec::new();
        let mut keyed: HashMap<Key, Vec<Filed<'_>>> = HashMap::default();
        for each in filed {
            let keys = &each.keys[dimension];
            let copies = each.copies * keys.len();
            if keys.is_empty() || copies > COPIES && keys.len() > 1 && each.copies > 1 {
                top.push(each);
            } else {
                keys.iter()
                    .for_each(|&key| keyed.entry(key).or_default().push(Filed { copies, ..each }));
            }
        }
        let node = |key: &Key| if let Key::Node(node) = key { node.bit() } else { 0 };
        let signature = keyed.keys().fold(0, |all, key| all | node(key));
        let has_types = keyed.keys().any(|key| matches!(key, Key::Every(_)));
        let top = build(top);
        let keyed = keyed.into_iter().map(|(key, filed)| (key, build(filed))).collect();
        Self::Branch(Box::new(Branch { dimension, signature, has_types, top, keyed, blocks }))
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Leaf(entries) if entries.is_empty())
    }

    /// In the order that they were written, each once.
    pub fn candidates(&self, probe: &impl Probe) -> Candidates {
        let mut found = Candidates::new();
        self.search(probe, &mut found);
        found.sort_unstable();
        found.dedup();
        found
    }

    /// Adds the candidates in no order, and some perhaps twice.
    #[inline(always)]
    pub fn sift(&self, sieve: &mut Sieve<'_>, found: &mut Candidates) {
        let entries = match self {
            Self::Leaf(entries) => entries,
            Self::Branch(branch) => return branch.sift(sieve, found),
        };
        for Entry { statement, signatures } in entries {
            let meets =
                |dimension: usize| signatures[dimension] & sieve.above[dimension].signature() != 0;
            // Each test is as likely as not to fail, so one branch for all is quicker.
            let meets_others = (0..PURPOSE).fold(true, |all, dimension| all & meets(dimension));
            if meets_others & meets(PURPOSE) {
                found.push(*statement);
            }
            sieve.read_purpose |= meets_others & (signatures[PURPOSE] != u64::MAX);
        }
    }

    fn search(&self, probe: &impl Probe, found: &mut Candidates) {
        match self {
            Self::Leaf(entries) => found.extend(entries.iter().map(|entry| entry.statement)),
            Self::Branch(branch) => {
                branch.top.search(probe, found);
                probe.visit(branch.dimension, &branch.keyed, |next| next.search(probe, found));
            }
        }
    }
}

impl Branch {
    fn sift(&self, sieve: &mut Sieve<'_>, found: &mut Candidates) {
        if self.blocks.is_empty() {
            self.follow_keys(sieve, found);
        } else {
            self.blocks.iter().for_each(|block| block.sift(sieve, found));
        }
    }

    #[inline(never)]
    fn follow_keys(&self, sieve: &mut Sieve<'_>, found: &mut Candidates) {
        self.top.sift(sieve, found);
        sieve.read_purpose |= self.dimension == PURPOSE;
        let declared = || sieve.above_declared[self.dimension - DECLARED].as_ref();
        // Forbids that name a dimension match a request that lacks it.
        let Some(above) = sieve.above.get(self.dimension).copied().or_else(declared) else {
            return self.keyed.values().for_each(|next| next.sift(sieve, found));
        };
        for node in above.iter().filter(|node| self.signature & node.bit() != 0) {
            if let Some(next) = self.keyed.get(&Key::Node(node)) {
                next.sift(sieve, found);
            }
        }
        if self.has_types
            && let Some(next) = self.keyed.get(&Key::Every(sieve.types[self.dimension]))
        {
            next.sift(sieve, found);
        }
    }
}
