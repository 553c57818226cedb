//! Who decides a cell: the controller's locked statements, then the people it is about.

use std::collections::BTreeSet;

use sayso_lang::ast::{Sign, Spanned, Target};
use sayso_lang::value::Entity;

use super::cell::Cell;
use super::matching::Match;
use super::ruling::{Outcome, Ruling, Source};
use crate::world::{Delegate, Said, Speaker, Stance, Written};

impl Cell<'_> {
    pub fn ordinary_ruling(&self) -> Ruling {
        let locked = self.locked_ruling();
        Ruling { is_locked_permit: locked.outcome >= Outcome::Waiting, ..locked }.or_else(|| {
            let of_person =
                |person| self.own_ruling_of(person).or_else(|| self.ruling_by_default());
            let rulings = self.people().into_iter().map(of_person);
            let mut all = rulings.reduce(Ruling::and).unwrap_or_else(|| self.ruling_by_default());
            if all.outcome != Outcome::Waiting {
                all.awaited.clear();
            }
            all
        })
    }

    pub fn locked_ruling(&self) -> Ruling {
        self.ruling_of(&self.matches_of(&Speaker::Controller, false))
    }

    pub fn ruling_by_default(&self) -> Ruling {
        self.ruling_of(&self.matches_of(&Speaker::Controller, true))
    }

    /// Those whom an object inherits from its sources speak only through them.
    pub fn people(&self) -> BTreeSet<Entity> {
        let above = self.view.entities_at_or_above(&self.part.element);
        let mut people = self.view.people_stated(&above);
        if self.sources().is_empty() {
            people.extend(above.iter().flat_map(|container| self.view.people_behind(container)));
        }
        people
    }

    pub fn own_ruling_of(&self, person: Entity) -> Ruling {
        let person = Speaker::Other(person);
        let Some(said) = self.view.world.said.get(&person) else { return Ruling::default() };
        let delegates =
            said.delegates.iter().filter(|delegate| self.is_delegated(&person, delegate));
        let mut speakers: BTreeSet<_> =
            delegates.map(|each| Speaker::Other(each.to.clone())).collect();
        speakers.insert(person.clone());
        let matches: Vec<_> =
            speakers.iter().flat_map(|each| self.matches_of(each, false)).collect();
        self.ruling_of(&matches).or_else(|| self.ruling_of_stances(&person, said))
    }

    fn matches_of(&self, speaker: &Speaker, default: bool) -> Vec<Match<'_>> {
        let statements =
            self.view.world.said.get(speaker).into_iter().flat_map(|said| &said.statements);
        statements
            .filter(|statement| statement.item.default.is_some() == default)
            .flat_map(|statement| self.matches(speaker, statement))
            .collect()
    }

    pub fn is_covered(&self, person: &Speaker, on: &[Spanned<Target>]) -> bool {
        !self.resource_attachments(person, on, self.part).is_empty()
    }

    fn is_delegated(&self, person: &Speaker, delegate: &Delegate) -> bool {
        let mut purposes = delegate.purposes.iter();
        self.is_covered(person, &delegate.on)
            && (delegate.purposes.is_empty()
                || purposes.any(|each| self.view.is_in(self.purpose, each)))
    }

    /// Like a statement, a stance `on a, b` is two.
    fn ruling_of_stances(&self, person: &Speaker, said: &Said) -> Ruling {
        let rulings = said.stances.iter().flat_map(|stance| {
            let on = &stance.item.on;
            let covers = move |&target: &usize| {
                self.is_covered(person, on.get(target..=target).unwrap_or_default())
            };
            (0..on.len().max(1))
                .filter(covers)
                .map(move |target| self.ruling_of_stance(person, stance, target))
        });
        rulings.reduce(Ruling::and).unwrap_or_default()
    }

    fn ruling_of_stance(
        &self,
        person: &Speaker,
        stance: &Written<Stance>,
        resource_set: usize,
    ) -> Ruling {
        let admitted_as = self.subject_attachments(person, &stance.item.open_to, Sign::Permit);
        if admitted_as.is_empty() || self.is_override() {
            return Ruling::bare(Outcome::Forbidden);
        }
        let (speaker, text) = (person.clone(), stance.text.clone());
        Ruling::permit([Source { speaker, function: None, text, resource_set }].into())
    }
}
