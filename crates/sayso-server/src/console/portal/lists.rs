//! What is held about a person, who can use it and who did, what was made from it, and what is owed.

use maud::{Markup, html};
use sayso::Entity;
use sayso::duties::Holder;
use sayso::internal::inspect;
use sayso::person::{List, Part, Query, Right, Through, View};
use sayso_lang::value::spelling;

use super::effect::gathered;
use super::names::{self, for_purposes, thing, words};
use super::person;
use crate::console::html::{
    MOST_LISTED, Tone, badge, capitalised, date, empty, heading, instant, listed, pager,
    plain_name, plain_words, tabs,
};
use crate::console::{Answer, Visit};
use crate::http::Problem;
use crate::people::{Naming, SOMEONE};

/// Pages go by count, so that no address, which a browser keeps, holds a name.
fn list<T>(
    visit: &Visit,
    part: Part,
    pick: fn(View) -> Option<List<T>>,
) -> Result<List<T>, Problem> {
    let seen: usize = visit.optional("after")?.unwrap_or(0);
    let query = Query::new(person(visit)?.clone()).limit(seen.saturating_add(visit.limit()?));
    let list = pick(visit.sayso().view(&query.page(part, None))?);
    let mut list = list.ok_or_else(|| Problem::fault("the view lacks a list"))?;
    list.next = list.next.map(|_| list.items.len().to_string());
    list.items.drain(..seen.min(list.items.len()));
    Ok(list)
}

