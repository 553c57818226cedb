//! What a `tell` says, held to the vocabulary and lowered to a formula of the proof calculus.

use std::sync::Arc;

use sayso_proof::{Deed, Formula, Predicate, Term};

use super::types::Types;
use super::{Checked, Checker, all, with_checker};
use crate::ast::{self, Name, Root, Spanned};
use crate::fact::{check_arity, check_writable};
use crate::formula::{DEPTH, PARTS, constant, window};
use crate::vocabulary::{PurposeId, Type, Vocabulary};
use crate::{Problem, Source, Span};

/// The formula of the `tell` step at `span`.
pub fn formula(
    vocabulary: &Vocabulary,
    source: &Source,
    written: &ast::Formula,
    span: Span,
) -> Checked<Formula> {
    with_checker(vocabulary, source, false, |mut checker| checker.formula(written, span))
}

impl Checker<'_> {
    /// A formula has no span of its own, so one that is too large is reported at `span`.
    pub(super) fn formula(&mut self, written: &ast::Formula, span: Span) -> Option<Formula> {
        let (depth, parts) = measure(written);
        let excess = if depth > DEPTH {
            format!("a formula nests at most {DEPTH} levels deep")
        } else if parts > PARTS {
            format!("a formula has at most {PARTS} parts")
        } else {
            let formula = Telling { checker: self, bound: Vec::new() }.formula(written)?;
            match formula.well_formed() {
                Ok(_) => return Some(formula),
                Err(rejection) => rejection.to_string(),
            }
        };
        let span = self.report.keyword(span);
        self.report.fail(span, Problem::new(excess).hint("split it into several tells"))
    }
}

/// Depth and parts. The parser has bounded the recursion.
fn measure(formula: &ast::Formula) -> (usize, usize) {
    use ast::Formula::{And, Did, Forall, Implies, MaySay, Once};
    let inner: Vec<&ast::Formula> = match formula {
        And(parts) => parts.iter().collect(),
        Implies(condition, then) => vec![condition, then],
        Once { then, .. } | Did { then, .. } | Forall(_, then) | MaySay(_, _, then) => vec![then],
        _ => Vec::new(),
    };
    inner.into_iter().map(measure).fold((1, 1), |(depth, parts), (its_depth, its_parts)| {
        (depth.max(its_depth + 1), parts + its_parts)
    })
}

fn variable_inside(term: &Spanned<ast::Term>) -> Option<Span> {
    let operands: Vec<&Spanned<ast::Term>> = match &term.node {
        ast::Term::List(items) => items.iter().collect(),
        ast::Term::Sum(first, rest) => rest.iter().map(|it| &it.1).chain([&**first]).collect(),
        _ => return None,
    };
    operands.into_iter().find_map(|operand| match operand.node {
        ast::Term::Path(Root::Variable(_), _) => Some(operand.span),
        _ => variable_inside(operand),
    })
}

struct Telling<'a, 'c> {
    checker: &'a mut Checker<'c>,
    /// The variables in scope, innermost last, with what their uses show of their types.
    bound: Vec<(String, Types)>,
}

impl Telling<'_, '_> {
    /// Every part is lowered before any failure is passed on, so that all errors are reported.
    fn formula(&mut self, written: &ast::Formula) -> Option<Formula> {
        Some(match written {
            ast::Formula::True => Formula::True,
            ast::Formula::And(parts) => {
                Formula::And(all(parts.iter().map(|part| self.formula(part)))?.into())
            }
            ast::Formula::Implies(condition, then) => {
                let (condition, then) = (self.formula(condition), self.formula(then));
                Formula::Implies(condition?.into(), then?.into())
            }
            ast::Formula::Once { deed, within, then } => {
                let (deed, then) = (self.deed(deed), self.formula(then));
                Formula::Once(deed?.into(), within.map(window), then?.into())
            }
            ast::Formula::Did { deed, then } => {
                let (deed, then) = (self.deed(deed), self.formula(then));
                Formula::Did(deed?.into(), then?.into())
            }
            ast::Formula::Forall(name, body) => self.forall(name, body)?,
            ast::Formula::May { deed, purpose } => {
                let deed = self.deed(deed);
                let purpose = match purpose {
                    Some(name) => Some(self.purpose(name)?),
                    None => None,
                };
                let Deed { actor, action, object } = deed?;
                Formula::may(actor, action, object, purpose)
            }
            ast::Formula::Owns(owner, object) => {
                Formula::Atom(Predicate::Owns, self.entities(owner, object)?.into())
            }
            ast::Formula::In(member, group) => {
                Formula::Atom(Predicate::In, self.entities(member, group)?.into())
            }
            ast::Formula::MaySay(sender, receiver, said) => {
                let (parties, said) = (self.entities(sender, receiver), self.formula(said));
                let [sender, receiver] = parties?;
                Formula::MaySay(sender, receiver, said?.into())
            }
            ast::Formula::Atom(atom) => self.row(atom)?,
        })
    }

