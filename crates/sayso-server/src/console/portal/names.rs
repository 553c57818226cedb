//! Whom a person may be told of by name, and plain words for the rest.

use std::collections::BTreeSet;

use sayso::{Entity, Time};
use sayso_engine::Engine;
use sayso_lang::{Source, check, parse};

use super::said::Said;
use crate::console::html::{listed, plain_name, plain_words};

pub const YOU: &str = "you";
pub const SOMEONE: &str = "someone else";

/// One state of the engine, as one person may know it.
pub struct Names<'n> {
    pub engine: &'n Engine,
    pub person: &'n Entity,
    pub now: Time,
    /// If their statements reach whom they do not name: those whom they do.
    named: Option<BTreeSet<Entity>>,
}

impl<'n> Names<'n> {
    pub fn new(engine: &'n Engine, person: &'n Entity, now: Time) -> Self {
        let said = Said::read(&engine.said_by(person).unwrap_or_default());
        let named = said.map_or(Some(BTreeSet::new()), |said| said.named_among_others(person));
        Self { engine, person, now, named }
    }

    /// Whoever can use data that is about the person alone is named. On other data it could be
    /// one of the other people, or their family, so only staff are.
    pub fn of(&self, who: &Entity, is_theirs_alone: bool) -> String {
        if who == self.person {
            YOU.into()
        } else if is_theirs_alone || self.engine.is_staff(who) {
            plain_name(who.id())
        } else {
            SOMEONE.into()
        }
    }

    /// The same for a subject who has access, as a view spells it. A permit to a group must not
    /// be a way to list its members.
    pub fn of_spelled(&self, subject: &str, is_theirs_alone: bool) -> String {
        match subject.strip_prefix("every ") {
            Some(kind) => format!("any {}", plain_words(kind)),
            None => subject.parse().map_or(SOMEONE.into(), |who| {
                self.of(
                    &who,
                    is_theirs_alone && self.named.iter().all(|named| named.contains(&who)),
                )
            }),
        }
    }

    /// Of something that is about the person. If that cannot be told, it is not.
    pub fn is_theirs_alone(&self, resource: &Entity) -> bool {
        let source = Source::new("", &format!("{resource} about P and P != {}", self.person));
        let query = parse::condition(&source)
            .and_then(|it| check::query(self.engine.vocabulary(), &source, &it));
        query.is_ok_and(|query| matches!(self.engine.holds(query, self.now), Ok(false)))
    }
}

/// `report:sleep-study` as `Sleep study report`, and `chart:12` as `Chart 12`.
pub fn thing(entity: &Entity) -> String {
    let (kind, id) = (entity.type_name(), entity.id());
    match id.starts_with(|c: char| c.is_ascii_lowercase()) && plain_name(id) != id {
        true => format!("{} {}", plain_name(id), plain_words(kind)),
        false => format!(
            "{} {}",
            plain_name(kind),
            id.replace(sayso_lang::value::spelling::is_invisible, "\u{fffd}")
        ),
    }
}

pub fn words<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    listed(names.into_iter().map(|name| plain_words(name.as_ref())), "and")
}

/// `for care and billing`. With none, it is every purpose.
pub fn for_purposes<T: AsRef<str>>(purposes: impl IntoIterator<Item = T>) -> String {
    match words(purposes) {
        all if all.is_empty() => "for any purpose".into(),
        some => format!("for {some}"),
    }
}
