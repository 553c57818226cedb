//! The controller's facts: every term is worked out to a value and held to its declared type.

use foldhash::HashMap;

use super::concepts::cycle_problem;
use super::{Checker, Report, all};
use crate::ast::{self, Root, Spanned, Term};
use crate::fact::{check_arity, check_writable};
use crate::graph::Components;
use crate::value::{Entity, Quantity, Time, Value};
use crate::vocabulary::{Type, TypeId};
use crate::{Fact, Place, Problem, Span};

impl Report {
    /// `now` is given in a step, which runs at a known time.
    pub(super) fn value(&mut self, term: &Spanned<Term>, now: Option<Time>) -> Option<Value> {
        match (&term.node, now) {
            (Term::Constant(value), _) => Some(value.clone()),
            (Term::Path(Root::Entity(entity), steps), _) if steps.is_empty() => {
                Some(entity.clone().into())
            }
            (Term::Path(Root::Now, steps), Some(now)) if steps.is_empty() => Some(now.into()),
            (Term::List(items), _) => {
                all(items.iter().map(|item| self.value(item, now))).map(Value::List)
            }
            (Term::Sum(first, rest), _) => {
                let mut sum = Quantity::of(&self.value(first, now)?);
                for (operator, operand) in rest {
                    let operand = Quantity::of(&self.value(operand, now)?);
                    sum = sum.zip(operand).and_then(|(sum, operand)| sum.apply(*operator, operand));
                }
                let problem = || Problem::new("this sum has no value").hint(super::types::SUM_HINT);
                self.at(term.span, sum.map(Value::from).ok_or_else(problem))
            }
            (Term::Path(root, _), _) => {
                let hint = match root {
                    Root::Variable(_) => {
                        "a variable needs a rule that binds it, and a string needs quotes"
                    }
                    Root::Me => "`me` is the speaker of an `as` block or a submission",
                    _ => "write the value itself",
                };
                let message = format!("`{}` is not a fixed value", self.source.slice(term.span));
                self.fail(term.span, Problem::new(message).hint(hint))
            }
        }
    }

    pub(super) fn check_distinct_keys(&mut self, record: &ast::Record) -> Option<()> {
        let mut seen = foldhash::HashSet::default();
        let Some((name, _)) = record.iter().find(|(name, _)| !seen.insert(&name.node)) else {
            return Some(());
        };
        self.fail(
            name.span,
            Problem::new(format!("`{}` is given twice", name.node)).hint("keep one"),
        )
    }
}

impl Checker<'_> {
    pub(super) fn entity(&mut self, entity: &Entity, span: Span) -> Option<TypeId> {
        self.report.has_room(span)?;
        let declared_by_name = ["action", "purpose"].contains(&entity.type_name());
        let name = if declared_by_name { entity.id() } else { entity.type_name() };
        self.report.lookup(name, span, self.vocabulary.type_of(entity))
    }

    pub(super) fn typed_value(
        &mut self,
        term: &Spanned<Term>,
        wanted: &Type,
        now: Option<Time>,
    ) -> Option<Value> {
        let value = self.report.value(term, now)?;
        if let Value::Entity(entity) = &value {
            self.entity(entity, term.span)?;
        }
        self.report.at(term.span, self.vocabulary.check_value(&value, wanted))?;
        Some(value)
    }

    fn fixed_entity(&mut self, term: &Spanned<Term>) -> Option<Entity> {
        match self.typed_value(term, &Type::Entity(None), None)? {
            Value::Entity(entity) => Some(entity),
            _ => None,
        }
    }

    fn pairs(
        &mut self,
        sides: [&[Spanned<Term>]; 2],
        fact: fn(Entity, Entity) -> Fact,
    ) -> Option<Vec<Fact>> {
        let [left, right] = sides.map(|terms| {
            all(terms.iter().map(|term| {
                let entity = self.fixed_entity(term)?;
                self.report.at(term.span, self.vocabulary.type_of_node(&entity))?;
                Some(entity)
            }))
        });
        let (left, right) = (left?, right?);
        self.check_pairs(left.len(), right.len(), sides[0].first()?.span)?;
        Some(
            left.iter()
                .flat_map(|a| right.iter().map(move |b| fact(a.clone(), b.clone())))
                .collect(),
        )
    }

    pub(super) fn facts(&mut self, fact: &ast::Fact, now: Option<Time>) -> Option<Vec<Fact>> {
        let vocabulary = self.vocabulary;
        match fact {
            ast::Fact::Edge { children, parents } => {
                self.pairs([children, parents], |child, parent| Fact::Edge { child, parent })
            }
            ast::Fact::About { resources, people } => {
                self.pairs([resources, people], |resource, person| Fact::About { resource, person })
            }
            ast::Fact::Values { entity, record } => {
                let entity = self.fixed_entity(entity)?;
                self.report.check_distinct_keys(record)?;
                all(record.iter().map(|(name, term)| {
                    let (_, attribute) =
                        self.report.named(name, |name| vocabulary.attribute_of(&entity, name))?;
                    let value = self.typed_value(term, &attribute.value_type, now)?;
                    Some(Fact::Attribute { entity: entity.clone(), name: name.node.clone(), value })
                }))
            }
            ast::Fact::Row(ast::Atom { relation, arguments, purpose }) => {
                let marked = purpose
                    .as_ref()
                    .map(|name| self.report.named(name, |name| vocabulary.purpose_id(name)));
                self.report.at(relation.span, check_writable(&relation.node))?;
                let id = self.report.named(relation, |name| vocabulary.relation_id(name))?;
                let columns = &vocabulary.relations[id.index()].columns;
                self.report.at(
                    relation.span,
                    check_arity(&relation.node, columns.len(), arguments.len()),
                )?;
                let values = all(arguments
                    .iter()
                    .zip(columns)
                    .map(|(term, column)| self.typed_value(term, column, now)))?;
                let purpose = purpose.as_ref().map(|name| name.node.clone());
                (marked != Some(None))
                    .then(|| vec![Fact::Row { relation: relation.node.clone(), values, purpose }])
            }
        }
    }

    /// Files are read in no particular order, so their facts must not contradict each other.
    pub(super) fn check_consistent(&mut self, facts: &[Fact], places: &[Place]) {
        let mut edges = Vec::new();
        let mut values = HashMap::default();
        for (fact, place) in facts.iter().zip(places) {
            match fact {
                Fact::Edge { child, parent } => edges.push((child, parent, place)),
                Fact::Attribute { entity, name, value } => {
                    let (first, first_place) =
                        *values.entry((entity, name)).or_insert((value, place));
                    if first != value {
                        let problem = Problem::new(format!(
                            "`{name}` of `{entity}` is already {first}, at {first_place}"
                        ));
                        self.report.errors.push(
                            &place.source,
                            place.span,
                            problem.hint("an attribute has one value"),
                        );
                    }
                }
                _ => {}
            }
        }
        let components = Components::of(edges.iter().map(|&(child, parent, _)| (child, parent)));
        for (position, cycle) in components.cycles(|_| true) {
            let place = edges[position].2;
            let problem = cycle_problem(cycle.iter().map(ToString::to_string).collect());
            self.report.errors.push(&place.source, place.span, problem);
        }
    }
}