    fn forall(&mut self, name: &Name, body: &ast::Formula) -> Option<Formula> {
        if name.node.starts_with('_') {
            let problem = Problem::new("`forall` needs a variable with a name");
            return self
                .fail(name.span, problem.hint("start it with a capital letter: `forall X:`"));
        }
        self.bound.push((name.node.clone(), Types::default()));
        let body = self.formula(body);
        self.bound.pop();
        Some(Formula::Forall(name.node.as_str().into(), body?.into()))
    }

    fn deed(&mut self, ast::Deed { actor, action, object }: &ast::Deed) -> Option<Deed> {
        let vocabulary = self.checker.vocabulary;
        let parties = self.entities(actor, object);
        self.checker.report.named(action, |name| vocabulary.action_id(name))?;
        let [actor, object] = parties?;
        Some(Deed { actor, action: action.node.as_str().into(), object })
    }

    fn purpose(&mut self, name: &Name) -> Option<Arc<str>> {
        let vocabulary = self.checker.vocabulary;
        if self.checker.report.named(name, |name| vocabulary.purpose_id(name))? == PurposeId::ANY {
            let problem = Problem::new("`any` is not a purpose that can be granted");
            return self
                .fail(name.span, problem.hint("a `may` with no purpose is for all purposes"));
        }
        Some(name.node.as_str().into())
    }

    fn row(&mut self, ast::Atom { relation, arguments, purpose }: &ast::Atom) -> Option<Formula> {
        let vocabulary = self.checker.vocabulary;
        if check_writable(&relation.node).is_err() {
            let problem = Problem::new(format!("a formula cannot read `{}`", relation.node));
            let hint =
                "it reads declared relations; for a deed, write `did (who, action, what) -> ..`";
            return self.fail(relation.span, problem.hint(hint));
        }
        if let Some(purpose) = purpose {
            let problem = Problem::new("a formula cannot read a relation under a purpose");
            let hint = "limit the grant instead: `may(who, action, what, purpose)`";
            return self.fail(purpose.span, problem.hint(hint));
        }
        let id = self.checker.report.named(relation, |name| vocabulary.relation_id(name))?;
        let columns = &vocabulary.relations[id.index()].columns;
        let arity = check_arity(&relation.node, columns.len(), arguments.len());
        self.checker.report.at(relation.span, arity)?;
        let terms =
            all(arguments.iter().zip(columns).map(|(term, column)| self.term(term, column)));
        Some(Formula::Atom(Predicate::Relation(relation.node.as_str().into()), terms?.into()))
    }

    fn entities(&mut self, a: &Spanned<ast::Term>, b: &Spanned<ast::Term>) -> Option<[Term; 2]> {
        let [a, b] = [a, b].map(|term| self.term(term, &Type::Entity(None)));
        Some([a?, b?])
    }

    fn term(&mut self, written: &Spanned<ast::Term>, wanted: &Type) -> Option<Term> {
        if let Some(span) = variable_inside(written) {
            return self.meaningless(span, "a variable stands on its own, not in a sum or a list");
        }
        let hint = match &written.node {
            ast::Term::Path(_, steps) if !steps.is_empty() => {
                "a formula reads no attributes; put the test in a rule and name its relation"
            }
            ast::Term::Path(Root::Variable(name), _) => {
                return self.variable(name, written.span, wanted);
            }
            ast::Term::Path(Root::Wildcard, _) => "name a variable, and bind it with `forall`",
            ast::Term::Path(Root::Now, _) => "put the test of time in a rule and name its relation",
            ast::Term::Path(root, _) if !matches!(root, Root::Entity(_)) => {
                "a tell is not part of a request; name the entity, or bind a variable with `forall`"
            }
            _ => {
                let value = self.checker.typed_value(written, wanted, None)?;
                return Some(Term::Constant(constant(&value)));
            }
        };
        self.meaningless(written.span, hint)
    }

    fn meaningless<T>(&mut self, span: Span, hint: &str) -> Option<T> {
        let text = self.checker.report.source.slice(span);
        self.fail(span, Problem::new(format!("`{text}` has no meaning in a formula")).hint(hint))
    }

    fn variable(&mut self, name: &str, span: Span, wanted: &Type) -> Option<Term> {
        let vocabulary = self.checker.vocabulary;
        let problem = match self.bound.iter_mut().rfind(|(bound, _)| bound == name) {
            Some((_, types)) => match types.meet(&wanted.clone().into()) {
                Some(common) => {
                    *types = common;
                    return Some(Term::Variable(name.into()));
                }
                None => Problem::new(format!(
                    "expected `{}`, but `{name}` is {}",
                    vocabulary.describe(wanted),
                    types.describe(vocabulary)
                ))
                .hint("a variable has one type; bind another with `forall`"),
            },
            None => Problem::new(format!("the variable `{name}` is not bound"))
                .hint(format!("put `forall {name}:` before the formula"))
                .suggest(name, self.bound.iter().map(|(bound, _)| bound.as_str())),
        };
        self.fail(span, problem)
    }

    fn fail<T>(&mut self, span: Span, problem: Problem) -> Option<T> {
        self.checker.report.fail(span, problem)
    }
}
