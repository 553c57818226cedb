//! What the duties of a permit make of one cell.

use std::collections::BTreeSet;
use std::rc::Rc;

use sayso_lang::ast::{self, Condition, Duty, Root, Spanned, Term};
use sayso_lang::value::Value;

use super::answer::distinct;
use super::cell::Cell;
use super::matching::Match;
use super::ruling::{Outcome, Ruling};
use crate::condition::{Bindings, Reader, Truth};
use crate::duty::{Holder, Owed, Progress};
use crate::view::Footing;
use crate::{syntax, vocabulary};

impl Cell<'_> {
    /// A permit if the duties of these permits let the request go ahead.
    pub fn ruling_of_duties(&self, permits: &[&Match<'_>]) -> Ruling {
        let permit = || Ruling::bare(Outcome::Permit);
        let before =
            permits.iter().map(|each| self.ruling_before(each)).fold(permit(), Ruling::and);
        if before.outcome != Outcome::Permit || self.view.footing == Footing::Favourable {
            return before;
        }
        match permits.iter().flat_map(|each| self.owed_after(each)).collect() {
            Some(owed) => Ruling { owed, ..permit() },
            None => Ruling::bare(Outcome::Unevaluable),
        }
    }

    /// Anything but a permit means that its `before` duties hold the request up.
    pub fn ruling_before(&self, permit: &Match<'_>) -> Ruling {
        let counting = self.duties(permit, true).filter(|(_, duty)| self.counts(permit, duty));
        let rulings = counting.map(|(position, _)| self.ruling_of_one_before(permit, position));
        rulings.fold(Ruling::bare(Outcome::Permit), Ruling::and)
    }

    fn ruling_of_one_before(&self, permit: &Match<'_>, position: usize) -> Ruling {
        if self.view.footing == Footing::Favourable {
            return Ruling::bare(Outcome::Waiting);
        }
        let Some(owed) = self.owed(permit, position, self.arguments_for(permit.written)) else {
            return Ruling::bare(Outcome::Unevaluable);
        };
        let waiting = || Ruling { awaited: vec![owed.clone()], ..Ruling::bare(Outcome::Waiting) };
        match self.view.world.progress(&owed) {
            Progress::Unperformed => waiting(),
            Progress::PerformedWithWindowsLeft if !permit.meets_when => waiting(),
            Progress::PerformedWithWindowsLeft | Progress::Performed => {
                Ruling::bare(Outcome::Permit)
            }
            Progress::Expired => Ruling::bare(Outcome::Expired),
        }
    }

    fn duties<'m>(
        &self,
        permit: &Match<'m>,
        before: bool,
    ) -> impl Iterator<Item = (usize, &'m Duty)> {
        let duties = syntax::nodes(&permit.written.item.duties).enumerate();
        duties.filter(move |(_, duty)| self.hears_duties && duty.before == before)
    }

    fn counts(&self, permit: &Match<'_>, duty: &Duty) -> bool {
        let favoured = (self.view.footing == Footing::Favourable).then_some(true);
        let reader = Reader { favoured, ..self.reader(&permit.source.speaker) };
        duty.condition.iter().all(|condition| {
            reader.truth_with(&condition.node, self.arguments_for(permit.written)) != Truth::False
        })
    }

    /// Each duty, once for each way in which `when` binds the variables that it uses.
    fn owed_after(&self, permit: &Match<'_>) -> Vec<Option<Owed>> {
        let mut owed = Vec::new();
        for (position, duty) in self.duties(permit, false) {
            let given = self.arguments_for(permit.written);
            let solutions = match &permit.written.item.when {
                Some(when) => self.reader(&permit.source.speaker).true_with(&when.node, given),
                None => [given].into(),
            };
            let used = variables_of(duty);
            let narrowed = |mut bindings: Bindings| {
                bindings.retain(|name, _| used.contains(name));
                bindings
            };
            let ways: BTreeSet<_> = solutions.into_iter().map(narrowed).collect();
            owed.extend(ways.into_iter().map(|bindings| self.owed(permit, position, bindings)));
        }
        owed
    }

    /// `None` if an object or the holder has no value.
    fn owed(&self, permit: &Match<'_>, position: usize, bindings: Bindings) -> Option<Owed> {
        let duty = &permit.written.item.duties[position].node;
        let reader = self.reader(&permit.source.speaker);
        let party = |term: &Spanned<Term>| match reader.value(&term.node, &bindings) {
            Ok(Value::Entity(entity)) if entity != vocabulary::nobody() => Some(entity),
            _ => None,
        };
        let holder = match duty.holder.as_ref().map(|holder| &holder.node) {
            Some(ast::Holder::One(term)) => Holder::One(party(term)?),
            Some(ast::Holder::AnyOf(term)) => Holder::AnyOf(party(term)?),
            Some(ast::Holder::AllOf(term)) => Holder::AllOf(party(term)?),
            None if self.request.subject != vocabulary::nobody() => {
                Holder::One(self.request.subject.clone())
            }
            Some(ast::Holder::System) | None => Holder::System,
        };
        // A request for a dataset owes its duty on the dataset, not on each column.
        let object = |term: &Spanned<Term>| match syntax::bare(&term.node) {
            Some(Root::Resource) => Some(self.part.requested.clone()),
            _ => party(term),
        };
        let objects = duty.objects.iter().map(object).collect::<Option<Vec<_>>>()?;
        let conjuncts = duty.condition.iter().flat_map(|condition| match &condition.node {
            Condition::And(parts) => parts.iter().map(|part| part.span).collect(),
            _ => vec![condition.span],
        });
        let asked = std::iter::successors(Some(self), |cell| cell.made_into).last()?;
        Some(Owed {
            permit: permit.source.clone(),
            position,
            duty: Rc::new(duty.clone()),
            conjuncts: conjuncts.map(|span| permit.written.slice(span).into()).collect(),
            holder,
            objects: distinct(&objects),
            bindings,
            request: Rc::new(asked.request.clone()),
            cells: vec![(self.part.clone(), self.purpose.clone())],
        })
    }
}

fn variables_of(duty: &Duty) -> BTreeSet<&String> {
    let paths = syntax::terms_of_duty(duty).into_iter().flat_map(syntax::paths);
    paths
        .filter_map(|(root, _)| match root {
            Root::Variable(name) => Some(name),
            _ => None,
        })
        .collect()
}
