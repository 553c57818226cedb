//! Conditions, in Kleene's three-valued logic.

mod atom;
mod literal;
mod search;
mod term;

use std::collections::BTreeMap;

use sayso_lang::ast::{Condition, Step};
use sayso_lang::value::{Entity, Value};
use sayso_lang::{Source, parse};
pub(crate) use term::constant;

use crate::decide::Part;
use crate::view::View;
use crate::world::Speaker;
use crate::{Refusal, Request, World, vocabulary};

/// In this order, `and` is the least of its parts and `or` the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Truth {
    False,
    Unknown,
    True,
}

impl From<bool> for Truth {
    fn from(holds: bool) -> Self {
        if holds { Self::True } else { Self::False }
    }
}

impl Truth {
    fn negated(self) -> Self {
        match self {
            Self::False => Self::True,
            Self::Unknown => Self::Unknown,
            Self::True => Self::False,
        }
    }
}

/// Why a term has no value. Only `has` tells the first two apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum NoValue {
    Missing,
    Unknown,
    /// In the zombie test, it comes from the context, and so could be anything.
    Open,
}

pub(crate) type Bindings = BTreeMap<String, Result<Value, NoValue>>;

/// From where a condition is read.
#[derive(Clone, Copy)]
pub(crate) struct Reader<'a> {
    pub view: View<'a>,
    /// Who wrote the condition.
    pub speaker: &'a Speaker,
    /// Whose model a bare atom reads.
    pub purpose: &'a Entity,
    /// For a statement, the request and the part of its resource that is being decided.
    pub asked: Option<(&'a Request, &'a Part)>,
    /// There a bare `permitted` asks for `any`.
    pub in_never: bool,
    /// In the zombie test, what a literal that reads the context comes to.
    pub favoured: Option<bool>,
}

impl<'a> Reader<'a> {
    pub fn of_stored_facts(world: &'a World, speaker: &'a Speaker, purpose: &'a Entity) -> Self {
        Self {
            view: View::stored(world),
            speaker,
            purpose,
            asked: None,
            in_never: false,
            favoured: None,
        }
    }
}

impl World {
    /// Whether `expect` would pass with this text for its condition.
    pub fn holds(&self, condition: &str) -> Result<bool, Refusal> {
        let steps = parse::steps(&Source::new("condition", &format!("expect {condition};")))?;
        match steps.first().map(|step| &step.node) {
            Some(Step::Expect(condition)) => Ok(self.is_true(&condition.node)),
            _ => Err(Refusal::IllFormed),
        }
    }

    pub fn is_true(&self, condition: &Condition) -> bool {
        let purpose = vocabulary::unnamed_purpose();
        Reader::of_stored_facts(self, &Speaker::Controller, &purpose).truth(condition)
            == Truth::True
    }
}
