//! The solutions of each kind of literal.

use sayso_lang::ast::Comparison;
use sayso_lang::condition::{Domain, Goal, Literal, Term};
use sayso_lang::vocabulary::{AttributeId, TypeId};

use super::{Bindings, Branch, Flow, Scope, Solver, Unknown};
use crate::memo::Dep;
use crate::store::{EntityId, Val};

/// A search, unless a term of the literal turned out to have no value.
pub(super) type Search = Result<Flow, Unknown>;

impl<'e> Solver<'e> {
    /// `rest` is what the branch goes on to solve, for a goal that has to wait for its rows.
    pub(super) fn enumerate(
        &mut self,
        literal: &'e Literal,
        rest: &[&'e Goal],
        branch: &mut Branch<'_, 'e>,
    ) -> Flow {
        let Branch { scope, bindings, .. } = *branch;
        let search = match literal {
            Literal::Either(options) => {
                Ok(options.iter().try_for_each(|option| self.solve(&mut option.iter(), branch)))
            }
            Literal::Compare(a, Comparison::Equal, b) if !bindings.settle(a) => {
                self.equate(a, b, branch)
            }
            Literal::Compare(a, Comparison::Equal, b) if !bindings.settle(b) => {
                self.equate(b, a, branch)
            }
            Literal::In { item, group, .. } => self.membership(item, group, branch),
            Literal::About(resource, person) => self.about(resource, person, branch),
            Literal::Known(slot, domain) if bindings.get(*slot) == Val::FREE => {
                let known = self.domain(*domain).map(Val::from);
                Ok(self.each_value(&Term::Variable(*slot), known, branch))
            }
            Literal::Atom(speaker, atom) => self.atom(speaker, atom, rest, branch),
            Literal::Quorum { needed, group, atom } => self.quorum(*needed, group, atom, branch),
            Literal::Permitted(terms, purpose) => self.permitted(terms, *purpose, branch),
            test => self.test(test, scope, bindings).map(|holds| self.pass_if(holds, branch)),
        };
        search.unwrap_or_else(|_| self.pass_unknown(branch))
    }

    /// A literal that binds nothing.
    fn test(
        &mut self,
        literal: &Literal,
        scope: Scope<'e>,
        bindings: &Bindings,
    ) -> Result<bool, Unknown> {
        match literal {
            Literal::Compare(a, comparison, b) => self.compare(a, *comparison, b, scope, bindings),
            Literal::Is(term, id) => {
                let entity =
                    self.evaluate(term, scope, bindings)?.entity().ok_or(Unknown::IllTyped)?;
                Ok(self.values.type_of(entity) == *id)
            }
            Literal::Known(slot, domain) => Ok(bindings
                .get(*slot)
                .entity()
                .is_some_and(|entity| self.is_in_domain(entity, *domain))),
            Literal::Zombie(term) => {
                let entity =
                    self.evaluate(term, scope, bindings)?.entity().ok_or(Unknown::IllTyped)?;
                Ok(self.is_zombie(entity))
            }
            Literal::Has(term) => match self.evaluate(term, scope, bindings) {
                Err(Unknown::Missing) => Ok(false),
                other => other.map(|_| true),
            },
            Literal::Flag(term) => {
                let value = self.evaluate(term, scope, bindings)?;
                [true, false]
                    .into_iter()
                    .find(|&flag| value == Val::bool(flag))
                    .ok_or(Unknown::IllTyped)
            }
            _ => Err(Unknown::IllTyped),
        }
    }

    fn compare(
        &mut self,
        a: &Term,
        comparison: Comparison,
        b: &Term,
        scope: Scope<'e>,
        bindings: &Bindings,
    ) -> Result<bool, Unknown> {
        if matches!(comparison, Comparison::Equal | Comparison::NotEqual) {
            let (a, b) = (self.evaluate(a, scope, bindings)?, self.evaluate(b, scope, bindings)?);
            let comparable = match (self.values.amount(a), self.values.amount(b)) {
                (Some(a), Some(b)) => a.compare(b).is_some(),
                _ => self.values.are_alike(a, b),
            };
            return comparable
                .then_some((a == b) == (comparison == Comparison::Equal))
                .ok_or(Unknown::IllTyped);
        }
        let order = self
            .amount(a, scope, bindings)?
            .compare(self.amount(b, scope, bindings)?)
            .ok_or(Unknown::IllTyped)?;
        Ok(match comparison {
            Comparison::Less => order.is_lt(),
            Comparison::LessOrEqual => order.is_le(),
            Comparison::Greater => order.is_gt(),
            _ => order.is_ge(),
        })
    }

    fn equate(&mut self, open: &Term, settled: &Term, branch: &mut Branch<'_, 'e>) -> Search {
        let Branch { scope, bindings, .. } = *branch;
        let value = self.evaluate(settled, scope, bindings)?;
        Ok(match searchable_attribute(open, scope) {
            Some((holder, name)) => {
                self.read(Dep::Attribute(name));
                let holders =
                    self.engine.store.attributes[name.index()].select(&[Val::FREE, value]);
                self.each_value(holder, holders.map(|(_, row)| row[0]), branch)
            }
            None => self.each_value(open, [value], branch),
        })
    }

    pub(super) fn each_value(
        &mut self,
        term: &Term,
        values: impl IntoIterator<Item = Val>,
        branch: &mut Branch<'_, 'e>,
    ) -> Flow {
        let Branch { scope, bindings, .. } = *branch;
        values.into_iter().try_for_each(|value| {
            self.spend(1)?;
            let mut bindings = bindings.clone();
            let agrees = self.unify(term, value, scope, &mut bindings);
            self.pass_if(agrees, &mut branch.with(&bindings))
        })
    }

    fn type_is_in(&self, domain: Domain) -> impl Fn(TypeId) -> bool + use<'e> {
        let types = &self.engine.vocabulary.types;
        move |id| match domain {
            Domain::Entities => true,
            Domain::Principals => types[id.index()].principal,
            Domain::Type(wanted) => id == wanted,
        }
    }

    pub fn is_in_domain(&self, entity: EntityId, domain: Domain) -> bool {
        self.read(Dep::Node(entity));
        self.engine.store.is_known(entity) && self.type_is_in(domain)(self.values.type_of(entity))
    }

    pub(super) fn domain_parts(
        &self,
        domain: Domain,
    ) -> impl Iterator<Item = &'e [EntityId]> + use<'e> {
        let wanted = self.type_is_in(domain);
        self.engine
            .store
            .known
            .iter()
            .zip(0..)
            .filter(move |&(_, id)| wanted(TypeId(id)))
            .map(|(known, _)| known.as_slice())
    }

    pub fn domain(&self, domain: Domain) -> impl Iterator<Item = EntityId> + use<'e> {
        if self.reads.is_some() {
            let (types, wanted) = (
                (0..self.engine.vocabulary.types.len() as u32).map(TypeId),
                self.type_is_in(domain),
            );
            types.filter(|&id| wanted(id)).for_each(|id| self.read(Dep::Known(id)));
        }
        self.domain_parts(domain).flatten().copied()
    }
}

/// The `X` and the name of `X.name`, where the entities with a given value can be looked up.
pub(super) fn searchable_attribute<'t>(
    term: &'t Term,
    scope: Scope<'_>,
) -> Option<(&'t Term, AttributeId)> {
    let Term::Attribute(holder, name) = term else { return None };
    let stored = !scope.sees_request && scope.voice.speaker.is_none() && name.time_part().is_none();
    (stored && *name != AttributeId::CREATOR && holder.bindable() != 0).then_some((holder, *name))
}
