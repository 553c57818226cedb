//! What a tell keeps of the world of its moment, so that it can be judged again later.

use std::cell::RefCell;

use sayso_lang::value::{Entity, Value};
use serde::{Deserialize, Serialize};

use crate::{OutOfBudget, World};

/// Rows and edges kept for one tell.
const FACTS: usize = 256;

/// Some of the facts of one moment. No formula gains from a fact being absent, so a proof from
/// these is a proof from them all.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Memory(Vec<Fact>);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Fact {
    Row(String, Vec<Value>),
    In(Entity, Entity),
}

impl World for Memory {
    fn rows(&self, name: &str, _: &[Option<Value>]) -> Result<Vec<Vec<Value>>, OutOfBudget> {
        // The caller holds every world's rows to the pattern.
        Ok(self.select(|fact| match fact {
            Fact::Row(relation, row) if relation == name => Some(row),
            _ => None,
        }))
    }

    fn above(&self, entity: &Entity) -> Result<Vec<Entity>, OutOfBudget> {
        Ok(self.select(|fact| match fact {
            Fact::In(member, group) if member == entity => Some(group),
            _ => None,
        }))
    }

    fn below(&self, entity: &Entity) -> Result<Vec<Entity>, OutOfBudget> {
        Ok(self.select(|fact| match fact {
            Fact::In(member, group) if group == entity => Some(member),
            _ => None,
        }))
    }
}

impl Memory {
    fn select<T: Clone>(&self, pick: impl Fn(&Fact) -> Option<&T>) -> Vec<T> {
        self.0.iter().filter_map(pick).cloned().collect()
    }
}

/// A world that remembers its answers.
pub(super) struct Recorder<'a> {
    world: &'a dyn World,
    seen: RefCell<Vec<Fact>>,
}

impl<'a> Recorder<'a> {
    pub fn new(world: &'a dyn World) -> Self {
        Self { world, seen: RefCell::default() }
    }

    pub fn into_memory(self) -> Memory {
        let mut facts = self.seen.into_inner();
        facts.shrink_to_fit();
        Memory(facts)
    }

    fn keep(&self, facts: impl Iterator<Item = Fact>) {
        let mut seen = self.seen.borrow_mut();
        for fact in facts {
            if seen.len() == FACTS {
                break;
            }
            if !matches!(&fact, Fact::In(member, group) if member == group) && !seen.contains(&fact)
            {
                seen.push(fact);
            }
        }
    }
}

impl World for Recorder<'_> {
    fn rows(&self, name: &str, pattern: &[Option<Value>]) -> Result<Vec<Vec<Value>>, OutOfBudget> {
        let rows = self.world.rows(name, pattern)?;
        self.keep(rows.iter().map(|row| Fact::Row(name.into(), row.clone())));
        Ok(rows)
    }

    fn above(&self, entity: &Entity) -> Result<Vec<Entity>, OutOfBudget> {
        let groups = self.world.above(entity)?;
        self.keep(groups.iter().map(|group| Fact::In(entity.clone(), group.clone())));
        Ok(groups)
    }

    fn below(&self, entity: &Entity) -> Result<Vec<Entity>, OutOfBudget> {
        let members = self.world.below(entity)?;
        self.keep(members.iter().map(|member| Fact::In(member.clone(), entity.clone())));
        Ok(members)
    }
}
