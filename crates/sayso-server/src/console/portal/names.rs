//! Plain words for people, things and purposes.

use sayso::Entity;
use sayso_lang::{Source, check, parse};

use crate::console::html::{listed, plain_name, plain_words};
use crate::people::{Naming, SOMEONE};

pub const YOU: &str = "you";

fn called(naming: &Naming<'_>, who: &Entity, is_named: bool) -> String {
    match is_named {
        true if who == naming.person => YOU.into(),
        true => plain_name(who.id()),
        false => SOMEONE.into(),
    }
}

/// Someone who used the person's data, or owes something for it.
pub fn user(naming: &Naming<'_>, who: &Entity, is_theirs_alone: bool) -> String {
    called(naming, who, naming.names_user(who, is_theirs_alone))
}

/// A subject who has access, as a view spells it.
pub fn permitted(naming: &Naming<'_>, subject: &str, is_theirs_alone: bool) -> String {
    match (subject.strip_prefix("every "), subject.parse()) {
        (Some(kind), _) => format!("any {}", plain_words(kind)),
        (None, Ok(who)) => called(naming, &who, naming.names_permitted(&who, is_theirs_alone)),
        (None, Err(_)) => SOMEONE.into(),
    }
}

/// Of something that is about the person. If that cannot be told, it is not.
pub fn is_theirs_alone(Naming { engine, person, now, .. }: &Naming<'_>, resource: &Entity) -> bool {
    let source = Source::new("", &format!("{resource} about P and P != {person}"));
    let query =
        parse::condition(&source).and_then(|it| check::query(engine.vocabulary(), &source, &it));
    query.is_ok_and(|query| matches!(engine.holds(query, *now), Ok(false)))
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
