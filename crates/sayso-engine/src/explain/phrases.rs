//! A literal in words, with the values that its terms had.

use sayso_lang::condition::{Atom, Condition, Domain, Goal, Literal, Part, Speaker, Term};
use sayso_lang::value::spelling;

use crate::solve::{Bindings, Scope, Solver, Unknown};
use crate::store::{EntityId, Val};

pub(super) struct Phrasing<'p, 'e> {
    pub solver: &'p mut Solver<'e>,
    pub condition: &'e Condition,
    pub scope: Scope<'e>,
    pub bindings: &'p Bindings,
}

impl Phrasing<'_, '_> {
    pub fn holding(&mut self, goal: &Goal) -> String {
        let literal = self.literal(&goal.literal);
        if goal.negated { format!("not {literal}") } else { literal }
    }

    pub fn failing(&mut self, goal: &Goal) -> String {
        format!(
            "{} {}",
            self.literal(&goal.literal),
            if goal.negated { "holds" } else { "does not hold" }
        )
    }

    /// Names the innermost term that has no value.
    pub fn unknown(&mut self, goal: &Goal) -> String {
        let mut terms = Vec::new();
        goal.literal.terms().into_iter().for_each(|term| term.visit(&mut |term| terms.push(term)));
        terms.retain(|term| self.bindings.settle(term));
        let culprit = terms.into_iter().rev().find_map(|term| {
            Some((term, self.solver.evaluate(term, self.scope, self.bindings).err()?))
        });
        match culprit {
            Some((term, Unknown::Missing)) => format!("{} is missing", self.written(term)),
            Some((term, Unknown::IllTyped)) => {
                format!("{} is not a value of the right type", self.written(term))
            }
            None => format!("{} is unknown", self.literal(&goal.literal)),
        }
    }

    fn literal(&mut self, literal: &Literal) -> String {
        let vocabulary = &self.solver.engine.vocabulary;
        match literal {
            Literal::Compare(a, comparison, b) => {
                format!("{} {} {}", self.both(a), comparison.symbol(), self.both(b))
            }
            Literal::In { item, group, .. } => {
                format!("{} in {}", self.value(item), self.value(group))
            }
            Literal::About(resource, person) => {
                format!("{} about {}", self.value(resource), self.value(person))
            }
            Literal::Is(term, id) => {
                format!("{} is {}", self.value(term), vocabulary.type_name(*id))
            }
            Literal::Known(slot, Domain::Type(id)) => {
                format!("{} is {}", self.value(&Term::Variable(*slot)), vocabulary.type_name(*id))
            }
            Literal::Known(slot, _) => format!("{} exists", self.value(&Term::Variable(*slot))),
            Literal::Has(Term::Attribute(base, name)) => {
                format!("{} has {}", self.value(base), vocabulary.attribute_name(*name))
            }
            Literal::Has(term) => self.written(term).replacen('.', " has ", 1),
            Literal::Flag(term) => self.both(term),
            Literal::Atom(Speaker::Own, atom) => self.atom(atom),
            Literal::Atom(Speaker::Controller, atom) => {
                format!("controller says {}", self.atom(atom))
            }
            Literal::Atom(Speaker::Named(speaker), atom) => {
                format!("{} says {}", self.value(speaker), self.atom(atom))
            }
            Literal::Quorum { needed, group, atom } => {
                let count = needed.map_or("all".into(), |needed| format!("{needed} of"));
                format!("{count} {} says {}", self.value(group), self.atom(atom))
            }
            Literal::Permitted(terms, _) => format!("permitted({})", self.values(terms)),
            Literal::Zombie(term) => format!("zombie({})", self.value(term)),
            Literal::Either(_) => "one of its alternatives".into(),
        }
    }

    fn atom(&mut self, atom: &Atom) -> String {
        let vocabulary = &self.solver.engine.vocabulary;
        let (name, _) = self.scope.voice.loaded.program.relation(vocabulary, atom.relation);
        // The short form of `done` is padded with `_`.
        let arguments = atom
            .arguments
            .strip_suffix(&[Term::Wildcard, Term::Wildcard])
            .filter(|_| name == "done");
        let mark =
            atom.purpose.map(|id| format!(" for {}", spelling::name(vocabulary.purpose_name(id))));
        format!(
            "{name}({}){}",
            self.values(arguments.unwrap_or(&atom.arguments)),
            mark.unwrap_or_default()
        )
    }

    fn values(&mut self, terms: &[Term]) -> String {
        spelling::joined(terms.iter().map(|term| self.value(term)), ", ")
    }

    /// The term's value, or the term itself if it has none.
    fn value(&mut self, term: &Term) -> String {
        let value = self.solver.evaluate(term, self.scope, self.bindings).ok();
        let is_nameless =
            |id| id == EntityId::UNNAMED || self.solver.values.name(id).type_name().is_empty();
        if value.and_then(Val::entity).is_some_and(is_nameless) {
            return "(none)".into();
        }
        value
            .and_then(|value| self.solver.values.export(value))
            .map_or_else(|| self.written(term), |value| value.to_string())
    }

    /// The term, and its value if that says more.
    fn both(&mut self, term: &Term) -> String {
        let (written, value) = (self.written(term), self.value(term));
        if written == value { written } else { format!("{written} ({value})") }
    }

    fn written(&self, term: &Term) -> String {
        let vocabulary = &self.solver.engine.vocabulary;
        match term {
            Term::Constant(id) => {
                self.scope.voice.loaded.program.constants[id.0 as usize].to_string()
            }
            Term::Variable(slot) => self.condition.variable_names[usize::from(*slot)].clone(),
            Term::Parameter(position) => self.condition.parameter_names[*position].clone(),
            Term::Wildcard => "_".into(),
            Term::Me => "me".into(),
            Term::Now => "now".into(),
            Term::Request(Part::Subject) => "subject".into(),
            Term::Request(Part::Action) => "action".into(),
            Term::Request(Part::Purpose) => "purpose".into(),
            Term::Request(Part::Resource | Part::Dataset | Part::Asked) => "resource".into(),
            Term::Context(name) => format!("context.{}", vocabulary.attribute_name(*name)),
            Term::Attribute(base, name) => {
                format!("{}.{}", self.written(base), vocabulary.attribute_name(*name))
            }
            Term::List(items) => {
                format!("[{}]", spelling::joined(items.iter().map(|item| self.written(item)), ", "))
            }
            Term::Sum(first, rest) => {
                rest.iter().fold(self.written(first), |sum, (operator, term)| {
                    format!("{sum} {operator} {}", self.written(term))
                })
            }
        }
    }
}
