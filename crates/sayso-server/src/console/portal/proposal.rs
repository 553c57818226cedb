//! From what a person ticked and typed in a form to the whole of their new statements.

use std::collections::BTreeMap;

use maud::{Markup, html};
use sayso::Entity;
use sayso::internal::checked;
use sayso_lang::Source;
use sayso_lang::value::spelling;

use super::choices::account;
use super::consent::{EVERYTHING, Recipients};
use super::person;
use crate::console::Visit;
use crate::console::html::plain_words;
use crate::http::Problem;
use crate::people::Said;

fn someone(visit: &Visit) -> Result<Entity, Problem> {
    let (me, id) = (person(visit)?, visit.field("who").trim());
    let who = Entity::new(me.type_name(), id);
    match id.is_empty() || who == *me {
        true => Err(Problem::invalid("give the user name of someone other than yourself")),
        false => Ok(who),
    }
}

/// One permit for each kind of record that was ticked. `purposes` is spelled with its ` for`.
fn permits(visit: &Visit, who: &Entity, purposes: &str) -> Result<Vec<String>, Problem> {
    let start = format!("permit {who} to {}", spelling::name(visit.field("action")));
    if visit.fields("part").any(|part| part == EVERYTHING) {
        return Ok(vec![format!("{start}{purposes};")]);
    }
    let mut kinds = BTreeMap::<_, Vec<String>>::new();
    for part in visit.fields("part") {
        let (kind, field) =
            part.split_once(':').map_or((part, None), |(kind, field)| (kind, Some(field)));
        kinds.entry(spelling::name(kind)).or_default().extend(field.map(String::from));
    }
    if kinds.is_empty() {
        return Err(Problem::invalid("tick at least one thing to share"));
    }
    let lines = kinds.iter().map(|(kind, fields)| match fields.is_empty() {
        true => format!("{start} on every {kind}{purposes};"),
        false => format!("{start} on every {kind} fields({}){purposes};", spelling::names(fields)),
    });
    Ok(lines.collect())
}

fn consents(visit: &Visit, purpose: &str) -> Result<Vec<String>, Problem> {
    let policy = visit.app.durable.policy()?;
    let recipients = Recipients::of(visit.sayso(), checked(&policy), person(visit)?);
    let (offered, mut lines) = (recipients.for_purpose(purpose), Vec::new());
    for ticked in visit.fields("group") {
        let group = offered.iter().find(|group| group.to_string() == ticked);
        let group =
            group.ok_or_else(|| Problem::invalid("that group does not ask for this consent"))?;
        lines.extend(permits(visit, group, &format!(" for {}", spelling::name(purpose)))?);
    }
    match lines.is_empty() {
        true => Err(Problem::invalid("tick at least one group who may use your data")),
        false => Ok(lines),
    }
}

/// What to call the change, and the whole new text. All that was typed is quoted as it must be.
pub fn proposed(visit: &Visit, said: &Said) -> Result<(Markup, String), Problem> {
    let (purpose, action) = (visit.field("purpose"), spelling::name(visit.field("action")));
    let purposes: Vec<_> =
        visit.fields("purpose").filter(|it| !it.is_empty()).map(String::from).collect();
    let purposes = if purposes.is_empty() {
        String::new()
    } else {
        format!(" for {}", spelling::names(&purposes))
    };
    Ok(match visit.field("change") {
        "off" => (html! { "Turn off " (plain_words(purpose)) "?" }, said.withdrawing(purpose)),
        "on" => (html! { "Turn on " (plain_words(purpose)) "?" }, said.allowing(purpose)),
        "consent" => (
            html! { "Give consent for " (plain_words(purpose)) "?" },
            said.adding(&consents(visit, purpose)?),
        ),
        "share" => {
            let who = someone(visit)?;
            let text = said.adding(&permits(visit, &who, &purposes)?);
            (html! { "Share with " (account(visit, &who)) "?" }, text)
        }
        "delegate" => {
            let who = someone(visit)?;
            (
                html! { "Let " (account(visit, &who)) " choose for you?" },
                said.adding(&[format!("delegate to {who}{purposes};")]),
            )
        }
        "accept" => {
            let who = someone(visit)?;
            (
                html! { "Agree to choose for " (account(visit, &who)) "?" },
                said.adding(&Said::acceptance(&who)),
            )
        }
        "demand" => {
            (html! { "Keep your own access?" }, said.adding(&[format!("at_least me to {action};")]))
        }
        "limit" if purposes.is_empty() => {
            return Err(Problem::invalid("tick at least one purpose"));
        }
        "limit" => (html! { "Limit the purposes for good?" }, said.limiting(&purposes)?),
        "remove" => {
            let text = said.without(visit.parameter("item")?);
            (
                html! { "Remove this choice?" },
                text.ok_or_else(|| Problem::invalid("you have no such choice"))?,
            )
        }
        "text" => {
            (html! { "Save these statements?" }, Source::new("", visit.field("text")).text().into())
        }
        _ => return Err(Problem::invalid("that is no change that can be made here")),
    })
}
