//! A person's choices, in plain words. Each form leads to a preview, and none saves anything.

mod switches;

use maud::{Markup, html};
use sayso::internal::{checked, inspect};
use sayso_lang::ast::{Name, Pattern, Target};
use sayso_lang::vocabulary::Vocabulary;

use super::consent::Recipients;
use super::effect::Exposure;
use super::forms::{action_menu, change_form, part_ticks};
use super::locked::{locked_rules, purpose_descriptions};
use super::names::{for_purposes, words};
use super::person;
use crate::console::html::{heading, icon, plain_name, snippet, tabs};
use crate::console::{Answer, Visit};
use crate::people::{Choice, Said};
pub use switches::exceptions;

pub fn top(visit: &Visit) -> Markup {
    let is_text = visit.path != "my-choices";
    html! {
        (heading("Your choices", "You see what a change would do before it is saved."))
        (tabs([("my-choices".into(), "In plain words", None, !is_text), ("my-statements".into(), "As text", None, is_text)]))
    }
}

struct Sheet<'s> {
    visit: &'s Visit,
    vocabulary: &'s Vocabulary,
    said: Said,
    version: u64,
    exposure: Exposure,
    recipients: Recipients,
}

pub fn choices(visit: &Visit) -> Answer {
    let (person, policy) = (person(visit)?, visit.app.durable.policy()?);
    let (policy, statements) = (checked(&policy), visit.app.durable.statements(person)?);
    let exposure = inspect(visit.sayso(), |engine, now| Exposure::survey(engine, person, now))??;
    let (locked, descriptions) =
        (locked_rules(visit.sayso(), policy, person, &exposure), purpose_descriptions(policy));
    let (said, version) = (Said::read(&statements.text)?, statements.version);
    let (vocabulary, recipients) =
        (&*policy.vocabulary, Recipients::of(visit.sayso(), policy, person));
    let sheet = Sheet { visit, vocabulary, said, version, exposure, recipients };
    let handwritten = sheet
        .said
        .choices()
        .filter_map(|it| if let Choice::Handwritten(text) = it { Some(text) } else { None });
    let handwritten: Vec<_> = handwritten.collect();
    let content = html! {
        (top(visit))
        section.card #purposes {
            h2 { "What your data may be used for" }
            @if sheet.purposes().next().is_none() { p.quiet { "No purposes have been declared." } }
            ul.rows { @for purpose in sheet.purposes() { li { (sheet.switch(purpose, descriptions.get(purpose), &locked)) } } }
        }
        (sheet.sharing()) (sheet.delegates()) (sheet.bounds())
        @if !handwritten.is_empty() {
            section.card.stack #handwritten {
                h2 { "Written by hand" }
                p.quiet { "These count too, and the choices above leave them as they are. " a href="my-statements" { "Edit them as text" } "." }
                (snippet(&handwritten.join("\n")))
            }
        }
        section.card #locked {
            h2 { "Locked rules" }
            p.quiet { @if locked.is_empty() { "No locked rule gives anyone access to your data." } @else { "These hold whatever you choose." } }
            ul.rows { @for rule in &locked { li.locked { (icon("lock")) span { (rule.words) } } } }
        }
    };
    Ok(visit.show("Your choices", content))
}

fn names(all: &[Name]) -> impl Iterator<Item = &String> {
    all.iter().map(|name| &name.node)
}

fn actions(all: &[Name]) -> String {
    if all.is_empty() { "do anything with".into() } else { words(names(all)) }
}

fn shared(pattern: &Pattern) -> String {
    let kinds = pattern.resources.iter().flatten();
    let kinds =
        words(kinds.filter_map(|it| {
            if let Target::Every(kind) = &it.node { Some(&kind.node) } else { None }
        }));
    let fields =
        pattern.fields.iter().map(|fields| format!(" (only {})", words(names(&fields.node))));
    let what = if kinds.is_empty() { "data" } else { &kinds };
    format!(
        "can {} your {what}{} {}.",
        actions(&pattern.actions),
        String::from_iter(fields),
        for_purposes(names(&pattern.purposes))
    )
}

fn user_name(label: &str) -> Markup {
    html! {
        label {
            (label) input name="who" required maxlength="400" autocomplete="off" autocapitalize="off" spellcheck="false";
            span.hint { "Their user name, exactly as they sign in." }
        }
    }
}

