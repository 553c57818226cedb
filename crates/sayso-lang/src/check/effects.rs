//! Effects: the facts that an action asserts and retracts, with terms that read its request.

use super::lowering::{Lowering, Site};
use super::terms::{Typed, as_asked};
use super::types::Types;
use super::{Checker, all};
use crate::ast::{self, Change, Name, Spanned};
use crate::condition::Term;
use crate::duty::{Effect, FactPattern};
use crate::fact::{check_arity, check_writable};
use crate::value::Value;
use crate::vocabulary::{ActionId, AttributeId, Type};
use crate::{Problem, Span, limits};

type Written = Spanned<ast::Term>;

impl Checker<'_> {
    pub(super) fn effect(
        &mut self,
        name: &Name,
        written: &[(Change, ast::Fact)],
        span: Span,
    ) -> Option<()> {
        let vocabulary = self.vocabulary;
        let action = self.report.named(name, |name| vocabulary.action_id(name));
        if action == Some(ActionId::OVERRIDE) {
            let problem = Problem::new("`override` has no effect of its own")
                .hint("an overridden action has its usual effect; name that action");
            return self.report.fail(name.span, problem);
        }
        if written.iter().map(|(_, fact)| count(fact)).sum::<usize>() > limits::CHANGES {
            let message = format!("an effect makes at most {} changes", limits::CHANGES);
            let problem = Problem::new(message).hint("put the entities in a group, and move that");
            return self.report.fail(name.span, problem);
        }
        let changes = all(written.iter().map(|(change, fact)| {
            let patterns = self.lowering(Site::Effect).fact_patterns(fact)?;
            Some(patterns.into_iter().map(|pattern| (*change, pattern)).collect::<Vec<_>>())
        }));
        let effect =
            Effect { action: action?, changes: changes?.concat(), place: self.place(span) };
        self.program.effects.push(effect);
        Some(())
    }
}

fn count(fact: &ast::Fact) -> usize {
    match fact {
        ast::Fact::Edge { children: a, parents: b }
        | ast::Fact::About { resources: a, people: b } => a.len().saturating_mul(b.len()),
        ast::Fact::Values { record, .. } => record.len(),
        ast::Fact::Row(_) => 1,
    }
}

impl Lowering<'_, '_> {
    fn fact_patterns(&mut self, fact: &ast::Fact) -> Option<Vec<FactPattern>> {
        match fact {
            ast::Fact::Edge { children, parents } => {
                self.pairs([children, parents], |child, parent| FactPattern::Edge { child, parent })
            }
            ast::Fact::About { resources, people } => {
                self.pairs([resources, people], |resource, person| FactPattern::About {
                    resource,
                    person,
                })
            }
            ast::Fact::Values { entity, record } => {
                let owner = self.entity(entity)?;
                self.checker.report.check_distinct_keys(record)?;
                all(record.iter().map(|(name, value)| self.assignment(&owner, name, value)))
            }
            ast::Fact::Row(atom) => self.row(atom).map(|row| vec![row]),
        }
    }

    fn pairs(
        &mut self,
        sides: [&[Written]; 2],
        pattern: fn(Term, Term) -> FactPattern,
    ) -> Option<Vec<FactPattern>> {
        let [left, right] = sides.map(|terms| all(terms.iter().map(|term| self.node(term))));
        let (left, right) = (left?, right?);
        let with_each = |a| right.iter().map(move |b| pattern(Term::clone(a), b.clone()));
        Some(left.iter().flat_map(with_each).collect())
    }

    fn entity(&mut self, written: &Written) -> Option<Typed> {
        let (term, types) = self.term(written)?;
        let term = self.stored(written, (term, types.clone()), &Types::entity())?;
        Some((term, types))
    }

    /// One end of an edge or an `about`.
    fn node(&mut self, written: &Written) -> Option<Term> {
        let (term, types) = self.entity(written)?;
        if let Some(Value::Entity(entity)) = self.fixed(&term) {
            self.checker.report.at(written.span, self.vocabulary.type_of_node(&entity))?;
        } else if let [Type::Entity(Some(id))] = types.0.as_slice()
            && id.is_declared_by_name()
        {
            let (text, kind) = (self.text(written.span), self.vocabulary.type_name(*id));
            let problem = Problem::new(format!("`{text}` cannot stand in an `in` or `about` fact"))
                .hint(format!("its parents are declared: `{kind} child in parent;`"));
            return self.fail(written.span, problem);
        }
        Some(term)
    }

    fn assignment(&mut self, owner: &Typed, name: &Name, value: &Written) -> Option<FactPattern> {
        let (id, types) = match self.fixed(&owner.0) {
            Some(Value::Entity(entity)) => {
                let (id, declared) =
                    self.lookup(name, self.vocabulary.attribute_of(&entity, &name.node))?;
                (id, declared.value_type.clone().into())
            }
            _ => self.declared_attribute(&owner.1, name)?,
        };
        let typed = self.term(value)?;
        let value = self.stored(value, typed, &types)?;
        Some(FactPattern::Attribute { entity: owner.0.clone(), name: id, value })
    }

    /// Unlike an attribute that is read, it cannot be `creator` or a part of a time.
    fn declared_attribute(&mut self, owners: &Types, name: &Name) -> Option<(AttributeId, Types)> {
        let (sets, owner) = (self.attribute_sets(owners), self.describe_owners(owners));
        let (id, declared) = self.declarations(&sets, name, &owner, &[])?;
        Some((id, declared.iter().map(|each| each.value_type.clone()).collect()))
    }

    fn row(&mut self, atom: &ast::Atom) -> Option<FactPattern> {
        let (name, vocabulary) = (&atom.relation, self.vocabulary);
        let purpose = self.checker.mark(atom.purpose.as_ref());
        let report = &mut *self.checker.report;
        report.at(name.span, check_writable(&name.node))?;
        let relation = report.named(name, |name| vocabulary.relation_id(name))?;
        let columns = &vocabulary.relations[relation.index()].columns;
        report.at(name.span, check_arity(&name.node, columns.len(), atom.arguments.len()))?;
        let values = all(atom.arguments.iter().zip(columns).map(|(written, column)| {
            let typed = self.term(written)?;
            self.stored(written, typed, &column.clone().into())
        }));
        Some(FactPattern::Row { relation, values: values?, purpose: purpose? })
    }

    /// A term whose value will be stored where one of `wanted` is declared.
    fn stored(&mut self, written: &Written, typed: Typed, wanted: &Types) -> Option<Term> {
        if let (Some(value), [only]) = (self.fixed(&typed.0), wanted.0.as_slice()) {
            self.checker.report.at(written.span, self.vocabulary.check_value(&value, only))?;
        }
        if typed.1.meet(wanted).is_none() {
            let [found, wanted] = [&typed.1, wanted].map(|types| types.describe(self.vocabulary));
            let message =
                format!("expected {wanted}, but `{}` is {found}", self.text(written.span));
            let problem = Problem::new(message).hint("a fact holds values of its declared types");
            return self.fail(written.span, problem);
        }
        self.fit(written, typed, wanted).map(as_asked)
    }
}
