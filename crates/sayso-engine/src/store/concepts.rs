//! The declared actions or purposes. No write changes them, so each is walked once.

use sayso_lang::vocabulary::{Concept, Declared};

use super::names::Names;
use super::{EntityId, Nodes};

/// Keeping longer walks would take memory in the square of a chain's length.
const LONGEST_KEPT: usize = 64;

#[derive(Default)]
pub struct Concepts {
    names: Names,
    above: Vec<Option<Nodes>>,
}

impl Concepts {
    /// Their entities are numbered from `first` on.
    pub fn new(declared: &Declared<String, Concept>, first: u32) -> Self {
        let parents = |node: EntityId| {
            let parents = &declared[(node.0 - first) as usize].parents;
            parents.iter().map(|parent| EntityId(first + parent))
        };
        let mut concepts = Self::default();
        for (name, id) in declared.keys().zip(first..) {
            let above = Nodes::reach(&[EntityId(id)], LONGEST_KEPT, parents);
            concepts.above.push(Some(above).filter(|above| above.len() <= LONGEST_KEPT));
            concepts.names.add(name, 0);
        }
        concepts
    }

    /// Its position among the declarations.
    #[inline(always)]
    pub fn find(&self, name: &str) -> Option<u32> {
        self.names.find(name)
    }

    /// The nodes at or above it, unless they are too many to keep.
    #[inline]
    pub fn above(&self, position: u32) -> Option<&Nodes> {
        self.above[position as usize].as_ref()
    }
}
