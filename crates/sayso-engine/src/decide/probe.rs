//! The present cell, as a statement index sees it.

use std::cell::{Cell, RefCell};

use foldhash::HashMap;

use super::Decider;
use crate::index::{Candidates, Index, Key, Probe};
use crate::store::EntityId;
use crate::voice::{PURPOSE, SUBJECT};

struct CellProbe<'d, 'e> {
    decider: &'d Decider<'e>,
    read_purpose: Cell<bool>,
    /// While the subject is observed, the nodes that each branch on it names, by the branch's address.
    subjects: RefCell<Vec<(usize, Vec<EntityId>)>>,
}

impl Probe for CellProbe<'_, '_> {
    fn visit<'i>(
        &self,
        dimension: usize,
        keyed: &'i HashMap<Key, Index>,
        visit: impl FnMut(&'i Index),
    ) {
        let decider = self.decider;
        self.read_purpose.set(self.read_purpose.get() || dimension == PURPOSE);
        let address = std::ptr::from_ref(keyed).addr();
        if dimension == SUBJECT
            && decider.observed.as_ref().is_some_and(|seen| !seen.has_branch(address))
        {
            let mut nodes: Vec<_> = keyed
                .keys()
                .filter_map(|key| if let Key::Node(node) = key { Some(*node) } else { None })
                .collect();
            nodes.sort_unstable();
            self.subjects.borrow_mut().push((address, nodes));
        }
        // Forbids that name a dimension match a request that lacks it.
        let Some(above) = decider.above(dimension) else { return keyed.values().for_each(visit) };
        let typed = decider
            .ends(dimension, decider.element)
            .map(|end| Key::Every(decider.solver.values.type_of(end)));
        let by_type = typed.filter_map(|key| keyed.get(&key));
        if keyed.len() < above.len() {
            let at_or_above = keyed
                .iter()
                .filter(|(key, _)| matches!(key, Key::Node(node) if above.contains(*node)));
            at_or_above.map(|(_, next)| next).chain(by_type).for_each(visit);
        } else {
            above
                .iter()
                .filter_map(|node| keyed.get(&Key::Node(node)))
                .chain(by_type)
                .for_each(visit);
        }
    }
}

impl Decider<'_> {
    pub fn candidates(&mut self, index: &Index) -> Candidates {
        let probe = CellProbe {
            decider: self,
            read_purpose: Cell::new(false),
            subjects: RefCell::default(),
        };
        let candidates = index.candidates(&probe);
        let (read_purpose, subjects) = (probe.read_purpose.get(), probe.subjects.into_inner());
        self.solver.purpose_mattered |= read_purpose;
        subjects.into_iter().for_each(|(address, nodes)| self.observe_branch(address, &nodes));
        candidates
    }
}
