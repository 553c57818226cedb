//! The search for bindings. Named variables are existential over the whole condition, so its
//! value is the best that any binding gives.

use std::collections::BTreeSet;

use sayso_lang::ast::{Comparison, Condition, Root, Term};

use super::{Bindings, NoValue, Reader, Truth};
use crate::syntax::{self, nodes};

impl Reader<'_> {
    pub fn truth(&self, condition: &Condition) -> Truth {
        self.truth_with(condition, Bindings::new())
    }

    pub fn truth_with(&self, condition: &Condition, given: Bindings) -> Truth {
        let solutions = self.solutions(condition, given).into_iter();
        solutions.map(|(_, truth)| truth).max().unwrap_or(Truth::False)
    }

    pub fn true_bindings(&self, condition: &Condition) -> BTreeSet<Bindings> {
        self.true_with(condition, Bindings::new())
    }

    pub fn true_with(&self, condition: &Condition, given: Bindings) -> BTreeSet<Bindings> {
        let solutions = self.solutions(condition, given).into_iter();
        solutions.filter(|(_, truth)| *truth == Truth::True).map(|(bindings, _)| bindings).collect()
    }

    /// Every binding under which the condition is not false.
    fn solutions(&self, condition: &Condition, given: Bindings) -> Vec<(Bindings, Truth)> {
        let alternatives = alternatives(condition).into_iter();
        alternatives.flat_map(|literals| self.solve(&literals, given.clone())).collect()
    }

    /// Binders only propose values. Each literal, the binder included, is tested once all its
    /// variables have one.
    fn solve(&self, literals: &[&Condition], bindings: Bindings) -> Vec<(Bindings, Truth)> {
        let (closed, open): (Vec<&Condition>, Vec<&Condition>) =
            literals.iter().partition(|literal| {
                syntax::variables(literal).all(|name| bindings.contains_key(name))
            });
        let tested = closed.iter().map(|literal| self.test(literal, &bindings));
        let so_far = tested.min().unwrap_or(Truth::True);
        if so_far == Truth::False {
            return Vec::new();
        }
        if open.is_empty() {
            return vec![(bindings, so_far)];
        }
        let proposals = self.propose(&open, &bindings).into_iter();
        let solutions = proposals.flat_map(|extended| self.solve(&open, extended));
        solutions.map(|(bindings, truth)| (bindings, truth.min(so_far))).collect()
    }

    /// The ways to bind at least one more variable. A variable ranges over the known entities only
    /// as a last resort, since other binders can give it values that are not among them.
    fn propose(&self, open: &[&Condition], bindings: &Bindings) -> BTreeSet<Bindings> {
        let each = || open.iter().copied();
        let has_no_other_binder = |literal: &Condition| {
            let others = each().filter(|other| !std::ptr::eq(*other, literal));
            let mut bindable = others.flat_map(bindable_variables);
            bindable.all(|name| Some(name) != ranging_variable(literal))
        };
        let range = |literal| self.range_over_known(ranging_variable(literal)?, literal, bindings);
        each()
            .find_map(|literal| self.bind(literal, bindings))
            .or_else(|| each().filter(|literal| has_no_other_binder(literal)).find_map(range))
            .or_else(|| each().find_map(|literal| self.range_over_speakers(literal, bindings)))
            .or_else(|| each().find_map(|literal| self.bind_to_unknown(literal, bindings)))
            .or_else(|| each().find_map(range))
            .unwrap_or_default()
    }

    fn range_over_known(
        &self,
        variable: &str,
        literal: &Condition,
        bindings: &Bindings,
    ) -> Option<BTreeSet<Bindings>> {
        let is_free = |term| self.operand(term, bindings).is_some_and(|operand| operand.is_free());
        syntax::terms(literal).into_iter().all(is_free).then(|| {
            let known = self.view.world.known_entities().into_iter();
            known.map(|entity| with(bindings, variable, Ok(entity.clone().into()))).collect()
        })
    }

    /// In `P says r(P.boss)`, the arguments have no value until the speaker has.
    fn range_over_speakers(
        &self,
        literal: &Condition,
        bindings: &Bindings,
    ) -> Option<BTreeSet<Bindings>> {
        let Condition::Says(who, atom) = literal else { return None };
        let variable = variable_name(&who.node).filter(|name| !bindings.contains_key(*name))?;
        let mut paths = nodes(&atom.arguments).flat_map(syntax::paths);
        let is_speaker = |root: &Root| matches!(root, Root::Variable(name) if name == variable);
        paths.any(|(root, steps)| is_speaker(root) && !steps.is_empty()).then(|| {
            let (world, relation) = (self.view.world, &atom.relation.node);
            let speakers = world.speakers().filter(|speaker| world.speaks_of(speaker, relation));
            speakers.map(|speaker| with(bindings, variable, Ok(speaker.clone().into()))).collect()
        })
    }

    /// A binder with a missing term is unknown whatever its variables. If no other literal binds
    /// them, nothing is known of their values.
    fn bind_to_unknown(
        &self,
        literal: &Condition,
        bindings: &Bindings,
    ) -> Option<BTreeSet<Bindings>> {
        let is_missing =
            |term| self.is_ground(term, bindings) && self.value(term, bindings).is_err();
        let variable = bindable_variables(literal).find(|name| !bindings.contains_key(*name))?;
        let is_open = self.favoured.is_some() && reads_context(literal, bindings);
        let unknown =
            with(bindings, variable, Err(if is_open { NoValue::Open } else { NoValue::Unknown }));
        syntax::terms(literal).into_iter().any(is_missing).then(|| [unknown].into())
    }

    /// The value of a condition whose named variables are all bound.
    fn test(&self, condition: &Condition, bindings: &Bindings) -> Truth {
        let test = |part| self.test(part, bindings);
        match condition {
            Condition::Or(parts) => nodes(parts).map(test).max().unwrap_or(Truth::False),
            Condition::And(parts) => nodes(parts).map(test).min().unwrap_or(Truth::True),
            Condition::Not(inner) => {
                let opposed = Self { favoured: self.favoured.map(|holds| !holds), ..*self };
                opposed.test(&inner.node, bindings).negated()
            }
            literal => match self.favoured.filter(|_| reads_context(literal, bindings)) {
                Some(holds) => holds.into(),
                None => self.test_literal(literal, bindings).unwrap_or(Truth::Unknown),
            },
        }
    }
}

