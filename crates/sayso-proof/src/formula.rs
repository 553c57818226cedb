//! What one principal can tell another.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{Rejection, limits};

/// The name of an action, purpose, relation or variable, or an entity as unquoted `type:id`.
pub type Name = Arc<str>;

/// A value of the policy language. Equal values have one representation.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Constant {
    Entity(Name),
    String(Name),
    /// A decimal with no needless zero.
    Number(Name),
    Bool(bool),
    /// Microseconds since 1970.
    Time(i64),
    Duration(Window),
    List(Arc<[Constant]>),
}

/// A length of time: calendar months and a fixed part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Window {
    pub months: i64,
    pub micros: i64,
}

impl Window {
    /// Whether a deed that is due within `inner` is also in time for `outer`, in any month.
    /// With no window, a deed is due beforehand.
    pub fn fits(inner: Option<Self>, outer: Option<Self>) -> bool {
        const DAY: i128 = 86_400_000_000;
        let (Some(inner), Some(outer)) = (inner, outer) else { return inner.is_none() };
        let months = i128::from(outer.months) - i128::from(inner.months);
        let micros = i128::from(outer.micros) - i128::from(inner.micros);
        [28, 31].iter().all(|days| months * days * DAY + micros >= 0)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Term {
    /// Bound by a `forall` around it.
    Variable(Name),
    /// The arbitrary value that [`Step::ForallRight`](crate::Step::ForallRight) put at this
    /// position of the context. No `forall` can capture it.
    Fresh(usize),
    Constant(Constant),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Deed {
    pub actor: Term,
    pub action: Name,
    pub object: Term,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Predicate {
    /// Of an actor and an object. With no purpose, it is for all purposes.
    May { action: Name, purpose: Option<Name> },
    /// Of an owner and an object.
    Owns,
    /// Of a member and a group.
    In,
    /// One of the controller's relations.
    Relation(Name),
}

impl Predicate {
    /// Whether `other` holds of whatever this holds of.
    pub fn implies(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::May { action, purpose: None }, Self::May { action: same, .. }) => action == same,
            _ => self == other,
        }
    }

    /// Whether its second argument is data, whose owner decides it. The rest are the controller's.
    pub fn is_about_data(&self) -> bool {
        matches!(self, Self::May { .. } | Self::Owns)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Formula {
    True,
    Atom(Predicate, Arc<[Term]>),
    And(Arc<[Formula]>),
    Implies(Arc<Formula>, Arc<Formula>),
    Forall(Name, Arc<Formula>),
    /// Each use spends a deed, which may come as late as the window allows.
    Once(Arc<Deed>, Option<Window>, Arc<Formula>),
    Did(Arc<Deed>, Arc<Formula>),
    /// A sender, a receiver, and what may be told.
    MaySay(Term, Term, Arc<Formula>),
}

impl Term {
    pub fn entity(key: &Name) -> Self {
        Self::Constant(Constant::Entity(key.clone()))
    }
}

impl Formula {
    pub fn may(actor: Term, action: Name, object: Term, purpose: Option<Name>) -> Self {
        Self::Atom(Predicate::May { action, purpose }, [actor, object].into())
    }

    pub fn owns(owner: Term, object: Term) -> Self {
        Self::Atom(Predicate::Owns, [owner, object].into())
    }

    /// The action of each `once` and `did` in it.
    pub fn deed_actions(&self) -> Vec<&Name> {
        let (mut pending, mut actions) = (vec![self], Vec::new());
        while let Some(formula) = pending.pop() {
            match formula {
                Self::True | Self::Atom(..) => {}
                Self::And(parts) => pending.extend(parts.iter()),
                Self::Implies(condition, then) => pending.extend([&**condition, &**then]),
                Self::Forall(_, inner) | Self::MaySay(_, _, inner) => pending.push(inner),
                Self::Once(deed, _, then) | Self::Did(deed, then) => {
                    actions.push(&deed.action);
                    pending.push(then);
                }
            }
        }
        actions
    }

    /// What a tell needs.
    pub fn may_say(sender: &Name, receiver: &Name, said: Self) -> Self {
        Self::MaySay(Term::entity(sender), Term::entity(receiver), said.into())
    }

    /// Checks that the formula is closed and within the limits, and counts its parts.
    pub fn well_formed(&self) -> Result<usize, Rejection> {
        let mut parts = 0;
        self.measure(limits::DEPTH, &mut Vec::new(), &mut parts)?;
        Ok(parts)
    }

    fn measure<'a>(
        &'a self,
        depth: usize,
        bound: &mut Vec<&'a Name>,
        parts: &mut usize,
    ) -> Result<(), Rejection> {
        *parts += 1;
        let depth = depth.checked_sub(1).ok_or(Rejection::TooDeep)?;
        if *parts > limits::PARTS {
            return Err(Rejection::TooLarge);
        }
        let closed = |term: &Term| match term {
            Term::Variable(name) if bound.contains(&name) => Ok(()),
            Term::Variable(_) | Term::Fresh(_) => Err(Rejection::UnboundVariable),
            Term::Constant(constant) => constant.within_depth(depth),
        };
        match self {
            Self::True => Ok(()),
            Self::Atom(predicate, terms) => match (predicate, terms.len()) {
                (Predicate::Relation(_), 1..=limits::ARGUMENTS) | (_, 2) => {
                    terms.iter().try_for_each(closed)
                }
                _ => Err(Rejection::WrongArity),
            },
            Self::And(all) => all.iter().try_for_each(|part| part.measure(depth, bound, parts)),
            Self::Implies(condition, then) => {
                condition.measure(depth, bound, parts)?;
                then.measure(depth, bound, parts)
            }
            Self::Forall(name, body) => {
                bound.push(name);
                body.measure(depth, bound, parts)?;
                bound.pop();
                Ok(())
            }
            Self::Once(deed, _, then) | Self::Did(deed, then) => {
                [&deed.actor, &deed.object].into_iter().try_for_each(closed)?;
                then.measure(depth, bound, parts)
            }
            Self::MaySay(sender, receiver, said) => {
                [sender, receiver].into_iter().try_for_each(closed)?;
                said.measure(depth, bound, parts)
            }
        }
    }

    /// Puts `value`, which is no variable, for `name`. `work` counts the parts copied.
    pub(crate) fn substitute(&self, name: &Name, value: &Term, work: &mut usize) -> Self {
        *work += 1;
        let term = |term: &Term| match term {
            Term::Variable(found) if found == name => value.clone(),
            _ => term.clone(),
        };
        let deed = |Deed { actor, action, object }: &Deed| {
            Arc::new(Deed { actor: term(actor), action: action.clone(), object: term(object) })
        };
        let mut inner = |formula: &Self| formula.substitute(name, value, work);
        match self {
            Self::True => Self::True,
            Self::Atom(predicate, terms) => {
                Self::Atom(predicate.clone(), terms.iter().map(term).collect())
            }
            Self::And(all) => Self::And(all.iter().map(inner).collect()),
            Self::Implies(a, b) => Self::Implies(inner(a).into(), inner(b).into()),
            Self::Forall(shadow, _) if shadow == name => self.clone(),
            Self::Forall(other, body) => Self::Forall(other.clone(), inner(body).into()),
            Self::Once(due, within, then) => Self::Once(deed(due), *within, inner(then).into()),
            Self::Did(done, then) => Self::Did(deed(done), inner(then).into()),
            Self::MaySay(a, b, said) => Self::MaySay(term(a), term(b), inner(said).into()),
        }
    }
}

impl Constant {
    pub(crate) fn within_depth(&self, depth: usize) -> Result<(), Rejection> {
        let Self::List(items) = self else { return Ok(()) };
        let depth = depth.checked_sub(1).ok_or(Rejection::TooDeep)?;
        items.iter().try_for_each(|item| item.within_depth(depth))
    }
}
