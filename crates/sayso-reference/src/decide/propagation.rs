//! How matching statements flow down each hierarchy, through strict and lenient nodes.

use std::collections::BTreeSet;

use sayso_lang::ast::{Mark, Sign};

use super::cell::Cell;
use super::matching::Match;
use super::parts::Node;

/// Whether the highest priority among them holds permits only. Nothing at all is not positive.
pub(super) fn is_positive<'m>(statements: impl Iterator<Item = &'m Match<'m>>) -> bool {
    let winner = statements.max_by_key(|each| (each.priority, each.sign == Sign::Forbid));
    winner.is_some_and(|winner| winner.sign == Sign::Permit)
}

impl Cell<'_> {
    /// The statements that reach the cell's element in every dimension.
    pub fn left<'m>(&self, matches: &'m [Match<'m>]) -> Vec<&'m Match<'m>> {
        let mut left: BTreeSet<usize> = (0..matches.len()).collect();
        for (position, dimension) in self.dimensions().into_iter().enumerate() {
            if let Some(element) = self.element(dimension).filter(|_| !left.is_empty()) {
                left = &left & &Flow { cell: self, matches, position }.reaching(&element);
            }
        }
        left.into_iter().map(|index| &matches[index]).collect()
    }
}

/// One dimension. Sets of statements are sets of indexes into `matches`.
struct Flow<'a> {
    cell: &'a Cell<'a>,
    matches: &'a [Match<'a>],
    position: usize,
}

struct Parent {
    statements: BTreeSet<usize>,
    positive: bool,
    strict: bool,
    lenient: bool,
}

impl Flow<'_> {
    fn reaching(&self, node: &Node) -> BTreeSet<usize> {
        let is_attached =
            |&index: &usize| self.matches[index].attached[self.position].contains(node);
        (0..self.matches.len()).filter(is_attached).chain(self.received(node)).collect()
    }

    fn received(&self, node: &Node) -> Vec<usize> {
        let parents = self.cell.view.parents_of_node(node);
        let mut parents: Vec<Parent> = parents.iter().map(|parent| self.parent(parent)).collect();
        let forbids_only = parents.iter().any(|parent| parent.strict && !parent.positive);
        let positive_parents_only = parents.iter().all(|parent| !parent.strict)
            && parents.iter().any(|parent| parent.lenient && parent.positive);
        if positive_parents_only {
            parents.retain(|parent| parent.positive);
        }
        let all = parents.into_iter().flat_map(|parent| parent.statements);
        all.filter(|&index| !forbids_only || self.matches[index].sign == Sign::Forbid).collect()
    }

    fn parent(&self, node: &Node) -> Parent {
        let statements = self.reaching(node);
        let world = self.cell.view.world;
        Parent {
            positive: is_positive(statements.iter().map(|&index| &self.matches[index])),
            strict: self.cell.inherits(node, Mark::Strict),
            lenient: matches!(node, Node::Entity(entity) if world.is_marked(entity, Mark::Lenient)),
            statements,
        }
    }
}
