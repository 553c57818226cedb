//! Flows matching statements down one hierarchy, through its strict and lenient nodes.
//! With no such mark above the cell every statement reaches it, and none of this runs.

use fixedbitset::FixedBitSet;
use foldhash::HashMap;
use sayso_lang::ast::Mark;

use super::{Decider, Fate, Match};
use crate::budget::Exhausted;
use crate::store::{EntityId, Hierarchy, Nodes};
use crate::voice::RESOURCE;

/// What reached one node, as positions among the matches.
struct Reached {
    statements: FixedBitSet,
    strict: bool,
    lenient: bool,
}

struct Flow {
    /// The matches are strongest first, so the first in a set settles whether it is positive.
    forbids: FixedBitSet,
    from_top: FixedBitSet,
    reached: HashMap<EntityId, Reached>,
    /// The first gate that held each statement back on some path.
    gates: Vec<Option<(Mark, EntityId)>>,
}

impl Flow {
    fn is_positive(&self, statements: &FixedBitSet) -> bool {
        statements.minimum().is_some_and(|strongest| !self.forbids.contains(strongest))
    }

    /// What reaches one element that several nodes stand for, and that is under all of `starts`.
    /// If one of them is strict, it lets no permit through that does not reach each strict one.
    fn reach_all_names(&mut self, names: &[EntityId], starts: &[EntityId]) -> FixedBitSet {
        let mut left = self.receive(starts).0;
        let strict = || names.iter().map(|name| &self.reached[name]).filter(|name| name.strict);
        strict().for_each(|name| left &= &name.statements | &self.forbids);
        left
    }

    /// What a node receives from its parents, and whether any of them is strict.
    fn receive(&mut self, parents: &[EntityId]) -> (FixedBitSet, bool) {
        if parents.is_empty() {
            return (self.from_top.clone(), false);
        }
        let parents: Vec<_> =
            parents.iter().map(|parent| (*parent, &self.reached[parent])).collect();
        let union_of = |keep: &dyn Fn(&Reached) -> bool| {
            let mut union = FixedBitSet::with_capacity(self.gates.len());
            parents
                .iter()
                .filter(|(_, parent)| keep(parent))
                .for_each(|(_, parent)| union.union_with(&parent.statements));
            union
        };
        let offered = union_of(&|_| true);
        let positive = |parent: &Reached| self.is_positive(&parent.statements);
        let strict = parents.iter().any(|(_, parent)| parent.strict);
        let shut = parents.iter().find(|(_, parent)| parent.strict && !positive(parent));
        let open = parents.iter().find(|(_, parent)| !strict && parent.lenient && positive(parent));
        let (received, gate) = match (shut, open) {
            (Some(&(node, _)), _) => (&offered & &self.forbids, (Mark::Strict, node)),
            (None, Some(&(node, _))) => (union_of(&positive), (Mark::Lenient, node)),
            (None, None) => return (offered, strict),
        };
        offered.difference(&received).for_each(|held| _ = self.gates[held].get_or_insert(gate));
        (received, strict)
    }
}

/// The nodes, each after all its parents.
fn from_the_top(hierarchy: Hierarchy<'_>, nodes: &Nodes) -> Vec<EntityId> {
    let mut children: HashMap<EntityId, usize> = HashMap::default();
    nodes
        .iter()
        .flat_map(|node| hierarchy.parents(node))
        .for_each(|parent| *children.entry(parent).or_default() += 1);
    let mut order: Vec<_> = nodes.iter().filter(|node| !children.contains_key(node)).collect();
    let mut visited = 0;
    while let Some(&node) = order.get(visited) {
        for parent in hierarchy.parents(node) {
            let waiting = children.entry(parent).or_default();
            *waiting -= 1;
            order.extend((*waiting == 0).then_some(parent));
        }
        visited += 1;
    }
    order.reverse();
    order
}

impl<'e> Decider<'e> {
    /// Marks the fate of each of `matches` that does not reach the cell in this dimension.
    pub(super) fn propagate(
        &mut self,
        dimension: usize,
        matches: &[Match<'e>],
        fates: &mut [Fate],
    ) -> Result<(), Exhausted> {
        let empty = FixedBitSet::with_capacity(matches.len());
        let mut attached: HashMap<Option<EntityId>, FixedBitSet> = HashMap::default();
        let mut forbids = empty.clone();
        for (position, &matched) in matches.iter().enumerate() {
            forbids.set(position, !matched.permits());
            for node in self.attachments(matched, dimension)? {
                attached.entry(node).or_insert_with(|| empty.clone()).insert(position);
            }
        }
        let from_top = attached.remove(&None).unwrap_or(empty);
        let mut flow = Flow {
            forbids,
            from_top,
            reached: HashMap::default(),
            gates: vec![None; matches.len()],
        };
        let (hierarchy, Some(above)) = (self.solver.hierarchy(true), self.above(dimension)) else {
            return Ok(());
        };
        for node in from_the_top(hierarchy, above) {
            let (mut statements, under_strict) =
                flow.receive(&hierarchy.parents(node).collect::<Vec<_>>());
            attached.get(&Some(node)).inspect(|own| statements.union_with(own));
            let marks = hierarchy.store.node(node).map(|node| node.marks).unwrap_or_default();
            let (strict, lenient) =
                (under_strict || marks.has(Mark::Strict), marks.has(Mark::Lenient));
            flow.reached.insert(node, Reached { statements, strict, lenient });
        }
        let element = &self.elements[self.element];
        let left = match element.categories {
            Some(_) if dimension == RESOURCE => flow.receive(&element.starts()).0,
            None if dimension == RESOURCE && !element.aliases.is_empty() => {
                let (own, names) = (element.resource, element.aliases.iter().map(|alias| alias.0));
                flow.reach_all_names(&names.chain([own]).collect::<Vec<_>>(), &element.starts())
            }
            _ => flow.reached[&above.as_slice()[0]].statements.clone(),
        };
        for position in left.zeroes() {
            let (mark, gate) = flow.gates[position].unwrap_or((Mark::Strict, above.as_slice()[0]));
            fates[position] = Fate::HeldBack { mark, gate };
        }
        Ok(())
    }
}
