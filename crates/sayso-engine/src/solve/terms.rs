//! The value of a term.

use sayso_lang::condition::{Part, Term};
use sayso_lang::value::Quantity;
use sayso_lang::vocabulary::AttributeId;

use super::{Asking, Bindings, Scope, Solver};
use crate::memo::Dep;
use crate::store::{Boxed, EntityId, Intern, Unpacked, Val};

/// Why a term has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unknown {
    Missing,
    /// Of the wrong type, or out of range.
    IllTyped,
}

impl<'e> Solver<'e> {
    pub fn evaluate(
        &mut self,
        term: &Term,
        scope: Scope<'e>,
        bindings: &Bindings,
    ) -> Result<Val, Unknown> {
        match term {
            Term::Constant(id) => Ok(scope.voice.loaded.constant(*id)),
            Term::Variable(slot) => Some(bindings.get(*slot))
                .filter(|&value| value != Val::FREE)
                .ok_or(Unknown::Missing),
            Term::Wildcard => Err(Unknown::Missing),
            Term::Me => scope.voice.speaker.map(Val::from).ok_or(Unknown::Missing),
            Term::Now => {
                self.read(Dep::Clock);
                Ok(Val::time(self.time()))
            }
            Term::Parameter(position) => {
                let version = self.engine.lineage.graph.version(self.asking.object);
                let arguments =
                    version.map_or(&self.asking.arguments, |version| &version.arguments);
                arguments.get(*position).map(|&source| source.into()).ok_or(Unknown::Missing)
            }
            Term::Request(part) => Ok(self.part(*part, scope).into()),
            Term::Context(name) => {
                let (_, value) = self
                    .asking
                    .context
                    .iter()
                    .find(|(given, _)| given == name)
                    .ok_or(Unknown::Missing)?;
                value.ok_or(Unknown::IllTyped)
            }
            Term::Attribute(base, name) => {
                self.owe(1);
                let owner = self.evaluate(base, scope, bindings)?;
                self.attribute(base, owner, *name, scope)
            }
            Term::List(items) => {
                self.owe(items.len());
                let items: Box<[Val]> = items
                    .iter()
                    .map(|item| self.evaluate(item, scope, bindings))
                    .collect::<Result<_, _>>()?;
                // Lists built from lists could double in size at every step.
                if items.iter().any(|&item| self.values.list(item).is_some()) {
                    return Err(Unknown::IllTyped);
                }
                Ok(self.values.boxed(Boxed::List(items)))
            }
            Term::Sum(..) => {
                let sum = self.amount(term, scope, bindings)?;
                Ok(self.values.quantity(sum))
            }
        }
    }

    /// A term that is a number, a time or a duration. A sum is not interned on the way.
    pub(super) fn amount(
        &mut self,
        term: &Term,
        scope: Scope<'e>,
        bindings: &Bindings,
    ) -> Result<Quantity, Unknown> {
        let Term::Sum(first, rest) = term else {
            let value = self.evaluate(term, scope, bindings)?;
            return self.values.amount(value).ok_or(Unknown::IllTyped);
        };
        self.owe(rest.len());
        rest.iter().try_fold(self.amount(first, scope, bindings)?, |sum, (operator, operand)| {
            sum.apply(*operator, self.amount(operand, scope, bindings)?).ok_or(Unknown::IllTyped)
        })
    }

    fn part(&mut self, part: Part, scope: Scope<'e>) -> EntityId {
        match part {
            Part::Subject => self.asking.subject,
            Part::Action => self.asking.action,
            Part::Resource => self.asking.resource,
            Part::Dataset => self.asking.dataset,
            Part::Asked => self.asking.asked,
            Part::Purpose => {
                self.purpose_mattered = true;
                EntityId::of_purpose(scope.purpose)
            }
        }
    }

    pub(crate) fn attribute(
        &mut self,
        base: &Term,
        owner: Val,
        name: AttributeId,
        scope: Scope<'e>,
    ) -> Result<Val, Unknown> {
        let entity = match (owner.unpack(), name.time_part()) {
            (Unpacked::Entity(entity), _) => entity,
            (Unpacked::Time(time), Some(part)) => {
                let number = self.engine.vocabulary.zone.part(time, part).into();
                return Ok(self.values.quantity(Quantity::Number(number)));
            }
            _ => return Err(Unknown::Missing),
        };
        if scope.voice.speaker.is_some() && !matches!(base, Term::Request(_)) {
            return Err(Unknown::Missing);
        }
        let own = self.own_attribute(entity, name, scope);
        if own != Err(Unknown::Missing) || *base != Term::Request(Part::Resource) {
            return own;
        }
        let Asking { dataset, aliases, .. } = &self.asking;
        let (columns, datasets) =
            (aliases.iter().map(|alias| alias.0), aliases.iter().map(|alias| alias.1));
        let others = columns.chain([*dataset]).chain(datasets).filter(|&other| other != entity);
        others
            .map(|other| self.own_attribute(other, name, scope))
            .find(|found| *found != own)
            .unwrap_or(own)
    }

    fn own_attribute(
        &self,
        entity: EntityId,
        name: AttributeId,
        scope: Scope<'e>,
    ) -> Result<Val, Unknown> {
        // The checker refuses what it can see to be hidden, but any type at all can be the subject.
        let declared = || {
            self.engine.vocabulary.types[self.values.type_of(entity).index()].attributes.get(&name)
        };
        if scope.voice.speaker.is_some() && declared().is_some_and(|attribute| attribute.hidden) {
            return Err(Unknown::Missing);
        }
        self.read(Dep::Node(entity));
        if name == AttributeId::CREATOR
            && let Some(version) =
                self.engine.lineage.graph.version(self.object(entity, scope.sees_request))
        {
            return version.creator().map(Val::from).ok_or(Unknown::Missing);
        }
        match self
            .asking
            .properties
            .as_ref()
            .filter(|_| scope.sees_request)
            .and_then(|given| given.get(&(entity, name)))
        {
            Some(given) => given.ok_or(Unknown::IllTyped),
            None => self.engine.store.attribute(entity, name).ok_or(Unknown::Missing),
        }
    }

    /// Binds a variable to `value`, or tests any other term against it.
    pub(super) fn unify(
        &mut self,
        term: &Term,
        value: Val,
        scope: Scope<'e>,
        bindings: &mut Bindings,
    ) -> bool {
        match term {
            Term::Wildcard => true,
            Term::Variable(slot) => bindings.bind(*slot, value),
            _ => self
                .evaluate(term, scope, bindings)
                .map_or(scope.mode == super::Mode::NotFalse, |own| own == value),
        }
    }

    /// The term's value, or [`Val::FREE`] if it waits for a variable.
    pub(super) fn pattern(
        &mut self,
        term: &Term,
        scope: Scope<'e>,
        bindings: &Bindings,
    ) -> Result<Val, Unknown> {
        if bindings.settle(term) { self.evaluate(term, scope, bindings) } else { Ok(Val::FREE) }
    }

    /// Like [`Self::pattern`], for a term that must be an entity.
    pub(super) fn entity_pattern(
        &mut self,
        term: &Term,
        scope: Scope<'e>,
        bindings: &Bindings,
    ) -> Result<Option<EntityId>, Unknown> {
        match self.pattern(term, scope, bindings)? {
            Val::FREE => Ok(None),
            value => value.entity().map(Some).ok_or(Unknown::IllTyped),
        }
    }
}
