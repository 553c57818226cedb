//! A written condition to goals: `not` is pushed down, `and` and `or` are flattened, and variables
//! get their slots.

use super::types::Types;
use super::{Checker, all, safety};
use crate::ast::{self, Comparison, Name, Spanned};
use crate::condition::{Condition, Goal, Literal, Term, Variables};
use crate::vocabulary::{Type, Vocabulary};
use crate::{Problem, Span, limits};

/// Where a condition stands, which settles what it can read.
#[derive(Clone, Copy)]
pub(super) enum Site<'a> {
    /// With the types that may give the subject its attributes, and that the resource may have.
    Statement {
        subject: &'a Types,
        resource: &'a Types,
        /// Those of the function that it stands in.
        parameters: &'a [Name],
    },
    /// The request is to create the object, and the subject is its creator.
    Requires {
        parameters: &'a [Name],
    },
    Rule,
    /// The request is that of the action, and nothing binds variables.
    Effect,
    /// A `never` or an `expect`.
    Query,
}

impl<'a> Site<'a> {
    pub fn parameters(self) -> &'a [Name] {
        match self {
            Self::Statement { parameters, .. } | Self::Requires { parameters } => parameters,
            Self::Rule | Self::Effect | Self::Query => &[],
        }
    }
}

/// A part of a condition, and whether it stands under `not`.
pub(super) type Signed<'a> = (&'a Spanned<ast::Condition>, bool);

pub(super) struct Lowering<'a, 'c> {
    pub checker: &'a mut Checker<'c>,
    pub vocabulary: &'c Vocabulary,
    pub site: Site<'a>,
    /// Each variable where it first appears.
    pub variables: Vec<Name>,
    /// What is known of each variable's type in the present branch.
    pub types: Vec<Types>,
    /// The types in `subject is t`, which need not be principal types.
    pub tested_subject_types: Vec<Type>,
    /// Set while types are inferred, since the same terms are checked afterwards.
    pub quiet: bool,
}

/// Flattens `and`, or `or` if not `conjunction`, by De Morgan's laws.
pub(super) fn parts((condition, negated): Signed<'_>, conjunction: bool) -> Vec<Signed<'_>> {
    let inner = match &condition.node {
        ast::Condition::Not(inner) => return parts((inner, !negated), conjunction),
        ast::Condition::And(inner) if conjunction != negated => inner,
        ast::Condition::Or(inner) if conjunction == negated => inner,
        _ => return vec![(condition, negated)],
    };
    inner.iter().flat_map(|part| parts((part, negated), conjunction)).collect()
}

fn count_literals(condition: &ast::Condition) -> usize {
    match condition {
        ast::Condition::Not(inner) => count_literals(&inner.node),
        ast::Condition::And(all) | ast::Condition::Or(all) => {
            all.iter().map(|part| count_literals(&part.node)).sum()
        }
        _ => 1,
    }
}

impl<'c> Checker<'c> {
    pub(super) fn lowering<'a>(&'a mut self, site: Site<'a>) -> Lowering<'a, 'c> {
        let (vocabulary, types) = (self.vocabulary, Vec::new());
        Lowering {
            checker: self,
            vocabulary,
            site,
            variables: Vec::new(),
            types,
            tested_subject_types: Vec::new(),
            quiet: false,
        }
    }

    pub(super) fn condition(
        &mut self,
        written: &Spanned<ast::Condition>,
        site: Site<'_>,
    ) -> Option<Condition> {
        let mut lowering = self.lowering(site);
        let goals = lowering.body(written)?;
        Some(lowering.finish(goals, 0, written.span)?.0)
    }
}

impl Lowering<'_, '_> {
    pub fn fail<T>(&mut self, span: Span, problem: Problem) -> Option<T> {
        if self.quiet { None } else { self.checker.report.fail(span, problem) }
    }

    pub fn lookup<T>(&mut self, name: &Name, result: Result<T, Problem>) -> Option<T> {
        if self.quiet {
            result.ok()
        } else {
            self.checker.report.lookup(&name.node, name.span, result)
        }
    }

    pub fn text(&self, span: Span) -> &str {
        self.checker.report.source.slice(span)
    }

    pub fn slot(&mut self, name: &str, span: Span) -> Option<u8> {
        if let Some(slot) = self.variables.iter().position(|known| known.node == name) {
            return Some(slot as u8);
        }
        if self.variables.len() == limits::VARIABLES {
            let problem =
                Problem::new(format!("a condition has at most {} variables", limits::VARIABLES));
            return self.fail(span, problem.hint("name a part of it with a rule"));
        }
        self.variables.push(Spanned { node: name.into(), span });
        Some(self.variables.len() as u8 - 1)
    }

