//! What is stored with each entity: its parents, whom it is about, and its marks.

use foldhash::HashSet;
use smallvec::SmallVec;

use super::hierarchy::Marks;
use super::lookup::make_room;
use super::value::EntityId;

/// Parents and people that fit in the node itself, where one cache miss brings them all.
const INLINE: usize = 4;
const SPILLED: u8 = u8::MAX;
/// A list longer than this has a set beside it.
const SCANNED: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Link {
    Parent,
    Person,
}

#[derive(Clone, Copy, Default)]
pub struct Node {
    /// The parents and then the people, or else the position of their lists.
    links: [EntityId; INLINE],
    /// The number of parents in the low half and of all links in the high one, or [`SPILLED`].
    counts: u8,
    pub marks: Marks,
    /// It exists, or it is a principal that has spoken.
    pub known: bool,
    flags: u8,
}

impl Node {
    /// A statement, a rule or a mark has named it, so being under it may matter.
    pub const NAMED: u8 = 1;
    /// Something is in it, or once was.
    pub const PARENT: u8 = 2;

    pub fn is(&self, flag: u8) -> bool {
        self.flags & flag != 0
    }

    /// Gives whether that is news.
    pub fn flag(&mut self, flag: u8) -> bool {
        let flags = self.flags | flag;
        std::mem::replace(&mut self.flags, flags) != flags
    }
}

#[derive(Default)]
struct List {
    order: SmallVec<[EntityId; 6]>,
    members: Option<Box<HashSet<EntityId>>>,
}

impl List {
    fn set(&mut self, member: EntityId, present: bool) {
        if present {
            self.order.push(member);
        } else if let Some(position) = self.order.iter().rposition(|&each| each == member) {
            self.order.remove(position);
        }
        match &mut self.members {
            Some(members) if present => _ = members.insert(member),
            Some(members) => _ = members.remove(&member),
            None if self.order.len() > SCANNED => {
                self.members = Some(Box::new(self.order.iter().copied().collect()))
            }
            None => {}
        }
    }
}

#[derive(Default)]
pub struct Graph {
    /// Shorter than the pool if the last entities have nothing stored about them.
    nodes: Vec<Node>,
    /// The parents and the people of each node that has outgrown its own room.
    spilled: Vec<[List; 2]>,
}

impl Graph {
    #[inline]
    pub fn node(&self, id: EntityId) -> Option<&Node> {
        self.nodes.get(id.index())
    }

    pub fn node_mut(&mut self, id: EntityId) -> &mut Node {
        if let Some(missing @ 1..) = (id.index() + 1).checked_sub(self.nodes.len()) {
            make_room(&mut self.nodes, missing);
            self.nodes.resize(id.index() + 1, Node::default());
        }
        &mut self.nodes[id.index()]
    }

    /// In the order that they were added.
    #[inline]
    pub fn links(&self, id: EntityId, link: Link) -> &[EntityId] {
        self.both_links(id)[link as usize]
    }

    /// The parents and the people.
    #[inline(always)]
    pub fn both_links(&self, id: EntityId) -> [&[EntityId]; 2] {
        let Some(node) = self.node(id) else { return [&[], &[]] };
        let (parents, all) = (usize::from(node.counts & 15), usize::from(node.counts >> 4));
        match node.links.get(..all).and_then(|links| links.split_at_checked(parents)) {
            Some((parents, people)) => [parents, people],
            None => self.spilled[node.links[0].index()].each_ref().map(|list| &list.order[..]),
        }
    }

    pub fn all_links(&self, link: Link) -> impl Iterator<Item = (EntityId, EntityId)> {
        let ids = (0..self.nodes.len() as u32).map(EntityId);
        ids.flat_map(move |from| self.links(from, link).iter().map(move |&to| (from, to)))
    }

    pub fn has_link(&self, from: EntityId, link: Link, to: EntityId) -> bool {
        let spilled = self.node(from).filter(|node| node.counts == SPILLED);
        let list = spilled.map(|node| &self.spilled[node.links[0].index()][link as usize]);
        match list.and_then(|list| list.members.as_ref()) {
            Some(members) => members.contains(&to),
            None => self.links(from, link).contains(&to),
        }
    }

    /// The link must be absent to be added.
    pub fn set_link(&mut self, from: EntityId, link: Link, to: EntityId, present: bool) {
        let node = *self.node_mut(from);
        if node.counts == SPILLED {
            return self.spilled[node.links[0].index()][link as usize].set(to, present);
        }
        let list =
            |link| List { order: SmallVec::from_slice(self.links(from, link)), members: None };
        let mut lists = [list(Link::Parent), list(Link::Person)];
        lists[link as usize].set(to, present);
        let (node, [parents, people]) = (&mut self.nodes[from.index()], &lists);
        let count = parents.order.len() + people.order.len();
        if count > INLINE {
            (node.counts, node.links[0]) = (SPILLED, EntityId(self.spilled.len() as u32));
            make_room(&mut self.spilled, 1);
            self.spilled.push(lists);
        } else {
            node.counts = (count << 4 | parents.order.len()) as u8;
            let links = parents.order.iter().chain(&people.order);
            node.links.iter_mut().zip(links).for_each(|(place, &link)| *place = link);
        }
    }
}
