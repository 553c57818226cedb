//! Terms and literals by name, so that those of two policies can be compared.

use std::fmt;

use sayso_lang::value::{Entity, Operator, Quantity, Time, Value, spelling};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Value(Value),
    Variable(usize),
    Any,
    Now,
    Subject,
    Action,
    Resource,
    Purpose,
    /// A variable that `resource about` binds.
    Person,
    Context(String),
    Parameter(usize),
    Attribute(Box<Term>, String),
    List(Vec<Term>),
    Sum(Box<Term>, Vec<(Operator, Term)>),
}

impl Term {
    /// Whether a request can give it any value of its type, whatever the other inputs are.
    pub fn is_input(&self) -> bool {
        match self {
            Self::Now | Self::Context(_) => true,
            Self::Attribute(base, _) => {
                matches!(**base, Self::Subject | Self::Action | Self::Resource | Self::Now)
            }
            _ => false,
        }
    }

    pub fn is_clock(&self) -> bool {
        matches!(self, Self::Now) || matches!(self, Self::Attribute(base, _) if **base == Self::Now)
    }

    pub fn entity(&self) -> Option<&Entity> {
        if let Self::Value(Value::Entity(entity)) = self { Some(entity) } else { None }
    }

    /// This term and those inside it, but not inside an input.
    pub fn parts(&self) -> Vec<&Self> {
        let mut all = vec![self];
        match self {
            _ if self.is_input() => {}
            Self::Attribute(base, _) => all.extend(base.parts()),
            Self::List(items) => all.extend(items.iter().flat_map(Self::parts)),
            Self::Sum(first, rest) => {
                all.extend(first.parts());
                all.extend(rest.iter().flat_map(|(_, term)| term.parts()));
            }
            _ => {}
        }
        all
    }

    pub fn with_variables(&self, rename: &mut impl FnMut(usize) -> Self) -> Self {
        match self {
            Self::Variable(slot) => rename(*slot),
            Self::Attribute(base, name) => {
                Self::Attribute(Box::new(base.with_variables(rename)), name.clone())
            }
            Self::List(items) => {
                Self::List(items.iter().map(|item| item.with_variables(rename)).collect())
            }
            Self::Sum(first, rest) => Self::Sum(
                Box::new(first.with_variables(rename)),
                rest.iter()
                    .map(|(operator, term)| (*operator, term.with_variables(rename)))
                    .collect(),
            ),
            other => other.clone(),
        }
    }

