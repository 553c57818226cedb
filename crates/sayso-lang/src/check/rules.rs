//! Rules, a speaker's rows and `never`, and the stratification of one speaker's rules.

use super::lowering::Site;
use super::terms::is_bare;
use super::{Checker, all, safety};
use crate::ast::{self, Name, Root, Spanned};
use crate::condition::{Condition, Literal, Speaker, Term, leaves};
use crate::fact::{check_arity, check_writable};
use crate::graph::{Components, describe_path};
use crate::program::{Barrier, Constraint, Read, Row, Rule};
use crate::vocabulary::{PurposeId, Type};
use crate::{Problem, Span};

/// Whether a row with no `if` reads the clock or an attribute, which makes it a rule.
pub(super) fn needs_evaluating(fact: &ast::Fact) -> bool {
    fn varies(term: &Spanned<ast::Term>) -> bool {
        match &term.node {
            ast::Term::Constant(_) => false,
            ast::Term::Path(root, steps) => {
                !steps.is_empty() || matches!(root, Root::Now | Root::Me)
            }
            ast::Term::List(items) => items.iter().any(varies),
            ast::Term::Sum(first, rest) => {
                varies(first) || rest.iter().any(|(_, term)| varies(term))
            }
        }
    }
    matches!(fact, ast::Fact::Row(atom) if atom.arguments.iter().any(|term| varies(term) && !is_bare(term, &Root::Me)))
}

/// The error for a cycle of relations, first to last, that passes a barrier.
pub fn unstratified(barrier: Barrier, cycle: Vec<String>) -> Problem {
    let cycle = describe_path(cycle, " -> ");
    match barrier {
        Barrier::Negation => Problem::new(format!("a relation depends on itself through `not`: {cycle}"))
            .hint("rules must be stratified; negate only a relation that does not depend on the rule's head"),
        Barrier::Quorum => Problem::new(format!("a relation depends on itself through a quorum: {cycle}"))
            .hint("rules must be stratified; count only a relation that does not depend on the rule's head"),
        Barrier::Computation => Problem::new(format!("recursion may not compute new values: {cycle}"))
            .hint("take the head's values from a relation, or compute them in a rule that is not recursive"),
    }
}

