//! The switch for each purpose, with what it leaves in force.

use std::collections::BTreeSet;

use maud::{Markup, html};
use sayso_lang::ast::Pattern;
use sayso_lang::vocabulary::Vocabulary;

use super::{Sheet, names, shared};
use crate::console::html::{Tone, badge, icon, notice, plain_name, plain_words};
use crate::console::portal::effect::{Exposure, MOST_CHECKED};
use crate::console::portal::locked::Locked;
use crate::console::portal::names::words;
use crate::console::visit::address;
use crate::people::Choice;

/// The purpose, and all that it is a kind of.
fn at_or_above<'v>(vocabulary: &'v Vocabulary, purpose: &str) -> BTreeSet<&'v str> {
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

impl Sheet<'_> {
    /// The purpose or a wider one that the person has turned off, the wider one first.
    fn withdrawn(&self, purpose: &str) -> Option<&str> {
        let above = at_or_above(self.vocabulary, purpose).into_iter();
        above.filter(|it| self.said.has_withdrawn(it)).min_by_key(|it| *it == purpose)
    }

    /// A permit to a group for one purpose stands under that purpose, and not under sharing.
    pub(super) fn consented_to<'p>(
        &self,
        with: &sayso::Entity,
        pattern: &'p Pattern,
    ) -> Option<&'p str> {
        let is_group = self.vocabulary.types.get(with.type_name()).is_some_and(|it| !it.principal);
        if let ([only], true) = (&pattern.purposes[..], is_group) { Some(&only.node) } else { None }
    }

    /// A permit stays in the text while its purpose is off.
    pub(super) fn suspension(&self, pattern: &Pattern) -> Markup {
        let all = self.purposes().filter(|_| pattern.purposes.is_empty());
        let off = names(&pattern.purposes).chain(all).filter_map(|it| self.withdrawn(it));
        let off = BTreeSet::from_iter(off);
        html! { @if !off.is_empty() { " " span.quiet { "Not for " (words(off)) ", which you have turned off." } } }
    }

    pub(super) fn switch(
        &self,
        purpose: &str,
        description: Option<&String>,
        locked: &[Locked],
    ) -> Markup {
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
}
