//! Arithmetic and order, shared by the checker's constant folding and the engine.

use std::cmp::Ordering;
use std::fmt;

use super::{Duration, Number, Time, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Plus,
    Minus,
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Plus { "+" } else { "-" })
    }
}

/// A value that can be added and ordered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    Number(Number),
    Time(Time),
    Duration(Duration),
}

impl Quantity {
    pub fn of(value: &Value) -> Option<Self> {
        match *value {
            Value::Number(number) => Some(Self::Number(number)),
            Value::Time(time) => Some(Self::Time(time)),
            Value::Duration(duration) => Some(Self::Duration(duration)),
            _ => None,
        }
    }

    /// `None` if the kinds do not combine or the result is out of range.
    pub fn apply(self, operator: Operator, right: Self) -> Option<Self> {
        use Operator::{Minus, Plus};
        match (self, operator, right) {
            (Self::Number(a), _, Self::Number(b)) => {
                let b = if operator == Plus { b.units() } else { -b.units() };
                Number::from_units(a.units().checked_add(b)?).map(Self::Number)
            }
            (_, Minus, Self::Duration(b)) => self.apply(Plus, Self::Duration(b.negated())),
            (Self::Time(time), Plus, Self::Duration(duration))
            | (Self::Duration(duration), Plus, Self::Time(time)) => {
                time.plus(duration).map(Self::Time)
            }
            (Self::Time(a), Minus, Self::Time(b)) => {
                Duration::from_parts(0, a.unix_micros() - b.unix_micros()).map(Self::Duration)
            }
            (Self::Duration(a), Plus, Self::Duration(b)) => {
                let (a, b) = (a.parts(), b.parts());
                Duration::from_parts(a.0 + b.0, a.1 + b.1).map(Self::Duration)
            }
            _ => None,
        }
    }

    /// `None` if the two have no order.
    pub fn compare(self, other: Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => Some(a.cmp(&b)),
            (Self::Time(a), Self::Time(b)) => Some(a.cmp(&b)),
            (Self::Duration(a), Self::Duration(b)) => a.compare(b),
            _ => None,
        }
    }
}

#[doc(hidden)]
impl From<Quantity> for Value {
    fn from(quantity: Quantity) -> Self {
        match quantity {
            Quantity::Number(number) => Self::Number(number),
            Quantity::Time(time) => Self::Time(time),
            Quantity::Duration(duration) => Self::Duration(duration),
        }
    }
}
