//! Finds the statements that may match a request, without looking at the rest.
//!
//! It is a trie with a level for each dimension, keyed by the nodes that statements name. A search
//! follows the keys at or above the request's element, so each level intersects one dimension.
//! The index only narrows: whatever it yields is still matched in full.

use foldhash::HashMap;
use sayso_lang::vocabulary::TypeId;
use smallvec::SmallVec;

use crate::store::EntityId;

/// So few statements are quicker to match than to split further.
const LEAF: usize = 4;
/// Past this many copies, a statement with long lists is filed as if it named the top.
const COPIES: usize = 1024;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key {
    Node(EntityId),
    Every(TypeId),
}

/// What a statement names in each dimension; nothing for the top.
pub type Keys = Vec<Vec<Key>>;

pub type Candidates = SmallVec<[u32; 32]>;

pub enum Index {
    Leaf(Box<[u32]>),
    Branch(Box<Branch>),
}

pub struct Branch {
    dimension: usize,
    top: Index,
    keyed: HashMap<Key, Index>,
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

impl Index {
    pub fn over(statements: &[(u32, Keys)]) -> Self {
        let filed = statements.iter().map(|(statement, keys)| Filed {
            statement: *statement,
            keys,
            copies: 1,
        });
        Self::build(filed.collect(), 0)
    }

    fn build(filed: Vec<Filed<'_>>, from: usize) -> Self {
        let dimensions = filed.first().map_or(0, |first| first.keys.len());
        let named = |&dimension: &usize| filed.iter().any(|each| !each.keys[dimension].is_empty());
        let Some(dimension) = (from..dimensions).find(named).filter(|_| filed.len() > LEAF) else {
            return Self::Leaf(filed.iter().map(|each| each.statement).collect());
        };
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
        let keyed = keyed
            .into_iter()
            .map(|(key, filed)| (key, Self::build(filed, dimension + 1)))
            .collect();
        Self::Branch(Box::new(Branch { dimension, top: Self::build(top, dimension + 1), keyed }))
    }

    /// In the order that they were written, each once.
    pub fn candidates(&self, probe: &impl Probe) -> Candidates {
        let mut found = Candidates::new();
        self.search(probe, &mut found);
        found.sort_unstable();
        found.dedup();
        found
    }

    fn search(&self, probe: &impl Probe, found: &mut Candidates) {
        match self {
            Self::Leaf(statements) => found.extend_from_slice(statements),
            Self::Branch(branch) => {
                branch.top.search(probe, found);
                probe.visit(branch.dimension, &branch.keyed, |next| next.search(probe, found));
            }
        }
    }
}
