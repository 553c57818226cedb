//! A quick test that one duty's `if` implies another's. It may say no where the answer is yes.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::mem::discriminant;

use crate::ast::Comparison;
use crate::condition::{Atom, Condition, Goal, Literal, Speaker, Term, Variables};
use crate::value::Value;
use crate::vocabulary::{AttributeId, Vocabulary};

/// Pairs of goals looked at for one question.
const FUEL: usize = 10_000;

/// A condition, and what its terms refer to.
#[derive(Clone, Copy)]
pub struct Side<'a> {
    /// `None` always holds.
    pub condition: Option<&'a Condition>,
    /// Those of its program.
    pub constants: &'a [Value],
    /// The variables that have values already: a duty's `uses`.
    pub given: Variables,
}

/// Two conditions that are read at one time, under one purpose and with one context.
pub struct Implication<'a> {
    pub vocabulary: &'a Vocabulary,
    pub premise: Side<'a>,
    pub conclusion: Side<'a>,
    /// Whether one speaker wrote both, so that their bare atoms read the same rows.
    pub same_speaker: bool,
    /// Whether a term of the premise and one of the conclusion have the same value. It is asked
    /// only about given variables, parameters, `me` and the parts of the request.
    pub agree: &'a dyn Fn(&Term, &Term) -> bool,
}

impl Implication<'_> {
    /// True only if the conclusion is not false whenever the premise is not false.
    pub fn holds(&self) -> bool {
        let [(closed, open), (wanted_closed, wanted_open)] =
            [self.premise, self.conclusion].map(split);
        let mut prover = Prover { question: self, renamed: Vec::new(), fuel: FUEL };
        wanted_closed.iter().all(|wanted| prover.follows(&closed, wanted))
            && (wanted_open.is_empty() || prover.same_goals(&open, &wanted_open))
    }
}

/// The goals with no variables of their own, and the others.
fn split(side: Side<'_>) -> (Vec<&Goal>, Vec<&Goal>) {
    let goals = side.condition.iter().flat_map(|condition| &condition.goals);
    goals.partition(|goal| goal.variables & !side.given == 0)
}

struct Prover<'a> {
    question: &'a Implication<'a>,
    /// Which of the premise's own variables is which of the conclusion's.
    renamed: Vec<(u8, u8)>,
    fuel: usize,
}

fn listed(goals: &[Goal]) -> Vec<&Goal> {
    goals.iter().collect()
}