impl Checker<'_> {
    pub(super) fn clause(
        &mut self,
        head: &ast::Fact,
        body: Option<&Spanned<ast::Condition>>,
        span: Span,
    ) -> Option<()> {
        let ast::Fact::Row(atom) = head else {
            return self.report.fail(span, self.misplaced_fact(head));
        };
        let purpose = self.mark(atom.purpose.as_ref());
        let relation = self
            .report
            .at(atom.relation.span, check_writable(&atom.relation.node))
            .and_then(|()| {
                let id = self.report.lookup(
                    &atom.relation.node,
                    atom.relation.span,
                    self.relation_id(&atom.relation.node),
                )?;
                let arity =
                    check_arity(&atom.relation.node, self.columns(id).len(), atom.arguments.len());
                self.report.at(atom.relation.span, arity).map(|()| id)
            });
        let columns = relation.map(|id| self.columns(id)).unwrap_or_default();
        let place = self.place(span);
        if body.is_none() && !needs_evaluating(head) {
            let arguments = all(atom
                .arguments
                .iter()
                .zip(&columns)
                .map(|(term, column)| self.row_value(term, column)))?;
            self.program.rows.push(Row {
                relation: relation?,
                arguments,
                purpose: purpose?,
                place,
            });
            return Some(());
        }
        let mut lowering = self.lowering(Site::Rule);
        let mut goals = body.map_or(Some(Vec::new()), |body| lowering.body(body));
        let head =
            lowering.head(&atom.arguments, &columns, goals.as_mut().unwrap_or(&mut Vec::new()))?;
        let wanted = head.iter().fold(0, |all, term| all | term.bindable());
        let (body, _) = lowering.finish(goals?, wanted, span)?;
        let (relation, purpose) = (relation?, purpose?);
        // Each branch of an outermost `or` is a rule of its own, which a change then touches alone.
        let branches = match body.goals.as_slice() {
            [only]
                if let Literal::Either(branches) = &only.literal
                    && !self.for_speaker =>
            {
                branches.clone()
            }
            _ => vec![body.goals],
        };
        for goals in branches {
            let body = Condition {
                goals,
                variable_names: body.variable_names.clone(),
                parameter_names: Vec::new(),
            };
            let computes = safety::computes(&body.goals, wanted, self.steps_for_a_condition());
            let reads = self.reads(&body, computes);
            self.program.rules.push(Rule {
                relation,
                head: head.clone(),
                purpose,
                body,
                reads,
                place: place.clone(),
            });
        }
        Some(())
    }

    fn misplaced_fact(&self, fact: &ast::Fact) -> Problem {
        let what = match fact {
            ast::Fact::Edge { .. } => "an `in` edge",
            ast::Fact::About { .. } => "an `about`",
            _ => "an attribute",
        };
        if self.for_speaker {
            Problem::new(format!("only the controller can state {what}"))
                .hint("a speaker states rows of relations, and nothing else")
        } else {
            Problem::new(format!("a rule's head is a relation, not {what}"))
                .hint("derive a one-column relation, and use it as a category")
        }
    }

    /// The `for` of a fact or rule. Every purpose is in `any`, so that is no mark.
    pub(super) fn mark(&mut self, name: Option<&Name>) -> Option<Option<PurposeId>> {
        Some(self.purposes(name.map_or(&[], std::slice::from_ref))?.first().copied())
    }

    fn row_value(&mut self, term: &Spanned<ast::Term>, column: &Type) -> Option<Term> {
        if is_bare(term, &Root::Me) {
            return self.lowering(Site::Rule).term_as(term, &column.clone().into());
        }
        let value = self.typed_value(term, column, None)?;
        Some(Term::Constant(self.constant(value)))
    }

    fn reads(&self, body: &Condition, computes: bool) -> Vec<Read> {
        let reads = leaves(&body.goals).into_iter().filter_map(|goal| {
            let (speaker, atom, barrier) = match &goal.literal {
                Literal::Atom(speaker, atom) if goal.negated => {
                    (speaker.clone(), atom, Some(Barrier::Negation))
                }
                Literal::Atom(speaker, atom) => {
                    (speaker.clone(), atom, computes.then_some(Barrier::Computation))
                }
                Literal::Quorum { atom, .. } => {
                    (Speaker::Named(Term::Wildcard), atom, Some(Barrier::Quorum))
                }
                _ => return None,
            };
            Some(Read { speaker, relation: atom.relation, barrier, place: self.place(goal.span) })
        });
        reads.collect()
    }

    pub(super) fn constraint(
        &mut self,
        description: &str,
        written: &Spanned<ast::Condition>,
        span: Span,
    ) -> Option<()> {
        let mut lowering = self.lowering(Site::Query);
        let goals = lowering.body(written)?;
        let (mut condition, bound) = lowering.finish(goals, 0, span)?;
        safety::mark_shared(&mut condition.goals, bound);
        let witness =
            (0..condition.variable_names.len() as u8).filter(|slot| bound >> slot & 1 == 1);
        let (witness, place) = (witness.map(Term::Variable).collect(), self.place(span));
        self.program.constraints.push(Constraint {
            description: description.into(),
            condition,
            witness,
            place,
        });
        Some(())
    }

    /// Cycles that pass through other speakers are the engine's to find, since speakers change.
    pub(super) fn check_stratified(&mut self) {
        let own_reads = self.program.rules.iter().flat_map(|rule| {
            let own = rule.reads.iter().filter(|read| matches!(read.speaker, Speaker::Own));
            own.map(|read| (rule.relation, read))
        });
        let reads: Vec<_> = own_reads.collect();
        let components = Components::of(reads.iter().map(|(head, read)| (*head, read.relation)));
        for (position, cycle) in components.cycles(|position| reads[position].1.barrier.is_some()) {
            let Read { barrier: Some(barrier), place, .. } = reads[position].1 else { continue };
            let names =
                cycle.into_iter().map(|id| self.program.relation(self.vocabulary, id).0.into());
            self.report.errors.push(
                &place.source,
                place.span,
                unstratified(*barrier, names.collect()),
            );
        }
    }
}
