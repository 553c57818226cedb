//! What is demanded of an object, and what it is limited to.

use sayso_lang::ast::{Pattern, Sign};
use sayso_lang::value::Entity;

use super::cell::Cell;
use super::ruling::{Outcome, Ruling};
use super::zombie::Health;
use crate::syntax::{self, nodes};
use crate::vocabulary;
use crate::world::{Said, Speaker};

/// Whose bounds count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Whose {
    /// Its functions' too.
    Controller,
    Everyone,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Demand {
    ForThisPurpose,
    ForSomePurpose,
}

impl<'a> Cell<'a> {
    pub fn ruling(&self) -> Ruling {
        let ruling = self.ruling_before_bounds();
        let whose = if ruling.is_locked_permit { Whose::Controller } else { Whose::Everyone };
        let outcome = match self.health() {
            Health::Zombie => Outcome::Zombie,
            Health::ZombieByPeople if whose == Whose::Everyone => Outcome::Zombie,
            _ if ruling.outcome.may_permit() && !self.is_within_limit(whose) => {
                Outcome::OutOfBounds
            }
            _ => ruling.outcome,
        };
        Ruling { outcome, is_locked_permit: false, ..ruling }
    }

    pub fn is_within_limit(&self, whose: Whose) -> bool {
        let allows = |(speaker, said): &(Speaker, &Said)| {
            let lines: Vec<_> =
                said.limits.iter().filter(|line| self.is_on(speaker, line)).collect();
            lines.is_empty() || lines.iter().any(|line| self.is_listed(speaker, line))
        };
        let source_allows = |source: &Entity| {
            !self.ask_source(source, |field| field.is_within_limit(whose)).contains(&false)
        };
        let mut sources = self.sources().iter();
        self.bounders(whose).iter().all(allows)
            && if self.is_aggregate() {
                sources.any(source_allows)
            } else {
                sources.all(source_allows)
            }
    }

    pub fn is_demanded(&self, demand: Demand, whose: Whose) -> bool {
        let demands = |(speaker, said): &(Speaker, &Said)| {
            said.demands.iter().any(|line| {
                let is_for_some = syntax::purposes(&line.purposes).is_empty();
                is_for_some == (demand == Demand::ForSomePurpose)
                    && self.is_on(speaker, line)
                    && self.is_listed(speaker, line)
            })
        };
        let source_demands = |source: &Entity| {
            self.ask_source(source, |field| field.is_demanded(demand, whose)).contains(&true)
        };
        let mut sources = self.sources().iter();
        self.bounders(whose).iter().any(demands)
            || if self.is_aggregate() {
                sources.all(source_demands)
            } else {
                sources.any(source_demands)
            }
    }

    /// Whether any bound is on it or on what it is made from, whoever asks.
    pub fn is_bounded(&self) -> bool {
        let bounds = |(speaker, said): &(Speaker, &Said)| {
            said.demands.iter().chain(&said.limits).any(|line| self.is_on(speaker, line))
        };
        let is_bounded =
            |source| self.ask_source(source, |field| field.is_bounded()).contains(&true);
        self.bounders(Whose::Everyone).iter().any(bounds) || self.sources().iter().any(is_bounded)
    }

    fn is_aggregate(&self) -> bool {
        !self.sources().is_empty() && !self.is_disclosure()
    }

    /// All who may bound the object itself, each with whose rows their categories read.
    fn bounders(&self, whose: Whose) -> Vec<(Speaker, &'a Said)> {
        let people = self.people().into_iter().filter(|_| whose == Whose::Everyone);
        let speakers = people.map(Speaker::Other).chain([Speaker::Controller]);
        let said =
            speakers.filter_map(|who| Some((who.clone(), &**self.view.world.said.get(&who)?)));
        said.chain(self.origin().map(|origin| (Speaker::Controller, &origin.function.said)))
            .collect()
    }

    fn is_on(&self, speaker: &Speaker, line: &Pattern) -> bool {
        line.resources.is_empty()
            || line
                .resources
                .iter()
                .any(|on| self.under_some_purpose(|cell| cell.is_covered(speaker, on)))
    }

    /// Whatever the role of the request: a bound names subjects as a forbid does.
    fn is_listed(&self, speaker: &Speaker, line: &Pattern) -> bool {
        let covers = |named: Vec<Entity>, element| {
            named.is_empty() || named.iter().any(|each| self.view.is_in(element, each))
        };
        let actions = nodes(&line.actions).map(|name| vocabulary::action(name)).collect();
        self.passes_fields(line)
            && covers(actions, &self.request.action)
            && covers(syntax::purposes(&line.purposes), self.purpose)
            && !self.subject_attachments(speaker, &line.subjects, Sign::Forbid).is_empty()
    }

    pub fn under_some_purpose(&self, holds: impl Fn(&Cell<'_>) -> bool) -> bool {
        let purposes = self.view.world.vocabulary.every_purpose();
        purposes.iter().any(|purpose| holds(&Cell { purpose, ..*self }))
    }
}
