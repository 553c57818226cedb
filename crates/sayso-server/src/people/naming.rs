//! Whom a person may be told of by name.

use std::collections::BTreeSet;

use sayso::person::Allowed;
use sayso::{Entity, Time};
use sayso_engine::Engine;

use super::Said;

pub const SOMEONE: &str = "someone else";

/// One state of the engine, as one person may know it.
pub struct Naming<'n> {
    pub engine: &'n Engine,
    pub person: &'n Entity,
    pub now: Time,
    /// If their statements reach whom they do not name: those whom they do.
    chosen: Option<BTreeSet<Entity>>,
}

impl<'n> Naming<'n> {
    pub fn new(engine: &'n Engine, person: &'n Entity, now: Time) -> Self {
        let said = Said::read(&engine.said_by(person).unwrap_or_default());
        let chosen = said.map_or(Some(BTreeSet::new()), |said| said.named_among_others(person));
        Self { engine, person, now, chosen }
    }

    /// Whether the person's statements can reach people whom they do not name.
    pub fn reaches_others(&self) -> bool {
        self.chosen.is_some()
    }

    /// Whoever used data that is about the person alone is named. On other data it could be one of
    /// the other people, or their family, so only staff are.
    pub fn names_user(&self, who: &Entity, is_theirs_alone: bool) -> bool {
        is_theirs_alone || who == self.person || self.engine.is_staff(who)
    }

    /// The same for one who only could use it. A permit to a group must not list its members.
    pub fn names_permitted(&self, who: &Entity, is_theirs_alone: bool) -> bool {
        let is_chosen = self.chosen.as_ref().is_none_or(|chosen| chosen.contains(who));
        self.names_user(who, is_theirs_alone && is_chosen)
    }

    /// Who may use a resource. Those who are not named come last, and once for each set of rights,
    /// so that neither their number nor their place in the alphabet shows.
    pub fn allowed(&self, resource: &Entity, is_theirs_alone: bool) -> Vec<Allowed> {
        let (mut named, mut unnamed) = (Vec::new(), Vec::new());
        for mut each in self.engine.allowed(resource, self.person, self.now) {
            let is_named = |who| self.names_permitted(&who, is_theirs_alone);
            if each.subject.starts_with("every ") || each.subject.parse().is_ok_and(is_named) {
                named.push(each);
                continue;
            }
            each.subject = SOMEONE.into();
            if !unnamed.contains(&each) {
                unnamed.push(each);
            }
        }
        named.append(&mut unnamed);
        named
    }
}
