//! Terms to operands: a value where that is settled, and otherwise an unknown with its domain.

use sayso_lang::Fact;
use sayso_lang::condition::{Literal, Part, Term};
use sayso_lang::value::{Entity, Quantity, TimePart, Value};
use sayso_lang::vocabulary::{AttributeId, Type, TypeId};

use super::encode::{Question, Reading, Scope};
use super::formula::{Domain, Operand, State};
use crate::line::Reach;
use crate::world::Node;

/// What an unknown stands for. A concrete question has only the first four.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Meaning<'a> {
    Now,
    Context(AttributeId),
    /// One that the facts leave out.
    Attribute(Entity, AttributeId),
    /// Whether it is asserted.
    Row(Fact),
    Term(&'a Term, Scope),
    Literal(&'a Literal, Scope),
}

fn known(value: impl Into<Value>) -> Operand {
    Operand::Known(State::Is(value.into()))
}

fn always(kind: Type) -> Domain {
    Domain { types: vec![kind], ..Domain::default() }
}

impl<'a> Question<'a> {
    pub(super) fn unknown(&mut self, meaning: Meaning<'a>, domain: Domain) -> Operand {
        let entry = self.unknowns.entry(meaning);
        let id = entry.index();
        entry.or_insert(domain);
        Operand::Unknown(id)
    }

    pub(super) fn value(&mut self, term: &'a Term, reading: Reading<'a>) -> Option<Value> {
        match self.operand(term, reading)? {
            Operand::Known(State::Is(value)) => Some(value),
            _ => None,
        }
    }

    pub(super) fn node(&mut self, term: &'a Term, reading: Reading<'a>) -> Option<Node> {
        match self.value(term, reading)? {
            Value::Entity(entity) => self.world.node(&entity),
            _ => None,
        }
    }

    /// `None` for a term that lint cannot see into.
    pub(super) fn operand(&mut self, term: &'a Term, reading: Reading<'a>) -> Option<Operand> {
        let (world, voice) = (self.world, reading.line.voice);
        let entity = |node| known(world.entity(node).clone());
        let domain = match term {
            Term::Constant(id) => {
                let value = voice.constant(*id);
                world.budget.spend(if let Value::List(items) = value { items.len() } else { 0 });
                return Some(known(value.clone()));
            }
            Term::Me => return voice.speaker.map(entity),
            Term::Now => return Some(self.unknown(Meaning::Now, always(Type::Time))),
            Term::Context(id) => return self.context(*id),
            Term::Request(part) if let Some(node) = self.part(*part) => return Some(entity(node)),
            Term::Sum(..) if let Some(sum) = self.sum(term, reading) => return Some(known(sum)),
            Term::Attribute(owner, id) if self.is_concrete => {
                return self.stored(owner, *id, reading);
            }
            Term::Wildcard | Term::List(_) => return None,
            _ if self.is_concrete => return None,
            Term::Request(_) => always(Type::Entity(None)),
            Term::Parameter(_) => Domain { may_be_missing: true, ..always(Type::Entity(None)) },
            Term::Attribute(owner, id) => self.attribute(owner, *id, reading),
            // Numbers behave as durations and lists do in the comparisons that lint looks into.
            Term::Variable(_) | Term::Sum(..) => Domain {
                types: vec![Type::Bool, Type::Number, Type::Time, Type::String, Type::Entity(None)],
                may_be_missing: true,
                ..Domain::default()
            },
        };
        Some(self.unknown(Meaning::Term(term, reading.scope(term.variables())), domain))
    }

    /// For a table, `resource` is each of its columns in turn.
    fn part(&self, part: Part) -> Option<Node> {
        match part {
            Part::Subject => self.fixed.subject,
            Part::Action => self.fixed.action,
            Part::Purpose => self.fixed.purpose,
            _ => self.fixed.resource.filter(|&node| !self.world.is_tabular(node)),
        }
    }

    fn context(&mut self, id: AttributeId) -> Option<Operand> {
        if let Some(&(_, node)) = self.fixed.dimensions.iter().find(|(name, _)| *name == id) {
            return Some(known(self.world.entity(node).clone()));
        }
        let kind = self.world.vocabulary.context.get(&id)?.value_type.clone();
        let domain =
            Domain { may_be_missing: true, may_be_ill_typed: !self.is_concrete, ..always(kind) };
        Some(self.unknown(Meaning::Context(id), domain))
    }

    fn sum(&mut self, term: &'a Term, reading: Reading<'a>) -> Option<Quantity> {
        let Term::Sum(first, rest) = term else { return Quantity::of(&self.value(term, reading)?) };
        rest.iter().try_fold(self.sum(first, reading)?, |sum, (operator, operand)| {
            sum.apply(*operator, self.sum(operand, reading)?)
        })
    }

    /// An attribute of a settled entity, by the policy's facts.
    fn stored(
        &mut self,
        owner: &'a Term,
        id: AttributeId,
        reading: Reading<'a>,
    ) -> Option<Operand> {
        let Value::Entity(entity) = self.value(owner, reading)? else { return None };
        let (vocabulary, is_speaker) =
            (self.world.vocabulary, reading.line.voice.speaker.is_some());
        let declared = vocabulary.attributes_of(&entity).ok()?.get(&id);
        let Some(declared) = declared.filter(|declared| !(is_speaker && declared.hidden)) else {
            return Some(Operand::Known(State::Missing));
        };
        Some(match self.world.attribute(&entity, vocabulary.attribute_name(id)) {
            Some(value) => known(value),
            None => {
                let domain = Domain { may_be_missing: true, ..always(declared.value_type.clone()) };
                self.unknown(Meaning::Attribute(entity, id), domain)
            }
        })
    }

    /// All that an attribute can be, on any type that its owner can have.
    fn attribute(&self, owner: &Term, id: AttributeId, reading: Reading<'a>) -> Domain {
        let whole = id.time_part().map(range);
        if *owner == Term::Now {
            return Domain { whole, ..Domain::default() };
        }
        let targets: &[Reach] = match owner {
            Term::Request(Part::Subject) => &reading.line.subjects,
            Term::Request(Part::Resource) => &reading.line.resources,
            _ => &[Reach::All],
        };
        let may_own = |kind: TypeId| {
            targets.iter().any(|&target| self.world.may_meet(target, Reach::Every(kind)))
        };
        let vocabulary = self.world.vocabulary;
        self.world.budget.spend(vocabulary.types.len() + vocabulary.actions.len());
        let types = vocabulary.types.values().zip(0..).filter(|&(_, kind)| may_own(TypeId(kind)));
        let actions = vocabulary.actions.values().filter(|_| may_own(TypeId::ACTION));
        let sets = types.map(|(it, _)| &it.attributes).chain(actions.map(|it| &it.attributes));
        let mut types = Vec::from_iter((id == AttributeId::CREATOR).then_some(Type::Entity(None)));
        for declared in sets.filter_map(|set| set.get(&id)) {
            if !types.contains(&declared.value_type) {
                types.push(declared.value_type.clone());
            }
        }
        Domain { types, whole, may_be_missing: true, may_be_ill_typed: true }
    }
}

fn range(part: TimePart) -> (i64, i64) {
    match part {
        TimePart::Year => (-9999, 9999),
        TimePart::Month => (1, 12),
        TimePart::Day => (1, 31),
        TimePart::Hour => (0, 23),
        TimePart::Minute => (0, 59),
        TimePart::Weekday => (1, 7),
    }
}