impl Prover<'_> {
    fn has_fuel(&mut self) -> bool {
        self.fuel = self.fuel.saturating_sub(1);
        self.fuel > 0
    }

    fn follows(&mut self, known: &[&Goal], wanted: &Goal) -> bool {
        if let Literal::Either(branches) = &wanted.literal
            && branches.iter().any(|branch| branch.iter().all(|goal| self.follows(known, goal)))
        {
            return true;
        }
        for goal in known {
            if !self.has_fuel() {
                return false;
            }
            let suffices = match &goal.literal {
                Literal::Either(branches) => {
                    branches.iter().all(|branch| self.follows(&listed(branch), wanted))
                }
                _ => self.same_goal(goal, wanted) || self.is_narrower(goal, wanted) == Some(true),
            };
            if suffices {
                return true;
            }
        }
        false
    }

    /// For two comparisons of one term with constants. Where one is unknown, so is the other.
    fn is_narrower(&mut self, known: &Goal, wanted: &Goal) -> Option<bool> {
        let Implication { premise, conclusion, .. } = self.question;
        let (a, b) =
            (Range::of(known, premise.constants)?, Range::of(wanted, conclusion.constants)?);
        if discriminant(a.limit) != discriminant(b.limit) || !self.same_term(a.term, b.term) {
            return None;
        }
        // Each place where a value can lie, as its order against the two limits.
        let places: &[(Ordering, Ordering)] = match a.limit.cmp(b.limit) {
            Equal => &[(Less, Less), (Equal, Equal), (Greater, Greater)],
            Less => &[
                (Less, Less),
                (Equal, Less),
                (Greater, Less),
                (Greater, Equal),
                (Greater, Greater),
            ],
            Greater => &[
                (Less, Less),
                (Less, Equal),
                (Less, Greater),
                (Equal, Greater),
                (Greater, Greater),
            ],
        };
        Some(places.iter().all(|&(to_a, to_b)| !a.admits(to_a) || b.admits(to_b)))
    }

    fn same_goals(&mut self, a: &[&Goal], b: &[&Goal]) -> bool {
        a.len() == b.len() && a.iter().zip(b).all(|(a, b)| self.has_fuel() && self.same_goal(a, b))
    }

    fn same_goal(&mut self, a: &Goal, b: &Goal) -> bool {
        use Literal::{About, Compare, Either, Flag, Has, In, Is, Known, Permitted, Quorum};
        let same_speaker = self.question.same_speaker;
        let same_relation = |a: &Atom, b: &Atom| (a.relation, a.purpose) == (b.relation, b.purpose);
        let alike = match (&a.literal, &b.literal) {
            (Either(a), Either(b)) => {
                a.len() == b.len()
                    && a.iter().zip(b).all(|(a, b)| self.same_goals(&listed(a), &listed(b)))
            }
            (Compare(_, a, _), Compare(_, b, _)) => a == b,
            // A speaker can look up the parents of the request alone.
            (In { item, .. }, In { .. }) => {
                same_speaker || matches!(item, Term::Request(_) | Term::Context(_))
            }
            (About(..), About(..)) | (Has(_), Has(_)) | (Flag(_), Flag(_)) => true,
            (Is(_, a), Is(_, b)) => a == b,
            (Known(a, in_a), Known(b, in_b)) => in_a == in_b && self.same_variable(*a, *b),
            (Literal::Atom(who_a, a), Literal::Atom(who_b, b)) => {
                discriminant(who_a) == discriminant(who_b)
                    && (same_speaker || !matches!(who_a, Speaker::Own))
                    && same_relation(a, b)
            }
            (Quorum { needed: of_a, atom: a, .. }, Quorum { needed: of_b, atom: b, .. }) => {
                of_a == of_b && same_relation(a, b)
            }
            (Permitted(_, a), Permitted(_, b)) => a == b,
            _ => false,
        };
        alike && a.negated == b.negated && self.same_terms(a.literal.terms(), b.literal.terms())
    }

    fn same_terms(&mut self, a: Vec<&Term>, b: Vec<&Term>) -> bool {
        a.len() == b.len() && a.into_iter().zip(b).all(|(a, b)| self.same_term(a, b))
    }

    fn same_term(&mut self, a: &Term, b: &Term) -> bool {
        let Implication { premise, conclusion, agree, .. } = self.question;
        let is_given = |term: &Term, side: &Side<'_>| {
            matches!(term, Term::Me | Term::Request(_) | Term::Parameter(_))
                || term.bindable() & side.given != 0
        };
        match (a, b) {
            _ if is_given(a, premise) || is_given(b, conclusion) => {
                // `resource.x` falls back on a column's dataset, which no other spelling does.
                discriminant(a) == discriminant(b)
                    && !matches!((a, b), (Term::Request(a), Term::Request(b)) if a != b)
                    && is_given(a, premise)
                    && is_given(b, conclusion)
                    && agree(a, b)
            }
            (Term::Variable(a), Term::Variable(b)) => self.same_variable(*a, *b),
            (Term::Constant(a), Term::Constant(b)) => {
                premise.constants.get(a.0 as usize) == conclusion.constants.get(b.0 as usize)
            }
            (Term::Attribute(a, name), Term::Attribute(b, other)) => {
                name == other && self.both_see(a, *name) && self.same_term(a, b)
            }
            (Term::List(a), Term::List(b)) => {
                self.same_terms(a.iter().collect(), b.iter().collect())
            }
            (Term::Sum(a, rest_a), Term::Sum(b, rest_b)) => {
                self.same_term(a, b)
                    && rest_a.len() == rest_b.len()
                    && rest_a
                        .iter()
                        .zip(rest_b)
                        .all(|(a, b)| a.0 == b.0 && self.same_term(&a.1, &b.1))
            }
            _ => a == b,
        }
    }

    /// To a speaker, an attribute that is hidden or not the request's own is missing.
    fn both_see(&self, owner: &Term, name: AttributeId) -> bool {
        let mut declared =
            self.question.vocabulary.types.values().filter_map(|each| each.attributes.get(&name));
        self.question.same_speaker
            || matches!(owner, Term::Request(_) | Term::Now) && !declared.any(|each| each.hidden)
    }

    fn same_variable(&mut self, a: u8, b: u8) -> bool {
        match self.renamed.iter().find(|pair| pair.0 == a || pair.1 == b) {
            Some(&pair) => pair == (a, b),
            None => {
                self.renamed.push((a, b));
                true
            }
        }
    }
}

/// A goal that compares a term with a constant.
struct Range<'a> {
    term: &'a Term,
    limit: &'a Value,
    comparison: Comparison,
    limit_comes_first: bool,
    negated: bool,
}

impl<'a> Range<'a> {
    fn of(goal: &'a Goal, constants: &'a [Value]) -> Option<Self> {
        let (term, id, comparison, limit_comes_first) = match &goal.literal {
            Literal::Compare(term, comparison, Term::Constant(id)) => {
                (term, id, *comparison, false)
            }
            Literal::Compare(Term::Constant(id), comparison, term) => (term, id, *comparison, true),
            _ => return None,
        };
        // Durations are left out, since months and days are only partly ordered.
        let limit = constants.get(id.0 as usize).filter(|it| !matches!(it, Value::Duration(_)))?;
        Some(Self { term, limit, comparison, limit_comes_first, negated: goal.negated })
    }

    fn admits(&self, order: Ordering) -> bool {
        let order = if self.limit_comes_first { order.reverse() } else { order };
        self.comparison.accepts(order) != self.negated
    }
}