/// Draws each item with the means to name people, or else says that there is `nothing`.
fn rows<T>(
    visit: &Visit,
    list: &List<T>,
    nothing: Markup,
    draw: impl Fn(&T, &Naming<'_>) -> Markup,
) -> Result<Markup, Problem> {
    let person = person(visit)?;
    let items = inspect(visit.sayso(), |engine, now| {
        let naming = Naming::new(engine, person, now);
        html! { @for item in &list.items { li { (draw(item, &naming)) } } }
    })?;
    Ok(html! {
        @if list.items.is_empty() { (nothing) } @else { ul.card.rows { (items) } }
        (pager(visit, list.next.as_deref()))
    })
}

fn data_heading(visit: &Visit) -> Markup {
    let views = [("my-data", "What is held"), ("my-access", "Who can use it")];
    html! {
        (heading("Your data", "The records that are about you. What they say is not shown here."))
        (tabs(views.map(|(page, name)| (page.into(), name, None, page == visit.path))))
    }
}

pub fn held(visit: &Visit) -> Answer {
    let list = list(visit, Part::Held, |view| view.held)?;
    let nothing = empty(
        "Nothing is held about you",
        "Records appear here when they are linked to you. You can make your choices beforehand.",
    );
    let rows = rows(visit, &list, nothing, |held, _| {
        html! {
            p { strong { (thing(&held.resource)) } @if held.shared { " " (badge(Tone::Plain, "Also about someone else")) } }
            @if !held.fields.is_empty() { p.chips { @for field in &held.fields { span { (plain_name(field)) } " " } } }
        }
    })?;
    let content = html! {
        (data_heading(visit))
        (rows)
        section.card.spread {
            div { h2 { "You have a say" } p.quiet { "Turn a purpose off, or share part of a record with someone." } }
            a.button.primary href="my-choices" { "Make your choices" }
        }
    };
    Ok(visit.show("Your data", content))
}

pub fn access(visit: &Visit) -> Answer {
    let list = list(visit, Part::Held, |view| view.held)?;
    let nothing = empty("Nobody can use your data", "Nothing is held about you.");
    let rows = rows(visit, &list, nothing, |held, naming| {
        let allowed = naming.engine.allowed(&held.resource, naming.person, naming.now);
        let rights = allowed.iter().flat_map(|each| {
            each.rights.iter().map(|right| {
                let Right { action, fields, purposes, pending, .. } = right;
                (
                    (action, (purposes, fields, pending)),
                    names::permitted(naming, &each.subject, !held.shared),
                )
            })
        });
        let lines = gathered(
            gathered(rights).into_iter().map(|((action, terms), who)| ((who, terms), action)),
        );
        html! {
            h2 { (thing(&held.resource)) }
            @if lines.is_empty() { p.quiet { "Nobody can use it at present." } }
            ul.effects {
                @for ((who, (purposes, fields, pending)), actions) in &lines {
                    li {
                        strong { (capitalised(&listed(who, "and"))) } " can " (words(actions)) " it"
                        @if !fields.is_empty() { " (only " (words(*fields)) ")" }
                        " " (for_purposes(purposes.iter().map(|it| it.as_deref().unwrap_or("anything else"))))
                        @if **pending { ", once an officer approves or a duty is met" } "."
                        @if who.len() > MOST_LISTED + 1 {
                            details.small { summary { "All of them" } (spelling::joined(who, ", ")) }
                        }
                    }
                }
            }
        }
    })?;
    Ok(visit.show("Who can use your data", html! { (data_heading(visit)) (rows) }))
}

pub fn uses(visit: &Visit) -> Answer {
    let list = list(visit, Part::Uses, |view| view.uses)?;
    let nothing = empty(
        "No use is recorded",
        "When someone uses your data, it is listed here with their purpose.",
    );
    let rows = rows(visit, &list, nothing, |each, naming| {
        let is_theirs_alone =
            each.through == Through::Held && names::is_theirs_alone(naming, &each.resource);
        let who = each.subject.as_ref().map(|who| names::user(naming, who, is_theirs_alone));
        let unnamed = if each.anonymous { SOMEONE } else { "the system" };
        html! {
            div.spread {
                p {
                    strong { (capitalised(who.as_deref().unwrap_or(unnamed))) } " · "
                    (plain_name(&each.action)) " " (thing(&each.resource))
                }
                @if let Some(purpose) = &each.purpose { (badge(Tone::Info, plain_name(purpose))) }
                @else { (badge(Tone::Plain, "No purpose given")) }
            }
            p.quiet.small {
                (instant(each.time))
                @match each.through {
                    Through::Derived => " · made from your data",
                    Through::Container => " · it includes your data",
                    _ => {}
                }
            }
        }
    })?;
    let top = heading(
        "Who used your data",
        "Each recorded use that was allowed, and its purpose, from the latest back.",
    );
    Ok(visit.show("Who used your data", html! { (top) (rows) }))
}

pub fn derived(visit: &Visit) -> Answer {
    let list = list(visit, Part::Derived, |view| view.derived)?;
    let nothing = empty(
        "Nothing has been made from your data",
        "Reports, lists and statistics that use it will be listed here.",
    );
    let rows = rows(visit, &list, nothing, |made, _| {
        html! {
            p { strong { (thing(&made.resource)) } @if !made.current { " " (badge(Tone::Plain, "Earlier version")) } }
            p.quiet.small {
                "Made on " (date(made.written))
                @if let Some(maker) = made.made_by.as_ref().and_then(|it| it.parse::<Entity>().ok()) { " · " (plain_name(maker.id())) }
            }
        }
    })?;
    let top = heading(
        "Made from your data",
        "Your choices follow your data into whatever shows it. Totals that hide you among others can stay in use.",
    );
    Ok(visit.show("Made from your data", html! { (top) (rows) }))
}

pub fn duties(visit: &Visit) -> Answer {
    let is_missed = visit.field("status") == "missed";
    let (list, nothing) = match is_missed {
        true => (list(visit, Part::Violated, |view| view.violated)?, "No deadline was missed"),
        false => (list(visit, Part::Owed, |view| view.owed)?, "Nothing is owed at present"),
    };
    let nothing = empty(
        nothing,
        "Some uses of your data come with a duty, such as telling you or deleting a copy.",
    );
    let rows = rows(visit, &list, nothing, |each, naming| {
        let who = match &each.duty.holder {
            Holder::One(who) => names::user(naming, who, false),
            Holder::System => "the system".into(),
            _ => "someone in a group".into(),
        };
        let objects = each.duty.objects.iter().map(|it| {
            match naming.engine.vocabulary().types.get(it.type_name()) {
                Some(kind) if kind.principal || it == naming.person => {
                    names::user(naming, it, false)
                }
                _ => thing(it),
            }
        });
        html! {
            div.spread {
                p {
                    strong { (capitalised(&who)) } @if is_missed { " was to " } @else { " must " }
                    (plain_words(&each.duty.action)) " " (listed(objects, "and"))
                }
                (badge(if is_missed { Tone::Bad } else { Tone::Info }, html! { "By " (date(each.duty.deadline)) }))
            }
            @if each.own { p.quiet.small { "Your own statements ask for this." } }
        }
    })?;
    let content = html! {
        (heading("Owed to you", "What someone must do because they used your data."))
        (tabs([("my-duties".into(), "Open", None, !is_missed), ("my-duties?status=missed".into(), "Missed", None, is_missed)]))
        (rows)
    };
    Ok(visit.show("Owed to you", content))
}
