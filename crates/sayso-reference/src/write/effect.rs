//! The facts that an action changes.

use sayso_lang::ast::{Change, Fact, Root, Spanned, Term};
use sayso_lang::value::Value;

use crate::condition::{Bindings, Reader};
use crate::refusal::require;
use crate::view::View;
use crate::world::Speaker;
use crate::{Refusal, Request, World, syntax, vocabulary};

/// Every term of these is a constant.
pub(crate) type Changes = Vec<(Change, Fact)>;

impl World {
    /// Those of the action and of the actions above it, for each resource, as the world is now.
    pub(crate) fn effects_of(&self, request: &Request) -> Result<Changes, Refusal> {
        let view = View { overlay: &request.overlay, ..View::stored(self) };
        let purpose = request.purpose.as_deref();
        let purpose = &purpose.map_or_else(vocabulary::unnamed_purpose, vocabulary::purpose);
        let mut changes = Changes::new();
        for (_, written) in self.effects.iter().filter(|each| view.is_in(&request.action, &each.0))
        {
            for resource in &request.resources {
                let part = view.whole(resource);
                let reader = Reader {
                    view,
                    asked: Some((request, &part)),
                    ..Reader::of_stored_facts(self, &Speaker::Controller, purpose)
                };
                for (change, fact) in written {
                    for fact in one_by_one(fact) {
                        match filled_in(&fact, &reader).filter(|fact| self.could_hold(fact)) {
                            Some(fact) => changes.push((*change, fact)),
                            None if *change == Change::Retract && !needs_more_asked(&fact) => {}
                            None => return Err(Refusal::IllFormed),
                        }
                    }
                }
            }
        }
        Ok(changes)
    }

    fn could_hold(&self, fact: &Fact) -> bool {
        self.clone().change_fact(&Speaker::Controller, Change::Assert, fact).is_ok()
    }

    /// In order. An edge that closes a cycle is refused even if a later change would take it away.
    pub(super) fn apply_effects(&mut self, changes: &Changes) -> Result<(), Refusal> {
        for (change, fact) in changes {
            self.change_fact(&Speaker::Controller, *change, fact)?;
            // A copy has forgotten what was worked out for the old edges.
            *self = self.clone();
            require(!View::stored(self).has_cycle(), Refusal::Cycle)?;
            for term in syntax::terms_of_fact(fact) {
                if let (Change::Assert, Term::Constant(Value::Entity(named))) = (change, term) {
                    self.existing.insert(named.clone());
                }
            }
        }
        Ok(())
    }
}

/// Leaving out context or a purpose must not spare a fact.
fn needs_more_asked(fact: &Fact) -> bool {
    let mut paths = syntax::terms_of_fact(fact).into_iter().flat_map(syntax::paths);
    paths.any(|(root, _)| matches!(root, Root::Context | Root::Purpose))
}

/// `a, b in c` is two facts, and so is a record of two attributes.
fn one_by_one(fact: &Fact) -> Vec<Fact> {
    let pairs = |left: &[Spanned<Term>], right: &[Spanned<Term>]| {
        let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
        pairs.map(|(a, b)| (vec![a.clone()], vec![b.clone()])).collect::<Vec<_>>().into_iter()
    };
    match fact {
        Fact::Edge { children, parents } => pairs(children, parents)
            .map(|(children, parents)| Fact::Edge { children, parents })
            .collect(),
        Fact::About { resources, people } => pairs(resources, people)
            .map(|(resources, people)| Fact::About { resources, people })
            .collect(),
        Fact::Values { entity, record } => record
            .iter()
            .map(|each| Fact::Values { entity: entity.clone(), record: vec![each.clone()] })
            .collect(),
        Fact::Row(_) => vec![fact.clone()],
    }
}

/// `None` if a term has no value. Neither the system nor the unnamed purpose is one.
fn filled_in(fact: &Fact, reader: &Reader<'_>) -> Option<Fact> {
    let mut fact = fact.clone();
    let terms: Vec<&mut Spanned<Term>> = match &mut fact {
        Fact::Edge { children: left, parents: right }
        | Fact::About { resources: left, people: right } => left.iter_mut().chain(right).collect(),
        Fact::Values { entity, record } => {
            record.iter_mut().map(|(_, term)| term).chain([entity]).collect()
        }
        Fact::Row(atom) => atom.arguments.iter_mut().collect(),
    };
    let nameless = [vocabulary::nobody(), vocabulary::unnamed_purpose()].map(Value::from);
    for term in terms {
        let value = reader.value(&term.node, &Bindings::new()).ok();
        term.node = Term::Constant(value.filter(|value| !nameless.contains(value))?);
    }
    Some(fact)
}
