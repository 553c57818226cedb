//! What lies above and below a node. Each walk is paid for from the budget, and remembered.

use std::rc::Rc;

use sayso_lang::vocabulary::Declared;

use super::{Node, World};

/// In the order found, nearest first.
pub struct Nodes(Declared<Node, ()>);

impl Nodes {
    pub fn contains(&self, node: Node) -> bool {
        self.0.contains_key(&node)
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Node> {
        self.0.keys().copied()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Walk {
    Up,
    Down,
    DownThenUp,
}

impl World<'_> {
    /// Whether `node` is `group` or under it.
    pub fn is_in(&self, node: Node, group: Node) -> bool {
        self.budget.spend(1);
        node == group || !self.links(group).children.is_empty() && self.above(node).contains(group)
    }

    /// Whether something is in both.
    pub fn meet(&self, a: Node, b: Node) -> bool {
        self.is_in(a, b)
            || self.is_in(b, a)
            || !self.is_leaf(a) && !self.is_leaf(b) && self.related(a).contains(b)
    }

    pub fn above(&self, node: Node) -> Rc<Nodes> {
        self.walk(Walk::Up, node)
    }

    pub fn below(&self, node: Node) -> Rc<Nodes> {
        self.walk(Walk::Down, node)
    }

    /// All the nodes that it meets.
    pub fn related(&self, node: Node) -> Rc<Nodes> {
        self.walk(if self.is_leaf(node) { Walk::Up } else { Walk::DownThenUp }, node)
    }

    fn walk(&self, walk: Walk, start: Node) -> Rc<Nodes> {
        if let Some(known) = self.walks.borrow().get(&(walk, start)) {
            return known.clone();
        }
        let starts = match walk {
            Walk::DownThenUp => self.below(start).0.clone(),
            _ => [(start, ())].into_iter().collect(),
        };
        let found = Rc::new(self.closure(walk, starts));
        self.walks.borrow_mut().insert((walk, start), found.clone());
        found
    }

    pub(super) fn closure(&self, walk: Walk, mut found: Declared<Node, ()>) -> Nodes {
        /// A node that is kept costs memory, which the budget must bound too.
        const STEPS_TO_KEEP: usize = 8;
        let mut visited = 0;
        while let Some((&node, ())) = found.get_index(visited) {
            let links = self.links(node);
            let onward = if walk == Walk::Down { &links.children } else { &links.parents };
            self.budget.spend(STEPS_TO_KEEP + onward.len());
            found.extend(onward.iter().map(|&node| (node, ())));
            visited += 1;
        }
        Nodes(found)
    }

    /// Gives the next check a full budget, and frees what the last one worked out.
    pub fn start_afresh(&self) {
        self.budget.refill();
        self.walks.borrow_mut().clear();
    }
}
