//! The one graph of `in` and `about`, as stored or with a request's own edges over it.
//! Walks use a queue, so depth is no limit.

use foldhash::HashMap;
use sayso_lang::ast::Mark;

use super::value::{EntityId, Val};
use super::{Link, Nodes, Store};

/// The marks on a node, or on any of several.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Marks(u8);

impl Marks {
    pub fn add(&mut self, mark: Mark) {
        self.0 |= 1 << mark as u8;
    }

    pub fn has(self, mark: Mark) -> bool {
        self.0 >> mark as u8 & 1 == 1
    }
}

/// Pairs, sorted from each side.
#[derive(Default)]
pub struct Pairs {
    forward: Vec<(EntityId, EntityId)>,
    backward: Vec<(EntityId, EntityId)>,
}

impl Pairs {
    pub fn new(mut forward: Vec<(EntityId, EntityId)>) -> Self {
        let mut backward: Vec<_> = forward.iter().map(|&(a, b)| (b, a)).collect();
        forward.sort_unstable();
        backward.sort_unstable();
        Self { forward, backward }
    }

    pub fn all(&self) -> &[(EntityId, EntityId)] {
        &self.forward
    }
}

fn paired(sorted: &[(EntityId, EntityId)], first: EntityId) -> impl Iterator<Item = EntityId> {
    let start = sorted.partition_point(|pair| pair.0 < first);
    sorted[start..].iter().take_while(move |pair| pair.0 == first).map(|pair| pair.1)
}

/// The edges and people that one request adds.
#[derive(Default)]
pub struct Overlay {
    pub parents: Pairs,
    pub people: Pairs,
}

#[derive(Clone, Copy)]
pub struct Hierarchy<'a> {
    pub store: &'a Store,
    pub overlay: Option<&'a Overlay>,
}

impl<'a> Hierarchy<'a> {
    fn added(
        self,
        pick: fn(&Overlay) -> &[(EntityId, EntityId)],
        node: EntityId,
    ) -> impl Iterator<Item = EntityId> + 'a {
        paired(self.overlay.map_or(&[], pick), node)
    }

    pub fn parents(self, node: EntityId) -> impl Iterator<Item = EntityId> + 'a {
        let stored = self.store.graph.links(node, Link::Parent);
        stored.iter().copied().chain(self.added(|overlay| &overlay.parents.forward, node))
    }

    pub fn children(self, node: EntityId) -> impl Iterator<Item = EntityId> + 'a {
        let stored = self.store.children(node).filter_map(|(_, edge)| edge[0].entity());
        stored.chain(self.added(|overlay| &overlay.parents.backward, node))
    }

    /// The nodes at or above `starts`, nearest first.
    pub fn above(self, starts: &[EntityId]) -> Nodes {
        let mut above = Nodes::default();
        self.find_above(starts, &mut above);
        above
    }

    /// Like [`Self::above`], into a set that is already in its place.
    #[inline]
    pub fn find_above(self, starts: &[EntityId], above: &mut Nodes) {
        let parents = |node| self.store.graph.links(node, Link::Parent);
        if !matches!((starts, self.overlay), (&[start], None) if above.fill_with_few(start, parents))
        {
            self.walk_up(starts, above);
        }
    }

    /// The nodes at or above a resource, and whom it is about, in one walk.
    #[inline]
    pub fn find_above_and_people(self, resource: EntityId, above: &mut Nodes, people: &mut Nodes) {
        let parents = |node| {
            let [parents, own] = self.store.graph.both_links(node);
            own.iter().for_each(|&person| people.insert(person));
            parents
        };
        if self.overlay.is_some() || !above.fill_with_few(resource, parents) {
            self.walk_up(&[resource], above);
            self.add_people(above, people);
        }
    }

    #[inline(never)]
    fn walk_up(self, starts: &[EntityId], above: &mut Nodes) {
        above.clear();
        starts.iter().for_each(|&start| above.insert(start));
        let mut visited = 0;
        while let Some(&node) = above.as_slice().get(visited) {
            for &parent in self.store.graph.links(node, Link::Parent) {
                above.insert(parent);
            }
            if let Some(overlay) = self.overlay {
                paired(&overlay.parents.forward, node).for_each(|parent| above.insert(parent));
            }
            visited += 1;
        }
    }

    /// The nodes at or below `starts`; more than `limit` of them means that the walk stopped early.
    pub fn below(self, starts: &[EntityId], limit: usize) -> Nodes {
        Nodes::reach(starts, limit, |node| self.children(node))
    }

    /// Whom something is about, given the nodes at or above it.
    pub fn people(self, above: &Nodes) -> Nodes {
        let mut people = Nodes::default();
        self.add_people(above, &mut people);
        people
    }

    fn add_people(self, above: &Nodes, people: &mut Nodes) {
        for node in above.iter() {
            for &person in self.store.graph.links(node, Link::Person) {
                people.insert(person);
            }
            if let Some(overlay) = self.overlay {
                paired(&overlay.people.forward, node).for_each(|person| people.insert(person));
            }
        }
    }

    /// The nodes that are said to be about `person`, or about anyone.
    pub fn said_about(self, person: Option<EntityId>) -> Vec<EntityId> {
        let stored = self
            .store
            .table_of(Link::Person)
            .select(&[Val::FREE, person.map_or(Val::FREE, Val::from)]);
        let added = self.overlay.map_or(&[][..], |overlay| overlay.people.all());
        let added = added
            .iter()
            .filter(|pair| person.is_none_or(|person| pair.1 == person))
            .map(|pair| pair.0);
        stored.filter_map(|(_, row)| row[0].entity()).chain(added).collect()
    }

    #[inline]
    pub fn marks(self, nodes: &Nodes) -> Marks {
        if self.store.marks_in_use == Marks::default() {
            return Marks::default();
        }
        Marks(
            nodes
                .iter()
                .filter_map(|node| self.store.node(node))
                .fold(0, |all, node| all | node.marks.0),
        )
    }

    /// A shortest chain of edges from one of `starts` up to `end`, both ends included.
    pub fn path(self, starts: &[EntityId], end: EntityId) -> Option<Vec<EntityId>> {
        let mut came_from = HashMap::default();
        let above = Some(self.above(starts)).filter(|above| above.contains(end))?;
        for node in above.iter() {
            for parent in self.parents(node).filter(|parent| !starts.contains(parent)) {
                came_from.entry(parent).or_insert(node);
            }
        }
        let mut path: Vec<_> =
            std::iter::successors(Some(end), |node| came_from.get(node).copied()).collect();
        path.reverse();
        Some(path)
    }
}