    /// Its value, if that follows from constants and the time given.
    pub fn fold(&self, now: Option<Time>) -> Option<Value> {
        match self {
            Self::Value(value) => Some(value.clone()),
            Self::Now => now.map(Value::Time),
            Self::List(items) => {
                items.iter().map(|item| item.fold(now)).collect::<Option<_>>().map(Value::List)
            }
            Self::Sum(first, rest) => {
                let amount = |term: &Self| Quantity::of(&term.fold(now)?);
                let sum = rest.iter().try_fold(amount(first)?, |sum, (operator, term)| {
                    sum.apply(*operator, amount(term)?)
                });
                sum.map(Value::from)
            }
            _ => None,
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Value(value) => value.fmt(f),
            Self::Variable(slot) => write!(f, "X{}", slot + 1),
            Self::Any => f.write_str("_"),
            Self::Now => f.write_str("now"),
            Self::Subject => f.write_str("subject"),
            Self::Action => f.write_str("action"),
            Self::Resource => f.write_str("resource"),
            Self::Purpose => f.write_str("purpose"),
            Self::Person => f.write_str("person"),
            Self::Context(name) => write!(f, "context.{name}"),
            Self::Parameter(position) => write!(f, "Source{}", position + 1),
            Self::Attribute(base, name) => match base.entity() {
                Some(entity) => {
                    write!(f, "{}:{}.{name}", entity.type_name(), spelling::quoted(entity.id()))
                }
                None => write!(f, "{base}.{name}"),
            },
            Self::List(items) => write!(f, "[{}]", spelling::joined(items, ", ")),
            Self::Sum(first, rest) => {
                first.fmt(f)?;
                rest.iter().try_for_each(|(operator, term)| write!(f, " {operator} {term}"))
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Equal,
    Less,
    In,
    About,
    Is(String),
    Has,
    /// In a relation of the controller's that a write can add to.
    Row(String),
    /// Anything else: how it is spelled, with `{}` for each term, and the relation that it reads.
    Other {
        spelling: String,
        relation: Option<String>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Literal {
    pub test: Test,
    pub terms: Vec<Term>,
    pub negated: bool,
}

impl Literal {
    pub fn parts(&self) -> impl Iterator<Item = &Term> {
        self.terms.iter().flat_map(Term::parts)
    }

    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.parts()
            .filter_map(|term| if let Term::Variable(slot) = term { Some(*slot) } else { None })
    }

    pub fn with_variables(&self, rename: &mut impl FnMut(usize) -> Term) -> Self {
        let terms = self.terms.iter().map(|term| term.with_variables(rename)).collect();
        Self { terms, ..self.clone() }
    }

    pub fn affirmed(&self) -> Self {
        Self { negated: false, ..self.clone() }
    }

    pub fn relation(&self) -> Option<&str> {
        match &self.test {
            Test::Row(relation) | Test::Other { relation: Some(relation), .. } => Some(relation),
            _ => None,
        }
    }

    /// For a test of one input against constants alone: the input, and the constants.
    /// Given a time, `now` counts as a constant beside another input.
    pub fn plain(&self, now: Option<Time>) -> Option<(&Term, Vec<Value>)> {
        let against = |input: &'_ Term, other: &Term| {
            other.fold(now.filter(|_| !input.is_clock())).filter(|_| input.is_input())
        };
        match (&self.test, &self.terms[..]) {
            (Test::Has, [input]) if input.is_input() => Some((input, Vec::new())),
            (Test::Equal | Test::Less, [a, b]) => [(a, b), (b, a)]
                .into_iter()
                .find_map(|(input, other)| Some((input, vec![against(input, other)?]))),
            (Test::In, [input, list]) => match against(input, list)? {
                Value::List(items) => Some((input, items)),
                _ => None,
            },
            _ => None,
        }
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let not = if self.negated { "not " } else { "" };
        match (&self.test, &self.terms[..]) {
            (Test::Equal, [flag, Term::Value(Value::Bool(true))]) => write!(f, "{not}{flag}"),
            (Test::Equal, [a, b]) => {
                write!(f, "{a} {} {b}", if self.negated { "!=" } else { "==" })
            }
            (Test::Less, [a, b]) => write!(f, "{a} {} {b}", if self.negated { ">=" } else { "<" }),
            (Test::In, [a, b]) => write!(f, "{not}{a} in {b}"),
            (Test::About, [a, b]) => write!(f, "{not}{a} about {b}"),
            (Test::Is(type_name), [a]) => write!(f, "{not}{a} is {type_name}"),
            (Test::Has, [Term::Attribute(base, name)]) => write!(f, "{not}{base} has {name}"),
            (Test::Has, [Term::Context(name)]) => write!(f, "{not}context has {name}"),
            (Test::Row(relation), terms) => {
                write!(f, "{not}{relation}({})", spelling::joined(terms, ", "))
            }
            (Test::Other { spelling, .. }, terms) => {
                let mut pieces = spelling.splitn(terms.len() + 1, "{}");
                write!(f, "{not}{}", pieces.next().unwrap_or_default())?;
                terms.iter().zip(pieces).try_for_each(|(term, piece)| write!(f, "{term}{piece}"))
            }
            (test, terms) => write!(f, "{not}{test:?}({})", spelling::joined(terms, ", ")),
        }
    }
}

/// Gives variables their numbers in the order that they are met, so their names do not count.
#[derive(Default)]
pub struct Renaming(Vec<usize>);

impl Renaming {
    fn variable(&mut self, slot: usize) -> Term {
        Term::Variable(self.0.iter().position(|&met| met == slot).unwrap_or_else(|| {
            self.0.push(slot);
            self.0.len() - 1
        }))
    }

    pub fn term(&mut self, term: &Term) -> String {
        term.with_variables(&mut |slot| self.variable(slot)).to_string()
    }

    /// The literals joined by `and`, in an order of their own.
    pub fn conjunction<'a>(&mut self, literals: impl IntoIterator<Item = &'a Literal>) -> String {
        let mut literals: Vec<_> = literals.into_iter().collect();
        let known =
            |slot| self.0.iter().position(|&met| met == slot).map_or(Term::Any, Term::Variable);
        literals.sort_by_cached_key(|literal| literal.with_variables(&mut { known }).to_string());
        let mut texts: Vec<_> = literals
            .into_iter()
            .map(|literal| literal.with_variables(&mut |slot| self.variable(slot)).to_string())
            .collect();
        texts.dedup();
        texts.join(" and ")
    }
}
