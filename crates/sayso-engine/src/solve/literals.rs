//! The solutions of each kind of literal.

use sayso_lang::ast::Comparison;
use sayso_lang::condition::{Domain, Goal, Literal, Term};
use sayso_lang::vocabulary::{AttributeId, TypeId};

use super::{Bindings, Flow, Found, Mode, Scope, Solver, Unknown};
use crate::budget::Exhausted;
use crate::memo::Dep;
use crate::store::{EntityId, Nodes, Val};

/// A search, unless a term of the literal turned out to have no value.
pub(super) type Search = Result<Flow, Unknown>;

impl<'e> Solver<'e> {
    /// `rest` is what `found` goes on to solve, for a goal that has to wait for its rows.
    pub fn enumerate(
        &mut self,
        literal: &'e Literal,
        rest: &[&'e Goal],
        scope: Scope<'e>,
        bindings: &Bindings,
        found: Found<'_, 'e>,
    ) -> Flow {
        let search = match literal {
            Literal::Either(branches) => Ok(branches
                .iter()
                .try_for_each(|branch| self.each_solution(branch, scope, bindings, found))),
            Literal::Compare(a, Comparison::Equal, b) if !bindings.settle(a) => {
                self.equate(a, b, scope, bindings, found)
            }
            Literal::Compare(a, Comparison::Equal, b) if !bindings.settle(b) => {
                self.equate(b, a, scope, bindings, found)
            }
            Literal::In { item, group, .. } => self.membership(item, group, scope, bindings, found),
            Literal::About(resource, person) => {
                self.about(resource, person, scope, bindings, found)
            }
            Literal::Known(slot, domain) if bindings.get(*slot) == Val::FREE => {
                let known = self.domain(*domain).map(Val::from);
                Ok(self.each_value(&Term::Variable(*slot), known, scope, bindings, found))
            }
            Literal::Atom(speaker, atom) => self.atom(speaker, atom, rest, scope, bindings, found),
            Literal::Quorum { needed, group, atom } => {
                self.quorum(*needed, group, atom, scope, bindings, found)
            }
            Literal::Permitted(terms, purpose) => {
                self.permitted(terms, *purpose, scope, bindings, found)
            }
            test => {
                self.test(test, scope, bindings).map(|holds| self.pass_if(holds, bindings, found))
            }
        };
        search.unwrap_or_else(|_| self.pass_if(scope.mode == Mode::NotFalse, bindings, found))
    }

    pub(super) fn pass_if(
        &mut self,
        holds: bool,
        bindings: &Bindings,
        found: Found<'_, 'e>,
    ) -> Flow {
        if holds { found(self, bindings) } else { Ok(()) }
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

    fn equate(
        &mut self,
        open: &Term,
        settled: &Term,
        scope: Scope<'e>,
        bindings: &Bindings,
        found: Found<'_, 'e>,
    ) -> Search {
        let value = self.evaluate(settled, scope, bindings)?;
        Ok(match searchable_attribute(open, scope) {
            Some((holder, name)) => {
                self.read(Dep::Attribute(name));
                let holders =
                    self.engine.store.attributes[name.index()].select(&[Val::FREE, value]);
                self.each_value(holder, holders.map(|(_, row)| row[0]), scope, bindings, found)
            }
            None => self.each_value(open, [value], scope, bindings, found),
        })
    }

    fn each_value(
        &mut self,
        term: &Term,
        values: impl IntoIterator<Item = Val>,
        scope: Scope<'e>,
        bindings: &Bindings,
        found: Found<'_, 'e>,
    ) -> Flow {
        values.into_iter().try_for_each(|value| {
            self.spend(1)?;
            let mut bindings = bindings.clone();
            let agrees = self.unify(term, value, scope, &mut bindings);
            self.pass_if(agrees, &bindings, found)
        })
    }

    fn each_node(
        &mut self,
        term: &Term,
        nodes: Result<Nodes, Exhausted>,
        scope: Scope<'e>,
        bindings: &Bindings,
        found: Found<'_, 'e>,
    ) -> Flow {
        self.each_value(term, nodes?.iter().map(Val::from), scope, bindings, found)
    }

    fn paid(&mut self, nodes: Nodes) -> Result<Nodes, Exhausted> {
        self.spend(nodes.len()).map(|()| nodes)
    }

    pub(super) fn above(&mut self, node: EntityId, scope: Scope<'e>) -> Result<Nodes, Exhausted> {
        self.above_as_seen(node, scope.sees_request)
    }

    pub fn above_as_seen(
        &mut self,
        node: EntityId,
        sees_request: bool,
    ) -> Result<Nodes, Exhausted> {
        let (hierarchy, asking) = (self.hierarchy(sees_request), &self.asking);
        let above = if sees_request && node == asking.resource && !asking.aliases.is_empty() {
            let others = asking.aliases.iter().flat_map(|&(resource, dataset)| [resource, dataset]);
            hierarchy.above(&[node, asking.dataset].into_iter().chain(others).collect::<Vec<_>>())
        } else {
            hierarchy.above(&[node])
        };
        self.read_nodes(&above);
        self.paid(above)
    }

    pub fn below(&mut self, nodes: &[EntityId], sees_request: bool) -> Result<Nodes, Exhausted> {
        self.read(Dep::Shape);
        self.paid(self.hierarchy(sees_request).below(nodes, self.steps as usize))
    }

    fn membership(
        &mut self,
        item: &Term,
        group: &Term,
        scope: Scope<'e>,
        bindings: &Bindings,
        found: Found<'_, 'e>,
    ) -> Search {
        let (item_value, group_value) =
            (self.pattern(item, scope, bindings)?, self.pattern(group, scope, bindings)?);
        if let Some(members) = self.values.list(group_value) {
            if item_value == Val::FREE {
                return Ok(self.each_value(item, members.to_vec(), scope, bindings, found));
            }
            let (holds, length) = (members.contains(&item_value), members.len());
            if !holds && !members.iter().all(|&member| self.values.are_alike(member, item_value)) {
                return Err(Unknown::IllTyped);
            }
            return Ok(self
                .spend(length)
                .map_err(Into::into)
                .and_then(|()| self.pass_if(holds, bindings, found)));
        }
        // The checker refuses this wherever it can tell that `group` may be an entity.
        if scope.voice.speaker.is_some() && !matches!(item, Term::Request(_) | Term::Context(_)) {
            return Err(Unknown::IllTyped);
        }
        let entity = |value: Val| {
            if value == Val::FREE {
                Ok(None)
            } else {
                value.entity().map(Some).ok_or(Unknown::IllTyped)
            }
        };
        Ok(match (entity(item_value)?, entity(group_value)?) {
            (Some(item), Some(group)) if scope.sees_request && item == self.asking.subject => {
                self.pass_if(self.asking.above_subject.contains(group), bindings, found)
            }
            (Some(item), Some(group)) => self
                .above(item, scope)
                .map_err(Into::into)
                .and_then(|above| self.pass_if(above.contains(group), bindings, found)),
            // Everything is in itself.
            (Some(_), None) | (None, Some(_)) if [item, group].contains(&&Term::Wildcard) => {
                found(self, bindings)
            }
            (Some(item), None) => {
                let above = self.above(item, scope);
                self.each_node(group, above, scope, bindings, found)
            }
            (None, Some(group)) => {
                let below = self.below(&[group], scope.sees_request);
                self.each_node(item, below, scope, bindings, found)
            }
            (None, None) => return Err(Unknown::Missing),
        })
    }

    pub fn people(&mut self, resource: EntityId, sees_request: bool) -> Result<Nodes, Exhausted> {
        let above = self.above_as_seen(resource, sees_request)?;
        let people = self.people_above(&above, sees_request)?;
        self.paid(people)
    }

    fn about(
        &mut self,
        resource: &Term,
        person: &Term,
        scope: Scope<'e>,
        bindings: &Bindings,
        found: Found<'_, 'e>,
    ) -> Search {
        let (known_resource, known_person) = (
            self.entity_pattern(resource, scope, bindings)?,
            self.entity_pattern(person, scope, bindings)?,
        );
        if let Some(resource) = known_resource {
            let people = self.people(resource, scope.sees_request);
            return Ok(self.each_node(person, people, scope, bindings, found));
        }
        let resources = self.resources_about(known_person, scope.sees_request);
        if known_person.is_some() || *person == Term::Wildcard {
            return Ok(self.each_node(resource, resources, scope, bindings, found));
        }
        Ok(resources.map_err(Into::into).and_then(|resources| {
            resources.iter().try_for_each(|each| {
                self.each_value(
                    resource,
                    [each.into()],
                    scope,
                    bindings,
                    &mut |solver, bindings| {
                        let people = solver.people(each, scope.sees_request);
                        solver.each_node(person, people, scope, bindings, found)
                    },
                )
            })
        }))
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