fn reads_context(literal: &Condition, bindings: &Bindings) -> bool {
    syntax::terms(literal).into_iter().flat_map(syntax::paths).any(|(root, _)| match root {
        Root::Variable(name) => bindings.get(name) == Some(&Err(NoValue::Open)),
        root => *root == Root::Context,
    })
}

pub(super) fn with(
    bindings: &Bindings,
    variable: &str,
    value: Result<sayso_lang::value::Value, NoValue>,
) -> Bindings {
    let mut extended = bindings.clone();
    extended.insert(variable.into(), value);
    extended
}

/// The condition as an `or` of `and`s. A `not` stays whole, since it binds nothing.
fn alternatives(condition: &Condition) -> Vec<Vec<&Condition>> {
    match condition {
        Condition::Or(parts) => nodes(parts).flat_map(alternatives).collect(),
        Condition::And(parts) => {
            nodes(parts).map(alternatives).fold(vec![vec![]], |left, right| {
                let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
                pairs.map(|(a, b)| [a.as_slice(), b].concat()).collect()
            })
        }
        literal => vec![vec![literal]],
    }
}

fn variable_name(term: &Term) -> Option<&String> {
    match syntax::bare(term)? {
        Root::Variable(name) => Some(name),
        _ => None,
    }
}

/// The variables to which the literal can give values from what it reads.
fn bindable_variables(literal: &Condition) -> impl Iterator<Item = &String> {
    let terms = match literal {
        Condition::Atom(atom) if syntax::reads_decisions(atom) => Vec::new(),
        Condition::GroupSays(_, _, atom) => nodes(&atom.arguments).collect(),
        Condition::Atom(_)
        | Condition::Says(..)
        | Condition::In(..)
        | Condition::About(..)
        | Condition::Compare(_, Comparison::Equal, _) => syntax::terms(literal),
        _ => Vec::new(),
    };
    terms.into_iter().filter_map(variable_name)
}

/// The `X` of `X is t` or `X in Y`.
fn ranging_variable(literal: &Condition) -> Option<&String> {
    match literal {
        Condition::Is(term, _) | Condition::In(term, _) => variable_name(&term.node),
        _ => None,
    }
}
