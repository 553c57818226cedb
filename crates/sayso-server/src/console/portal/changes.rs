//! A person's new statements: editing them as text, what they would do, and saving them.

use axum::http::StatusCode;
use maud::{Markup, html};
use sayso::durable::Write;
use sayso::internal::{checked, inspect, supposing};
use sayso::{Diagnostic, Error, ErrorKind};
use sayso_lang::{Source, check};

use super::choices::{account, exceptions, top};
use super::effect::{Exposure, MOST_CHECKED};
use super::locked::locked_rules;
use super::names::thing;
use super::person;
use super::proposal::proposed;
use crate::console::html::{
    Tone, diagnostics, editor, fragment, hidden, listed, notice, sentence, snippet, with_status,
};
use crate::console::visit::redirect_after;
use crate::console::{Answer, Visit};
use crate::http::Problem;
use crate::people::{Said, require_agreement};

const FILE: &str = "line";
const CHANGED_ELSEWHERE: &str =
    "your choices were changed in another window, so nothing was saved; look at them again";

/// They follow from the text and the vocabulary alone, so they can tell of nobody else.
fn mistakes(visit: &Visit, text: &str) -> Result<Vec<Diagnostic>, Problem> {
    let policy = visit.app.durable.policy()?;
    Ok(check::submission(&checked(&policy).vocabulary, &Source::new(FILE, text))
        .err()
        .unwrap_or_default())
}

/// What new statements must pass before they are tried or saved.
fn admit(visit: &Visit, text: &str) -> Result<(), Problem> {
    match mistakes(visit, text)?.first() {
        Some(mistake) => Err(Problem::invalid(&mistake.message)),
        None => require_agreement(visit, person(visit)?, text),
    }
}

/// The engine's own words can quote other people's rules.
fn refusal(error: Error) -> Problem {
    match error.kind() {
        ErrorKind::Conflict => Problem::conflict(CHANGED_ELSEWHERE),
        ErrorKind::Clash => Problem::conflict(
            "this cannot be saved, because one of your records would at once break a guarantee. \
             A limit must include each purpose that is on, unless only locked rules use it, and you can keep only access that you have",
        ),
        ErrorKind::Unavailable | ErrorKind::Io | ErrorKind::Fault => error.into(),
        _ => Problem::conflict(
            "this cannot be saved, because it is too costly to work out or does not fit the other rules in force",
        ),
    }
}

fn wrong_lines(mistakes: &[Diagnostic]) -> Vec<usize> {
    mistakes.iter().map(|each| each.line).collect()
}

fn editing(visit: &Visit, text: &str, version: u64, refusal: Option<&Problem>) -> Answer {
    let mistakes = mistakes(visit, text)?;
    let content = html! {
        (top(visit))
        @if let Some(problem) = refusal { (notice(Tone::Bad, sentence(problem.message()))) }
        p.quiet { "These are your choices in the Sayso language. You can write any statement, such as " code { "stance closed;" } }
        form.stack method="post" action="my-preview" data-marks="my-marks" {
            (visit.form_token()) (hidden("replaces", version)) (hidden("change", "text"))
            div.file { (editor(FILE, "Your statements", text, &wrong_lines(&mistakes))) }
            div.toolbar { (diagnostics(&mistakes)) button.primary { "See the effect" } }
        }
    };
    Ok(with_status(
        refusal.map_or(StatusCode::OK, |it| it.status),
        visit.show("Your choices as text", content),
    ))
}

pub fn statements(visit: &Visit) -> Answer {
    let said = visit.app.durable.statements(person(visit)?)?;
    editing(visit, &said.text, said.version, None)
}

pub fn marks(visit: &Visit) -> Answer {
    let text = Source::new(FILE, visit.field("text"));
    let mistakes = mistakes(visit, text.text())?;
    Ok(fragment(
        html! { (editor(FILE, "", text.text(), &wrong_lines(&mistakes))) (diagnostics(&mistakes)) },
    ))
}

pub fn preview(visit: &Visit) -> Answer {
    let version = visit.app.durable.statements(person(visit)?)?.version;
    match effect(visit) {
        // What was typed comes back, now against the present version, of which they are told.
        Err(problem) if visit.field("change") == "text" => {
            editing(visit, Source::new(FILE, visit.field("text")).text(), version, Some(&problem))
        }
        answer => answer,
    }
}

