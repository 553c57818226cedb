//! The formulas of grants in the language's own terms: their values, and how they are written.

use std::fmt;

pub use sayso_proof::Formula;
use sayso_proof::{Constant, Deed, Predicate, Term, Window};

use crate::value::{Duration, Entity, Time, Value, spelling};

/// Levels in a formula that is told.
pub const DEPTH: usize = 32;
/// Connectives and atoms in a formula that is told.
pub const PARTS: usize = 256;

pub fn constant(value: &Value) -> Constant {
    match value {
        Value::Entity(entity) => Constant::Entity(entity.key().into()),
        Value::String(text) => Constant::String(text.as_str().into()),
        Value::Number(number) => Constant::Number(number.to_string().into()),
        Value::Bool(flag) => Constant::Bool(*flag),
        Value::Time(time) => Constant::Time(time.unix_micros()),
        Value::Duration(duration) => Constant::Duration(window(*duration)),
        Value::List(items) => Constant::List(items.iter().map(constant).collect()),
    }
}

/// `None` if the constant is out of the language's range.
pub fn value(constant: &Constant) -> Option<Value> {
    Some(match constant {
        Constant::Entity(key) => entity(key).into(),
        Constant::String(text) => Value::String(text.to_string()),
        Constant::Number(digits) => Value::Number(digits.parse().ok()?),
        Constant::Bool(flag) => Value::Bool(*flag),
        Constant::Time(micros) => Time::from_unix_micros(*micros)?.into(),
        Constant::Duration(window) => duration(*window)?.into(),
        Constant::List(items) => Value::List(items.iter().map(value).collect::<Option<_>>()?),
    })
}

/// The entity that proofs call `key`.
pub fn entity(key: &str) -> Entity {
    let (type_name, id) = key.split_once(':').unwrap_or(("", key));
    Entity::new(type_name, id)
}

pub fn window(duration: Duration) -> Window {
    let (months, micros) = duration.parts();
    Window { months, micros }
}

pub fn duration(window: Window) -> Option<Duration> {
    Duration::from_parts(window.months, window.micros)
}

/// Displays a formula, a term or a window as it is written in a `tell`.
pub struct Written<'a, T>(pub &'a T);

impl fmt::Display for Written<'_, Term> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Term::Variable(name) => f.write_str(name),
            Term::Fresh(position) => write!(f, "Any{position}"),
            Term::Constant(constant) => match value(constant) {
                Some(value) => value.fmt(f),
                None => write!(f, "{constant:?}"),
            },
        }
    }
}

impl fmt::Display for Written<'_, Window> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Written(&Term::Constant(Constant::Duration(*self.0))).fmt(f)
    }
}

impl fmt::Display for Written<'_, Deed> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Deed { actor, action, object } = self.0;
        write!(f, "({}, {}, {})", Written(actor), spelling::name(action), Written(object))
    }
}

impl fmt::Display for Written<'_, Formula> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Formula::True => f.write_str("true"),
            Formula::Atom(predicate, terms) => atom(predicate, terms, f),
            Formula::And(parts) if parts.is_empty() => f.write_str("true"),
            Formula::And(parts) => {
                f.write_str(&spelling::joined(parts.iter().map(operand), " and "))
            }
            Formula::Implies(condition, then) => match **condition {
                Formula::And(_) => write!(f, "{} -> {}", Written(&**condition), Written(&**then)),
                _ => write!(f, "{} -> {}", operand(condition), Written(&**then)),
            },
            Formula::Forall(name, body) => write!(f, "forall {name}: {}", Written(&**body)),
            Formula::Once(deed, within, then) => {
                write!(f, "once {}", Written(&**deed))?;
                within.iter().try_for_each(|window| write!(f, " within {}", Written(window)))?;
                write!(f, " -> {}", Written(&**then))
            }
            Formula::Did(deed, then) => {
                write!(f, "did {} -> {}", Written(&**deed), Written(&**then))
            }
            Formula::MaySay(sender, receiver, said) => {
                let (sender, receiver) = (Written(sender), Written(receiver));
                write!(f, "may_say({sender}, {receiver}, {})", Written(&**said))
            }
        }
    }
}

fn operand(formula: &Formula) -> String {
    match formula {
        Formula::True | Formula::Atom(..) | Formula::MaySay(..) => Written(formula).to_string(),
        _ => format!("({})", Written(formula)),
    }
}

fn atom(predicate: &Predicate, terms: &[Term], f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let between = |separator: &str| spelling::joined(terms.iter().map(Written), separator);
    match predicate {
        Predicate::May { action, purpose } => {
            write!(f, "may({}", between(&format!(", {}, ", spelling::name(action))))?;
            purpose.iter().try_for_each(|purpose| write!(f, ", {}", spelling::name(purpose)))?;
            f.write_str(")")
        }
        Predicate::Owns => write!(f, "owns({})", between(", ")),
        Predicate::In => f.write_str(&between(" in ")),
        Predicate::Relation(name) => write!(f, "{name}({})", between(", ")),
    }
}
