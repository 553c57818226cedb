//! Two-valued formulas about three-valued tests.

use sayso_lang::ast::Comparison;
use sayso_lang::value::{Quantity, Value};
use sayso_lang::vocabulary::{Type, TypeId};

/// The truth values that are asked of a condition.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Want {
    True,
    NotFalse,
    False,
    NotTrue,
}

impl Want {
    /// What is asked of `x`, where this is asked of `not x`.
    pub fn negated(self) -> Self {
        match self {
            Self::True => Self::False,
            Self::NotFalse => Self::NotTrue,
            Self::False => Self::True,
            Self::NotTrue => Self::NotFalse,
        }
    }

    /// Whether an `and` has it when all its sides do, rather than when one does.
    pub fn is_positive(self) -> bool {
        matches!(self, Self::True | Self::NotFalse)
    }

    /// `None` is unknown.
    pub fn accepts(self, truth: Option<bool>) -> bool {
        truth.map_or(matches!(self, Self::NotFalse | Self::NotTrue), |it| it == self.is_positive())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum State {
    Is(Value),
    Missing,
    IllTyped,
}

/// The states that an unknown can be in.
#[derive(Clone, Default)]
pub struct Domain {
    pub types: Vec<Type>,
    /// Whole numbers in this range, for a part of a time.
    pub whole: Option<(i64, i64)>,
    pub may_be_missing: bool,
    pub may_be_ill_typed: bool,
}

#[derive(Clone)]
pub enum Operand {
    Unknown(usize),
    Known(State),
}

#[derive(Clone)]
pub enum Test {
    Compare(Operand, Comparison, Operand),
    Among(Operand, Vec<Value>),
    Is(Operand, TypeId, String),
    Has(Operand),
}

#[derive(Clone)]
pub enum Formula {
    All(Vec<Formula>),
    Any(Vec<Formula>),
    Test(Test, Want),
}

impl Test {
    pub fn operands(&self) -> impl Iterator<Item = &Operand> {
        let (first, second) = match self {
            Self::Compare(a, _, b) => (a, Some(b)),
            Self::Among(only, _) | Self::Is(only, ..) | Self::Has(only) => (only, None),
        };
        [first].into_iter().chain(second)
    }

    pub fn unknowns(&self) -> impl Iterator<Item = usize> {
        self.operands()
            .filter_map(|it| if let Operand::Unknown(id) = it { Some(*id) } else { None })
    }

    pub fn cost(&self) -> usize {
        if let Self::Among(_, values) = self { 1 + values.len() } else { 1 }
    }

    /// Its truth, as the engine would find it; `None` while it waits for an unknown.
    pub fn truth<'s>(&'s self, state: impl Fn(usize) -> Option<&'s State>) -> Option<Option<bool>> {
        let state = |operand: &'s Operand| match operand {
            Operand::Unknown(id) => state(*id),
            Operand::Known(state) => Some(state),
        };
        Some(match self {
            Self::Compare(a, comparison, b) => match (state(a), state(b)) {
                (Some(State::Is(a)), Some(State::Is(b))) => compare(a, *comparison, b),
                (None | Some(State::Is(_)), None | Some(State::Is(_))) => return None,
                _ => None,
            },
            Self::Among(item, values) => match state(item)? {
                State::Is(item) if values.contains(item) => Some(true),
                State::Is(item) if values.iter().all(|each| are_alike(each, item)) => Some(false),
                _ => None,
            },
            Self::Is(item, _, name) => match state(item)? {
                State::Is(Value::Entity(entity)) => Some(entity.type_name() == name),
                _ => None,
            },
            Self::Has(item) => match state(item)? {
                State::Is(_) => Some(true),
                State::Missing => Some(false),
                State::IllTyped => None,
            },
        })
    }
}

fn are_alike(a: &Value, b: &Value) -> bool {
    std::mem::discriminant(a) == std::mem::discriminant(b)
}

fn compare(a: &Value, comparison: Comparison, b: &Value) -> Option<bool> {
    if let Some((a, b)) = Quantity::of(a).zip(Quantity::of(b)) {
        return a.compare(b).map(|order| comparison.accepts(order));
    }
    let is_equation = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
    (is_equation && are_alike(a, b)).then(|| comparison.accepts(a.cmp(b)))
}

impl Formula {
    pub fn constant(holds: bool) -> Self {
        if holds { Self::All(Vec::new()) } else { Self::Any(Vec::new()) }
    }

    /// Nesting is limited by the parser.
    pub fn each_test<'f>(&'f self, visit: &mut impl FnMut(&'f Test)) {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().for_each(|it| it.each_test(visit)),
            Self::Test(test, _) => visit(test),
        }
    }
}

/// Sorts unknowns into groups that are joined, directly or through others.
#[derive(Default)]
pub struct Groups(foldhash::HashMap<usize, usize>);

impl Groups {
    pub fn leader(&mut self, member: usize) -> usize {
        let mut leader = member;
        while let Some(&next) = self.0.get(&leader) {
            leader = next;
        }
        let mut on_the_way = member;
        while on_the_way != leader {
            on_the_way = self.0.insert(on_the_way, leader).unwrap_or(leader);
        }
        leader
    }

    pub fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.leader(a), self.leader(b));
        if a != b {
            self.0.insert(b, a);
        }
    }
}
