//! The types that a term may have, where the text does not settle on one.

use crate::value::{Operator, spelling};
use crate::vocabulary::{Type, TypeId, Vocabulary};

pub(super) const SUM_HINT: &str = "numbers add to numbers, durations to times and durations, and a time less a time is a duration";

/// The types that a list or an `or` can give one term. Comparing two terms takes their product.
const ALTERNATIVES: usize = 16;

/// Alternatives. With none, nothing is known and everything fits.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Types(pub Vec<Type>);

impl From<Type> for Types {
    fn from(only: Type) -> Self {
        Self(vec![only])
    }
}

impl FromIterator<Type> for Types {
    fn from_iter<I: IntoIterator<Item = Type>>(alternatives: I) -> Self {
        let mut distinct = Vec::new();
        for alternative in alternatives {
            if !distinct.contains(&alternative) {
                distinct.push(alternative);
            }
        }
        Self(distinct)
    }
}

fn meet(a: &Type, b: &Type) -> Option<Type> {
    match (a, b) {
        (Type::Entity(None), entity @ Type::Entity(_))
        | (entity @ Type::Entity(_), Type::Entity(None)) => Some(entity.clone()),
        (Type::String, choices @ Type::OneOf(_)) | (choices @ Type::OneOf(_), Type::String) => {
            Some(choices.clone())
        }
        (Type::OneOf(a), Type::OneOf(b)) => {
            let common: Vec<_> =
                a.iter().filter(|choice| b.binary_search(choice).is_ok()).cloned().collect();
            (!common.is_empty()).then_some(Type::OneOf(common))
        }
        (Type::List(a), Type::List(b)) => Some(Type::List(Box::new(meet(a, b)?))),
        _ => (a == b).then(|| a.clone()),
    }
}

impl Types {
    pub fn entity() -> Self {
        Type::Entity(None).into()
    }

    pub fn of(id: TypeId) -> Self {
        Type::Entity(Some(id)).into()
    }

    pub fn is_unknown(&self) -> bool {
        self.0.is_empty()
    }

    /// What a value of both may be; `None` if there is no such value.
    pub fn meet(&self, other: &Self) -> Option<Self> {
        if self.is_unknown() || other.is_unknown() {
            return Some(if self.is_unknown() { other } else { self }.clone());
        }
        let common: Self =
            self.0.iter().flat_map(|a| other.0.iter().filter_map(move |b| meet(a, b))).collect();
        (!common.is_unknown()).then_some(common)
    }

    /// What a value of either may be. With too many alternatives, it may be anything.
    pub fn join(mut self, other: &Self) -> Self {
        if self.is_unknown() || other.is_unknown() {
            return Self::default();
        }
        for alternative in &other.0 {
            if !self.0.contains(alternative) {
                self.0.push(alternative.clone());
            }
        }
        if self.0.len() > ALTERNATIVES { Self::default() } else { self }
    }

    pub fn may_be_list(&self) -> bool {
        self.0.iter().any(|alternative| matches!(alternative, Type::List(_)))
    }

    /// What can be `in` a value of these types; `None` if nothing can.
    pub fn members(&self) -> Option<Self> {
        let members = self.0.iter().filter_map(|alternative| match alternative {
            Type::List(element) => Some((**element).clone()),
            Type::Entity(Some(id)) if id.is_declared_by_name() => Some(alternative.clone()),
            Type::Entity(_) => Some(Type::Entity(None)),
            _ => None,
        });
        Some(members.collect::<Self>()).filter(|members| members.is_unknown() == self.is_unknown())
    }

    pub fn lists(&self) -> Self {
        self.0.iter().map(|element| Type::List(Box::new(element.clone()))).collect()
    }

    /// The result of adding or subtracting; `None` if the two do not combine.
    pub fn apply(&self, operator: Operator, other: &Self) -> Option<Self> {
        let result = |a: &Type, b: &Type| match (a, operator, b) {
            (Type::Number, _, Type::Number) => Some(Type::Number),
            (Type::Time, _, Type::Duration) | (Type::Duration, Operator::Plus, Type::Time) => {
                Some(Type::Time)
            }
            (Type::Time, Operator::Minus, Type::Time) | (Type::Duration, _, Type::Duration) => {
                Some(Type::Duration)
            }
            _ => None,
        };
        let results: Self =
            self.0.iter().flat_map(|a| other.0.iter().filter_map(move |b| result(a, b))).collect();
        (!results.is_unknown() || self.is_unknown() || other.is_unknown()).then_some(results)
    }

    pub fn describe(&self, vocabulary: &Vocabulary) -> String {
        spelling::joined(
            self.0.iter().map(|each| format!("`{}`", vocabulary.describe(each))),
            " or ",
        )
    }
}
