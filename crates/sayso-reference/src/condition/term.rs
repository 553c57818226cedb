//! The values of terms.

use sayso_lang::ast::{Name, Root, Spanned, Term};
use sayso_lang::value::{Entity, Operator, Quantity, TimePart, Value};

use super::search::with;
use super::{Bindings, NoValue, Reader};
use crate::Refusal;
use crate::syntax::{self, nodes};
use crate::vocabulary::fits;
use crate::world::Speaker;

/// A term as a literal sees it.
#[derive(Clone)]
pub(super) enum Operand<'t> {
    Known(Value),
    Unbound(&'t str),
    Wildcard,
}

impl Operand<'_> {
    pub fn is_free(&self) -> bool {
        !matches!(self, Self::Known(_))
    }
}

/// The bindings, extended so that the operands equal the row, if they can.
pub(super) fn unify(
    operands: &[Operand<'_>],
    row: &[Value],
    bindings: &Bindings,
) -> Option<Bindings> {
    let differs = |(operand, value): (&Operand<'_>, &Value)| matches!(operand, Operand::Known(known) if known != value);
    if operands.iter().zip(row).any(differs) {
        return None;
    }
    operands.iter().zip(row).try_fold(bindings.clone(), |bindings, (operand, value)| {
        let Operand::Unbound(name) = operand else { return Some(bindings) };
        match bindings.get(*name) {
            None => Some(with(&bindings, name, Ok(value.clone()))),
            Some(earlier) => (earlier.as_ref() == Ok(value)).then_some(bindings),
        }
    })
}

impl Reader<'_> {
    /// `None` if the term has no value, or none until another literal binds a variable in it.
    pub(super) fn operand<'t>(&self, term: &'t Term, bindings: &Bindings) -> Option<Operand<'t>> {
        match syntax::bare(term) {
            Some(Root::Wildcard) => Some(Operand::Wildcard),
            Some(Root::Variable(name)) if !bindings.contains_key(name) => {
                Some(Operand::Unbound(name))
            }
            _ => self.value(term, bindings).ok().map(Operand::Known),
        }
    }

    pub(super) fn is_ground(&self, term: &Term, bindings: &Bindings) -> bool {
        syntax::paths(term).into_iter().all(|(root, _)| match root {
            Root::Variable(name) => bindings.contains_key(name),
            Root::Wildcard | Root::Controller => false,
            _ => true,
        })
    }

    pub fn value(&self, term: &Term, bindings: &Bindings) -> Result<Value, NoValue> {
        evaluate(term, &|root, steps| self.path(root, &nodes(steps).collect::<Vec<_>>(), bindings))
    }

    /// Where a dataset is wanted, `resource` is the dataset of the column being decided.
    pub(super) fn as_dataset(&self, term: &Term) -> Option<Value> {
        let (_, part) = self.asked?;
        let is_column = syntax::bare(term) == Some(&Root::Resource) && part.column().is_some();
        is_column.then(|| part.record.clone().into())
    }

    pub(super) fn path(
        &self,
        root: &Root,
        steps: &[&String],
        bindings: &Bindings,
    ) -> Result<Value, NoValue> {
        let (start, rest) = match (root, steps, self.asked) {
            (Root::Context, [key, rest @ ..], _) => (self.context(key), rest),
            (Root::Resource, [name, rest @ ..], Some((_, part))) => {
                match self.attribute(part.resource(), name) {
                    Err(NoValue::Missing) => (self.attribute(&part.record, name), rest),
                    own => (own, rest),
                }
            }
            _ => (self.root(root, bindings), steps),
        };
        rest.iter().try_fold(start?, |value, name| self.step(&value, name))
    }

    fn root(&self, root: &Root, bindings: &Bindings) -> Result<Value, NoValue> {
        let entity = match (root, self.asked) {
            (Root::Variable(name), _) => {
                return bindings.get(name).ok_or(NoValue::Unknown)?.clone();
            }
            (Root::Now, _) => return Ok(self.view.world.now.into()),
            (Root::Entity(entity), _) => entity,
            (Root::Me, _) => self.speaker.entity().ok_or(NoValue::Missing)?,
            (Root::Subject, Some((request, _))) => &request.subject,
            (Root::Action, Some((request, _))) => &request.action,
            (Root::Resource, Some((_, part))) => part.resource(),
            (Root::Purpose, Some(_)) => self.purpose,
            _ => return Err(NoValue::Missing),
        };
        Ok(entity.clone().into())
    }

    fn step(&self, value: &Value, name: &str) -> Result<Value, NoValue> {
        let part = TimePart::ALL.into_iter().find(|(part, _)| *part == name);
        match (value, part) {
            (Value::Entity(entity), _) => self.attribute(entity, name),
            (Value::Time(time), Some((_, part))) => {
                Ok(self.view.world.vocabulary.zone.part(*time, part).into())
            }
            _ => Err(NoValue::Missing),
        }
    }

    pub fn context(&self, key: &str) -> Result<Value, NoValue> {
        let value_type = self.view.world.vocabulary.context_type(key).ok_or(NoValue::Missing)?;
        let sent = self.asked.and_then(|(request, _)| request.context.get(key));
        let value = sent.ok_or(NoValue::Missing)?;
        if fits(value, value_type) { Ok(value.clone()) } else { Err(NoValue::Unknown) }
    }

    fn attribute(&self, entity: &Entity, name: &str) -> Result<Value, NoValue> {
        let world = self.view.world;
        if let Some(origin) = world.origins.get(entity).filter(|_| name == "creator") {
            return Ok(origin.creator.clone().into());
        }
        let declared = world.vocabulary.attribute(entity, name).ok_or(NoValue::Missing)?;
        if declared.hidden && *self.speaker != Speaker::Controller {
            return Err(NoValue::Missing);
        }
        let mut properties = self.view.overlay.properties.iter();
        match properties.rfind(|(owner, key, _)| owner == entity && key == name) {
            Some((_, _, value)) if fits(value, &declared.value_type.node) => Ok(value.clone()),
            Some(_) => Err(NoValue::Unknown),
            None => {
                let stored = world.attributes.get(&(entity.clone(), name.into()));
                stored.cloned().ok_or(NoValue::Missing)
            }
        }
    }
}

/// The value of a term in a fact or a request, where nothing can be looked up.
pub(crate) fn constant(term: &Term, me: Option<&Entity>) -> Result<Value, Refusal> {
    let value = evaluate(term, &|root, steps| match (root, steps, me) {
        (Root::Entity(entity), [], _) | (Root::Me, [], Some(entity)) => Ok(entity.clone().into()),
        _ => Err(NoValue::Missing),
    });
    value.map_err(|_| Refusal::IllFormed)
}

fn evaluate(
    term: &Term,
    path: &impl Fn(&Root, &[Name]) -> Result<Value, NoValue>,
) -> Result<Value, NoValue> {
    let part = |term: &Spanned<Term>| evaluate(&term.node, path);
    match term {
        Term::Constant(value) => Ok(value.clone()),
        Term::Path(root, steps) => path(root, steps),
        Term::List(items) => items.iter().map(part).collect::<Result<_, _>>().map(Value::List),
        Term::Sum(first, rest) => rest.iter().try_fold(part(first)?, |left, (operator, right)| {
            arithmetic(&left, *operator, &part(right)?).ok_or(NoValue::Unknown)
        }),
    }
}

pub(super) fn arithmetic(left: &Value, operator: Operator, right: &Value) -> Option<Value> {
    Quantity::of(left)?.apply(operator, Quantity::of(right)?).map(Value::from)
}