fn effect(visit: &Visit) -> Answer {
    let (person, sayso) = (person(visit)?, visit.sayso());
    let present = visit.app.durable.statements(person)?;
    if visit.parameter::<u64>("replaces")? != present.version {
        return Err(Problem::conflict(CHANGED_ELSEWHERE));
    }
    let said = Said::read(&present.text)?;
    let (title, text) = proposed(visit, &said)?;
    admit(visit, &text)?;
    if !visit.app.console.previews.allows(&visit.caller.actor) {
        return Err(Problem::too_many(
            "you have tried many changes in a short time; try again in a few seconds",
        ));
    }
    let after_change = Said::read(&text)?;
    let survey = |engine: &sayso_engine::Engine, now| Exposure::survey(engine, person, now);
    let (before, after) =
        (inspect(sayso, survey)??, supposing(sayso, person, &text, survey).map_err(refusal)??);
    let policy = visit.app.durable.policy()?;
    let left = (visit.field("change") == "off").then(|| {
        let locked = locked_rules(sayso, checked(&policy), person, &after);
        exceptions(&checked(&policy).vocabulary, &after, &locked, visit.field("purpose"))
    });
    let content = html! {
        header.heading { h1 { (title) } p { "Nothing is saved yet. This is what would change." } }
        @for who in after_change.delegates_since(&said) {
            section.card.stack {
                h2 { (account(visit, who)) " would choose for you" }
                p { "Their choices, now and later, would count as your own, within any purposes that you have set. They could share your data with anyone, or turn a purpose off." }
            }
        }
        @if visit.field("change") == "accept" {
            (notice(Tone::Warn, "If they name you, your choices will count for their data too, and they will see the effect. Only they can end that."))
        }
        (differences(&before, &after))
        @if let Some(Some(left)) = left { (notice(Tone::Warn, left)) }
        form.card.stack method="post" action="my-save" {
            (visit.form_token()) (hidden("replaces", present.version)) (hidden("text", &text))
            details { summary { "Your statements, as they would be" } (snippet(if text.trim().is_empty() { "# None." } else { text.trim_end() })) }
            div.inline { button.primary #save { "Save this change" } a.button href="my-choices" { "Cancel" } }
        }
    };
    Ok(visit.show("Before you save", content))
}

fn differences(before: &Exposure, after: &Exposure) -> Markup {
    let (gains, losses) = (after.beyond(before), before.beyond(after));
    let zombies = |here: &Exposure, there: &Exposure| {
        let own = here.things.iter().filter(|(entity, it)| {
            it.is_zombie && there.things.get(entity).is_some_and(|it| !it.is_zombie)
        });
        listed(own.map(|(entity, _)| thing(entity)), "and")
    };
    let (frozen, thawed) = (zombies(after, before), zombies(before, after));
    html! {
        @if !gains.is_empty() { section.card.stack #gains { h2 { "Access that would begin" } (after.sentences(&gains, "could")) } }
        @if !losses.is_empty() { section.card.stack #losses { h2 { "Access that would end" } (before.sentences(&losses, "could no longer")) } }
        @if !frozen.is_empty() { section.card.stack { h2 { "What would be frozen" } p { (frozen) " would break a guarantee, so nobody could use that." } } }
        @if !thawed.is_empty() { section.card.stack { h2 { "What would no longer be frozen" } p { (thawed) "." } } }
        @if gains.is_empty() && losses.is_empty() {
            section.card.stack { h2 { "Nobody's access would change today" } p.quiet { "It would still count for new records, and when other rules change." } }
        }
        @if after.is_partial {
            p.quiet { "This covers " (MOST_CHECKED) " of your records, and as many things made from them. The change applies to all." }
        }
    }
}

pub fn save(visit: &Visit) -> Answer {
    let (person, text) = (person(visit)?, visit.field("text"));
    admit(visit, text)?;
    let receipt = visit.commit(Write::submit(person.clone(), text, visit.parameter("replaces")?));
    Ok(redirect_after(&receipt.map_err(refusal)?, "my-choices", "saved"))
}
