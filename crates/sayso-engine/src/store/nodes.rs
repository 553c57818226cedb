//! The set that a walk of the hierarchy fills.

use foldhash::HashSet;

use super::value::EntityId;

/// Up to this many nodes take no allocation.
const FEW: usize = 27;
/// Up to this many are searched one by one.
const SCANNED: usize = 96;

#[derive(Clone)]
struct Many {
    order: Vec<EntityId>,
    /// Empty until there are too many to scan.
    members: HashSet<EntityId>,
}

/// Nodes in the order that they were reached.
#[derive(Clone, Default)]
pub struct Nodes {
    signature: u64,
    many: Option<Box<Many>>,
    count: u32,
    few: [EntityId; FEW],
}

impl Nodes {
    /// The [bit](EntityId::bit) of each node, which rules most others out without a search.
    #[inline]
    pub fn signature(&self) -> u64 {
        self.signature
    }

    #[inline]
    pub fn contains(&self, node: EntityId) -> bool {
        if self.signature & node.bit() == 0 {
            return false;
        }
        // On so few nodes, a plain loop is quicker than the slice's own search.
        #[allow(clippy::manual_contains)]
        match self.few.get(..self.count as usize) {
            Some(few) => few.iter().any(|&each| each == node),
            None => self.search_many(node),
        }
    }

    #[inline(never)]
    fn search_many(&self, node: EntityId) -> bool {
        match &self.many {
            Some(many) if !many.members.is_empty() => many.members.contains(&node),
            _ => self.as_slice().contains(&node),
        }
    }

    #[inline]
    pub fn insert(&mut self, node: EntityId) {
        if self.contains(node) {
            return;
        }
        self.signature |= node.bit();
        match self.few.get_mut(self.count as usize) {
            Some(place) => *place = node,
            None => self.push_to_many(node),
        }
        self.count += 1;
    }

    #[cold]
    fn push_to_many(&mut self, node: EntityId) {
        let Many { order, members } = &mut **self.many.get_or_insert_with(|| {
            let mut order = Vec::with_capacity(SCANNED);
            order.extend_from_slice(&self.few);
            Box::new(Many { order, members: HashSet::default() })
        });
        order.push(node);
        if order.len() > SCANNED {
            members.extend(&order[members.len()..]);
        }
    }

    /// Becomes `start` and all that `onward` leads to. False, and of no use, if they are more than a few.
    #[inline(always)]
    pub fn fill_with_few<'a>(
        &mut self,
        start: EntityId,
        mut onward: impl FnMut(EntityId) -> &'a [EntityId],
    ) -> bool {
        let (mut signature, mut count, mut visited) = (start.bit(), 1, 0);
        self.few[0] = start;
        while visited < count.min(FEW) {
            for &next in onward(self.few[visited]) {
                if signature & next.bit() == 0 || !self.few[..count].contains(&next) {
                    let Some(place) = self.few.get_mut(count) else { return false };
                    (*place, signature, count) = (next, signature | next.bit(), count + 1);
                }
            }
            visited += 1;
        }
        (self.signature, self.many, self.count) = (signature, None, count as u32);
        true
    }

    pub fn clear(&mut self) {
        (self.signature, self.many, self.count) = (0, None, 0);
    }

    #[inline]
    pub fn as_slice(&self) -> &[EntityId] {
        match self.few.get(..self.count as usize) {
            Some(few) => few,
            None => self.many.as_ref().map_or(&[], |many| &many.order),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.count as usize
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = EntityId> {
        self.as_slice().iter().copied()
    }

    /// `starts`, and all that `onward` leads to from them, as far as `limit` nodes and one more.
    pub fn reach<I: Iterator<Item = EntityId>>(
        starts: &[EntityId],
        limit: usize,
        onward: impl Fn(EntityId) -> I,
    ) -> Self {
        let mut nodes = Self::default();
        starts.iter().for_each(|&start| nodes.insert(start));
        let mut visited = 0;
        while let Some(&node) = nodes.as_slice().get(visited) {
            for next in onward(node) {
                if nodes.len() > limit {
                    return nodes;
                }
                nodes.insert(next);
            }
            visited += 1;
        }
        nodes
    }
}