impl Sheet<'_> {
    fn purposes(&self) -> impl Iterator<Item = &String> {
        self.vocabulary.purposes.keys().skip(1)
    }

    fn form(&self, change: &str, content: Markup) -> Markup {
        change_form(self.visit, self.version, change, content)
    }

    /// The choices that `describe` has words for, each with a way to remove it.
    fn made(&self, describe: impl Fn(Choice<'_>) -> Option<Markup>) -> Markup {
        let all = self.said.choices().enumerate();
        let all: Vec<_> = all.filter_map(|(nth, choice)| Some((nth, describe(choice)?))).collect();
        html! {
            @if !all.is_empty() {
                ul.rows {
                    @for (nth, words) in all {
                        li.spread.choice {
                            p id={ "choice-" (nth) } { (words) }
                            (self.form("remove", html! { button name="item" value=(nth) aria-describedby={ "choice-" (nth) } { "Remove" } }))
                        }
                    }
                }
            }
        }
    }

    fn whom_and_why(&self, whom: &str) -> Markup {
        html! {
            div.pair {
                (user_name(whom))
                label { "For" select name="purpose" {
                    option value="" { "Any purpose" }
                    @for purpose in self.purposes() { option value=(purpose) { (plain_name(purpose)) } }
                } }
            }
        }
    }

    fn sharing(&self) -> Markup {
        let form = part_ticks(&self.exposure).map(|ticks| self.form("share", html! {
            (self.whom_and_why("Share with")) (ticks)
            div.inline { (action_menu(self.vocabulary, "They may")) button.primary { "See the effect" } }
        }));
        html! {
            section.card #sharing {
                h2 { "Sharing" }
                p.quiet { "Let someone you trust see the parts of your records that you choose." }
                (self.made(|choice| match choice {
                    Choice::Share { with, pattern } if self.consented_to(with, pattern).is_none() => Some(html! {
                        (account(self.visit, with)) " " (shared(pattern)) (self.suspension(pattern))
                    }),
                    _ => None,
                }))
                @if let Some(form) = form { details.add { summary { "Share with someone" } (form) } }
                @else { p.quiet.small { "Nothing is held about you, so there is nothing to share yet." } }
            }
        }
    }

    fn delegates(&self) -> Markup {
        let form = self.form("delegate", html! { (self.whom_and_why("Who may choose for you")) p { button.primary { "See the effect" } } });
        let agree = self.form("accept", html! { (user_name("Whom you would choose for")) p { button.primary { "See the effect" } } });
        html! {
            section.card #delegates {
                h2 { "Someone who chooses for you" }
                p.quiet { "A delegate's choices count as your own, including whom they share with. They must agree first, on their own page." }
                (self.made(|choice| match choice {
                    Choice::Delegate { to, purposes } => Some(html! { (account(self.visit, to)) " chooses for you " (for_purposes(names(purposes))) "." }),
                    Choice::Acceptance(from) => Some(html! {
                        (account(self.visit, from)) " may name you as their delegate. "
                        span.quiet { "If they have, only they can end it." }
                    }),
                    _ => None,
                }))
                details.add { summary { "Name a delegate" } (form) }
                details.add { summary { "Agree to be someone's delegate" } (agree) }
            }
        }
    }

    fn bounds(&self) -> Markup {
        let demand = self.form("demand", html! { div.inline { (action_menu(self.vocabulary, "I must always be able to")) button.primary { "See the effect" } } });
        let limit = self.form("limit", html! {
            fieldset {
                legend { "Only ever for" }
                @for purpose in self.purposes() { label.tick { input type="checkbox" name="purpose" value=(purpose); (plain_name(purpose)) } }
            }
            p { button.primary { "See the effect" } }
        });
        html! {
            section.card #bounds {
                h2 { "Guarantees" }
                p.quiet { "Whatever shows your data and would break a guarantee is frozen, so that nobody can use it. Locked rules still hold on your records." }
                (self.made(|choice| match choice {
                    Choice::Demand { actions: all } => Some(html! { "You must always be able to " (actions(all)) " whatever shows your data." }),
                    Choice::Limit { purposes } => Some(html! { "Others may only ever use what shows your data " (for_purposes(names(purposes))) "." }),
                    _ => None,
                }))
                details.add { summary { "Keep your own access" } (demand) }
                details.add { summary { "Limit the purposes for good" } (limit) }
            }
        }
    }
}

/// Letter for letter, since a near miss is someone else.
pub fn account(visit: &Visit, who: &sayso::Entity) -> Markup {
    let spelled = who.to_string();
    let own_type = visit.caller.person().map_or("", sayso::Entity::type_name);
    html! { code.account { (spelled.strip_prefix(&format!("{own_type}:")).unwrap_or(&spelled)) } }
}
