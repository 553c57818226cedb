//! What partial evaluation is given, and what it gives: conditions on the columns of a row.

use std::sync::Arc;

use sayso_lang::Place;
use sayso_lang::ast::Comparison;
use sayso_lang::value::{Entity, TimePart, Value};

/// What a row brings besides its id.
#[derive(Default)]
pub struct Table {
    pub attributes: Vec<String>,
    pub parents: Vec<Link>,
    pub people: Vec<Link>,
}

/// A column of parents or people.
pub struct Link {
    /// `None` is any type.
    pub type_name: Option<String>,
    pub is_list: bool,
}

/// A column, as the plan reads it.
#[derive(Clone, Debug)]
pub struct Input {
    pub holds: Holds,
    /// Of the items, if it is a list.
    pub kind: Kind,
    pub is_list: bool,
}

/// Each number is a position in the [`Table`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holds {
    Id,
    Attribute(usize),
    Parent(usize),
    Person(usize),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    Text,
    Choice(Vec<String>),
    Number,
    Bool,
    Time,
    Duration,
    Entity(String),
    /// Of any of these types.
    AnyEntity(Vec<String>),
}

/// A condition that is never unknown.
#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    /// True if it is empty.
    All(Vec<Expr>),
    /// False if it is empty.
    Any(Vec<Expr>),
    Is(Test<Vec<Value>>),
    IsNot(Test<Vec<Value>>),
}

/// Columns go by their position among the inputs. All but `Null` are false unless their columns
/// hold values of the right kind, and of a list they ask whether some item will do.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Test<Set> {
    Null(usize),
    Valid(usize),
    In(usize, Set),
    Outside(usize, Set),
    OfType(usize, String),
    /// At most one of the two is a list.
    Same(usize, usize),
    /// Numbers count in units of 10⁻¹⁸, and times and durations in microseconds.
    Compare(Vec<Addend>, Comparison, i128),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Addend {
    pub input: usize,
    /// In UTC.
    pub part: Option<TimePart>,
    pub is_negated: bool,
}

pub struct Plan {
    pub inputs: Vec<Input>,
    pub rows: Arc<Expr>,
    pub fields: Vec<FieldPlan>,
    pub duties: Vec<RowDuty>,
}

pub struct FieldPlan {
    pub name: String,
    /// Whether it is permitted on every row that passes, and has no duties of its own.
    pub is_selectable: bool,
    pub rows: Result<Arc<Expr>, Obstacle>,
    /// Those that it may bring besides the plan's.
    pub duties: Vec<RowDuty>,
}

/// An `after` duty that some of the rows may bring.
#[derive(Clone, Debug)]
pub struct RowDuty {
    pub action: String,
    pub label: Option<String>,
    pub place: Place,
    pub is_personal: bool,
}

/// Why there is no plan.
#[derive(Clone, Debug)]
pub enum Obstacle {
    /// The request or the table does not fit the policy.
    Invalid(String),
    Untranslatable(Box<Untranslatable>),
    TooLarge,
}

#[derive(Clone, Debug)]
pub struct Untranslatable {
    pub cause: &'static str,
    pub place: Option<Place>,
    pub label: Option<String>,
    pub speaker: Option<Entity>,
}
