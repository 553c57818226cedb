//! Functions, the objects that were made with them, and whom those are about.

use std::collections::BTreeSet;
use std::rc::Rc;

use sayso_lang::ast::{Condition, FunctionKind};
use sayso_lang::value::{Entity, Number};

use crate::World;
use crate::condition::Bindings;
use crate::view::{View, closure};
use crate::world::Said;

pub(crate) struct Function {
    pub name: String,
    pub kind: FunctionKind,
    pub parameters: Vec<String>,
    pub min_people: Number,
    pub needs: Vec<Entity>,
    pub requires: Vec<Condition>,
    /// Its statements and bounds, which read the controller's rows.
    pub said: Said,
}

/// How an object was made.
#[derive(Clone)]
pub(crate) struct Origin {
    pub function: Rc<Function>,
    pub creator: Entity,
    pub sources: Vec<Entity>,
}

impl Origin {
    /// Each parameter, bound to its source.
    pub fn arguments(&self) -> Bindings {
        let pairs = self.function.parameters.iter().zip(&self.sources);
        pairs.map(|(name, source)| (name.clone(), Ok(source.clone().into()))).collect()
    }
}

impl World {
    /// None unless the object is derived.
    pub fn sources_of(&self, object: &Entity) -> &[Entity] {
        View::stored(self).sources(object)
    }

    /// Whether it is an aggregate that counts as a disclosure.
    pub fn has_too_few_people(&self, object: &Entity) -> bool {
        let kind = self.origins.get(object).map(|origin| origin.function.kind);
        kind == Some(FunctionKind::Aggregates) && View::stored(self).discloses(object)
    }
}

impl<'a> View<'a> {
    pub fn sources(self, object: &Entity) -> &'a [Entity] {
        self.world.origins.get(object).map_or(&[], |origin| &origin.sources)
    }

    /// An aggregate of too few people does too.
    pub fn discloses(self, object: &Entity) -> bool {
        self.world.origins.get(object).is_some_and(|Origin { function, .. }| match function.kind {
            FunctionKind::Discloses => true,
            FunctionKind::Aggregates => {
                Number::from(self.people_behind(object).len() as i64) < function.min_people
            }
            FunctionKind::Creates => false,
        })
    }

    /// Those whom an `about` fact names for one of these very entities.
    pub fn people_stated(self, entities: &BTreeSet<Entity>) -> BTreeSet<Entity> {
        let stated = self.about().filter(|(resource, _)| entities.contains(resource));
        stated.map(|(_, person)| person.clone()).collect()
    }

    pub fn people_of(self, resource: &Entity) -> BTreeSet<Entity> {
        let above = self.at_or_above(resource);
        let inherited = above.iter().flat_map(|container| self.people_behind(container));
        inherited.chain(self.people_stated(&above)).collect()
    }

    /// Those whom its sources, or their columns, are about by the stored facts.
    pub fn people_behind(self, object: &Entity) -> BTreeSet<Entity> {
        if self.sources(object).is_empty() {
            return BTreeSet::new();
        }
        let stored = View::stored(self.world);
        let read_for = |object: &Entity| {
            let parts =
                self.sources(object).iter().flat_map(|source| stored.parts(source).to_vec());
            let columns = parts.filter_map(|part| part.column().cloned());
            columns.chain(self.sources(object).iter().cloned()).collect::<Vec<_>>()
        };
        let upstream = |entity: &Entity| [stored.parents(entity), read_for(entity)].concat();
        let find = || stored.people_stated(&closure(read_for(object), upstream));
        self.world.people_behind.get_or(object, find)
    }

    /// Each resource, with each person that it is about.
    pub fn all_about(self) -> Vec<(Entity, Entity)> {
        let tops = self.about().map(|(resource, _)| resource).chain(self.world.origins.keys());
        let resources: BTreeSet<_> = tops.flat_map(|top| self.at_or_under(top)).collect();
        let pairs = resources.iter().flat_map(|resource| {
            self.people_of(resource).into_iter().map(|person| (resource.clone(), person))
        });
        pairs.collect()
    }
}
