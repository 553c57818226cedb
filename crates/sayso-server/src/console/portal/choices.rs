//! A person's choices, in plain words. Each form leads to a preview, and none saves anything.

use std::collections::BTreeSet;

use maud::{Markup, html};
use sayso::internal::{checked, inspect};
use sayso_lang::ast::{Name, Pattern, Target};
use sayso_lang::vocabulary::Vocabulary;

use super::consent::Recipients;
use super::effect::{Exposure, MOST_CHECKED};
use super::forms::{action_menu, change_form, part_ticks};
use super::locked::{Locked, locked_rules, purpose_descriptions};
use super::names::{for_purposes, words};
use super::person;
use crate::console::html::{
    Tone, badge, heading, icon, notice, plain_name, plain_words, snippet, tabs,
};
use crate::console::visit::address;
use crate::console::{Answer, Visit};
use crate::people::{Choice, Said};

pub fn top(visit: &Visit) -> Markup {
    let is_text = visit.path != "my-choices";
    html! {
        (heading("Your choices", "You see what a change would do before it is saved."))
        (tabs([("my-choices".into(), "In plain words", None, !is_text), ("my-statements".into(), "As text", None, is_text)]))
    }
}

/// The purpose, and all that it is a kind of.
pub fn at_or_above<'v>(vocabulary: &'v Vocabulary, purpose: &str) -> BTreeSet<&'v str> {
    let (mut all, mut queue) =
        (BTreeSet::new(), Vec::from_iter(vocabulary.purposes.get_index_of(purpose)));
    while let Some((name, concept)) = queue.pop().and_then(|at| vocabulary.purposes.get_index(at)) {
        if name != "any" && all.insert(name.as_str()) {
            queue.extend(concept.parents.iter().map(|&parent| parent as usize));
        }
    }
    all
}

/// What a withdrawal does not stop, if there is anything.
pub fn exceptions(
    vocabulary: &Vocabulary,
    exposure: &Exposure,
    locked: &[Locked],
    purpose: &str,
) -> Option<Markup> {
    // A request for a wider purpose is not held to what is said of a narrower one.
    let wider = at_or_above(vocabulary, purpose);
    let overlaps = |it: &str| wider.contains(it) || at_or_above(vocabulary, it).contains(purpose);
    let left = exposure.by_others(overlaps);
    let overrides = locked.iter().filter(|rule| {
        rule.overrides && (rule.purposes.is_empty() || rule.purposes.iter().any(|it| overlaps(it)))
    });
    let overrides: Vec<_> = overrides.collect();
    (!left.is_empty() || !overrides.is_empty() || exposure.is_partial).then(|| {
        html! {
            @if !left.is_empty() {
                p { "Some access remains, by locked rules, totals that hide you, or wider or stronger permits:" }
                (exposure.sentences(&left, "can still"))
            }
            @for rule in overrides { p { (rule.words) } }
            @if exposure.is_partial {
                p { "Only " (MOST_CHECKED) " of your records, and as many things made from them, were checked for exceptions." }
            }
        }
    })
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

    /// The purpose or a wider one that the person has turned off, the wider one first.
    fn withdrawn(&self, purpose: &str) -> Option<&str> {
        let above = at_or_above(self.vocabulary, purpose).into_iter();
        above.filter(|it| self.said.has_withdrawn(it)).min_by_key(|it| *it == purpose)
    }

    /// A permit to a group for one purpose stands under that purpose, and not under sharing.
    fn consented_to<'p>(&self, with: &sayso::Entity, pattern: &'p Pattern) -> Option<&'p str> {
        let is_group = self.vocabulary.types.get(with.type_name()).is_some_and(|it| !it.principal);
        if let ([only], true) = (&pattern.purposes[..], is_group) { Some(&only.node) } else { None }
    }

    /// A permit stays in the text while its purpose is off.
    fn suspension(&self, pattern: &Pattern) -> Markup {
        let all = self.purposes().filter(|_| pattern.purposes.is_empty());
        let off = names(&pattern.purposes).chain(all).filter_map(|it| self.withdrawn(it));
        let off = BTreeSet::from_iter(off);
        html! { @if !off.is_empty() { " " span.quiet { "Not for " (words(off)) ", which you have turned off." } } }
    }

    fn switch(&self, purpose: &str, description: Option<&String>, locked: &[Locked]) -> Markup {
        let (above, withdrawn) = (at_or_above(self.vocabulary, purpose), self.withdrawn(purpose));
        let wider_off = withdrawn.filter(|it| *it != purpose);
        let exceptions =
            withdrawn.and_then(|_| exceptions(self.vocabulary, &self.exposure, locked, purpose));
        let users =
            self.exposure.by_others(|it| at_or_above(self.vocabulary, it).contains(purpose));
        let is_unused = withdrawn.is_none() && users.is_empty() && !self.exposure.is_partial;
        let is_on = withdrawn.is_none() && !is_unused;
        let is_asked = !self.recipients.for_purpose(purpose).is_empty();
        let switch = html! {
            button.switch role="switch" aria-checked=(is_on) aria-label=(plain_name(purpose))
                name="purpose" value=(purpose) disabled[wider_off.is_some() || is_unused && !is_asked] {
                span {
                    @if is_on { "On" } @else if is_unused { "Not in use" }
                    @else if exceptions.is_some() { "Off, with exceptions" } @else { "Off" }
                }
            }
        };
        let is_locked = locked
            .iter()
            .filter(|rule| !rule.overrides)
            .flat_map(|rule| &rule.purposes)
            .any(|it| above.contains(it.as_str()));
        html! {
            div.spread.choice {
                div {
                    h3 {
                        (plain_name(purpose))
                        @if is_locked { " " a href="#locked" { (badge(Tone::Plain, html! { (icon("lock")) "Partly locked" })) } }
                    }
                    @if let Some(description) = description { p.quiet { (description) } }
                    @if let Some(wider) = wider_off { p.quiet { "Off because " (plain_words(wider)) " is off." } }
                }
                @if is_unused { form action="my-consent" { (switch) } }
                @else { (self.form(if is_on { "off" } else { "on" }, switch)) }
            }
            @if let Some(exceptions) = exceptions { (notice(Tone::Warn, exceptions)) }
            @if is_unused {
                (self.form("off", html! { p.quiet.small {
                    "Nobody else can use your data for this at present. New records or rules could change that. "
                    button.plain name="purpose" value=(purpose) { "Keep " (plain_words(purpose)) " off" }
                } }))
            } @else if is_on {
                details.small {
                    summary { "Who can use it for this" }
                    (self.exposure.sentences(&users, "can"))
                    @if self.exposure.is_partial { p.quiet { "Not all of your records were checked." } }
                    @if is_asked { p { a href=(address("my-consent", &[("purpose", purpose)])) { "Give consent to others" } } }
                }
            }
            (self.made(|choice| match choice {
                Choice::Share { with, pattern } if self.consented_to(with, pattern) == Some(purpose) => Some(html! {
                    "You consent that any " (plain_words(with.id())) " " (shared(pattern)) (self.suspension(pattern))
                }),
                _ => None,
            }))
        }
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
