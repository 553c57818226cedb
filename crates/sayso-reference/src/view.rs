//! The hierarchy and `about`, with a request's own facts laid over the stored ones.

use std::collections::BTreeSet;
use std::rc::Rc;

use sayso_lang::value::Entity;

use crate::{Overlay, World};

static NO_OVERLAY: Overlay =
    Overlay { parents: Vec::new(), people: Vec::new(), properties: Vec::new() };

#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub world: &'a World,
    pub overlay: &'a Overlay,
    pub footing: Footing,
}

/// What a decision takes for granted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Footing {
    Actual,
    /// No officer has given a verdict.
    Unreviewed,
    /// Unreviewed, and the context is the best that the subject could send.
    Favourable,
}

impl<'a> View<'a> {
    pub fn stored(world: &'a World) -> Self {
        Self { world, overlay: &NO_OVERLAY, footing: Footing::Actual }
    }

    fn edges(self) -> impl Iterator<Item = &'a (Entity, Entity)> {
        self.world.edges.iter().chain(&self.overlay.parents)
    }

    pub fn parents(self, entity: &Entity) -> Vec<Entity> {
        let sorted_from = self.world.edges.range((entity.clone(), Entity::new("", ""))..);
        let stored = sorted_from.take_while(|edge| edge.0 == *entity);
        let sent = self.overlay.parents.iter().filter(|edge| edge.0 == *entity);
        stored.chain(sent).map(|edge| edge.1.clone()).collect()
    }

    pub fn children(self, entity: &Entity) -> Vec<Entity> {
        self.edges().filter(|edge| edge.1 == *entity).map(|edge| edge.0.clone()).collect()
    }

    pub fn at_or_above(self, entity: &Entity) -> Rc<BTreeSet<Entity>> {
        let walk = || Rc::new(closure(vec![entity.clone()], |entity| self.parents(entity)));
        if self.overlay.parents.is_empty() {
            self.world.ancestries.get_or(entity, walk)
        } else {
            walk()
        }
    }

    pub fn at_or_under(self, entity: &Entity) -> BTreeSet<Entity> {
        closure(vec![entity.clone()], |entity| self.children(entity))
    }

    pub fn is_in(self, entity: &Entity, group: &Entity) -> bool {
        self.at_or_above(entity).contains(group)
    }

    pub fn has_cycle(self) -> bool {
        self.edges().any(|(child, parent)| self.is_in(parent, child))
    }

    /// As stated, before they are inherited: resource, then person.
    pub fn about(self) -> impl Iterator<Item = &'a (Entity, Entity)> {
        self.world.about.iter().chain(&self.overlay.people)
    }
}

/// `start`, and all that any number of steps lead to.
pub(crate) fn closure(
    start: Vec<Entity>,
    step: impl Fn(&Entity) -> Vec<Entity>,
) -> BTreeSet<Entity> {
    let mut found = BTreeSet::new();
    let mut waiting = start;
    while let Some(entity) = waiting.pop() {
        if !found.contains(&entity) {
            waiting.extend(step(&entity));
            found.insert(entity);
        }
    }
    found
}