    pub fn body(&mut self, written: &Spanned<ast::Condition>) -> Option<Vec<Goal>> {
        if count_literals(&written.node) > limits::LITERALS {
            let problem =
                Problem::new(format!("a condition has at most {} literals", limits::LITERALS));
            return self
                .fail(written.span, problem.hint("put long lists of alternatives in a relation"));
        }
        self.conjunction((written, false))
    }

    fn conjunction(&mut self, whole: Signed<'_>) -> Option<Vec<Goal>> {
        let conjuncts = parts(whole, true);
        self.infer(&conjuncts);
        all(conjuncts.into_iter().map(|(part, negated)| {
            if !matches!(part.node, ast::Condition::And(_) | ast::Condition::Or(_)) {
                return Some(Goal::new(self.literal(part)?, negated, part.span));
            }
            let branches = parts((part, negated), false).into_iter().map(|branch| {
                let outer = self.types.clone();
                let goals = self.conjunction(branch);
                self.types = outer;
                goals
            });
            Some(Goal::new(Literal::Either(all(branches)?), false, part.span))
        }))
    }

    /// A rule's head. What it computes becomes an equation among `goals`.
    pub fn head(
        &mut self,
        arguments: &[Spanned<ast::Term>],
        columns: &[Type],
        goals: &mut Vec<Goal>,
    ) -> Option<Vec<Term>> {
        all(arguments.iter().zip(columns).map(|(written, column)| {
            match self.term_as(written, &column.clone().into())? {
                plain @ (Term::Variable(_) | Term::Constant(_) | Term::Me) => Some(plain),
                computed => {
                    let name = self.text(written.span).to_owned();
                    let result = Term::Variable(self.slot(&name, written.span)?);
                    let equation = Literal::Compare(result.clone(), Comparison::Equal, computed);
                    goals.push(Goal::new(equation, false, written.span));
                    Some(result)
                }
            }
        }))
    }

    /// Orders the goals, and gives the variables that they are sure to bind, `wanted` among them.
    pub fn finish(
        &mut self,
        goals: Vec<Goal>,
        wanted: Variables,
        span: Span,
    ) -> Option<(Condition, Variables)> {
        self.finish_from(goals, 0, wanted, span)
    }

    /// Like [`Self::finish`], where the variables `given` are bound beforehand.
    pub fn finish_from(
        &mut self,
        goals: Vec<Goal>,
        given: Variables,
        wanted: Variables,
        span: Span,
    ) -> Option<(Condition, Variables)> {
        let Some(mut plan) = safety::plan(&goals, given, self.checker.steps_for_a_condition())
        else {
            let problem = Problem::new("this condition is too tangled to check");
            return self.fail(span, problem.hint("name a part of it with a rule"));
        };
        let unbound = plan.unbound | wanted & !plan.bound;
        for (slot, variable) in self.variables.clone().into_iter().enumerate() {
            // The result of a computed head fails only for a variable inside it, reported already.
            if unbound >> slot & 1 == 1
                && variable.node.chars().all(crate::value::spelling::is_word_char)
            {
                let problem = Problem::new(format!("the variable `{}` is not bound by a positive literal", variable.node))
                    .hint("bind it with a relation, `in`, `about`, `is` or `==` outside any `not` and in each branch of an `or`, or write `_`")
                    .suggest(&variable.node, self.variables.iter().map(|other| other.node.as_str()));
                self.fail::<()>(variable.span, problem);
            }
        }
        if unbound != 0 {
            return None;
        }
        self.check_ranges(&plan.goals)?;
        safety::mark_shared(&mut plan.goals, wanted);
        let parameter_names = self.site.parameters().iter().map(|name| name.node.clone()).collect();
        let variable_names = self.variables.iter().map(|variable| variable.node.clone()).collect();
        Some((Condition { goals: plan.goals, variable_names, parameter_names }, plan.bound))
    }

    fn check_ranges(&mut self, goals: &[Goal]) -> Option<()> {
        let leaves = crate::condition::leaves(goals);
        match leaves.iter().find(|goal| matches!(goal.literal, Literal::Known(..))) {
            Some(goal) if self.checker.for_speaker => {
                self.unreadable(goal.span, "which entities exist")
            }
            _ => Some(()),
        }
    }

    pub fn unreadable<T>(&mut self, span: Span, what: &str) -> Option<T> {
        let hint = "a speaker reads only their own relations, `public` ones, and the request";
        self.fail(span, Problem::new(format!("only the controller can read {what}")).hint(hint))
    }
}
