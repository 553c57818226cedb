//! The values that a condition's variables have so far.

use sayso_lang::condition::{Term, Variables};
use smallvec::SmallVec;

use crate::store::Val;

pub struct Bindings {
    /// Only those that are `bound` mean anything.
    values: SmallVec<[Val; 8]>,
    pub(super) bound: Variables,
}

impl Default for Bindings {
    #[inline]
    fn default() -> Self {
        Self { values: SmallVec::from_buf([Val::FREE; 8]), bound: 0 }
    }
}

impl Clone for Bindings {
    #[inline]
    fn clone(&self) -> Self {
        let few = <[Val; 8]>::try_from(&self.values[..]);
        let values = few.map_or_else(|_| self.values.clone(), SmallVec::from_buf);
        Self { values, bound: self.bound }
    }
}

impl Bindings {
    #[inline]
    pub fn get(&self, slot: u8) -> Val {
        if self.bound >> slot & 1 == 1 { self.values[usize::from(slot)] } else { Val::FREE }
    }

    /// False if the variable has another value already.
    #[inline]
    pub fn bind(&mut self, slot: u8, value: Val) -> bool {
        if self.bound >> slot & 1 == 1 {
            return self.get(slot) == value;
        }
        if self.values.len() <= usize::from(slot) {
            self.values.resize(usize::from(slot) + 1, Val::FREE);
        }
        self.values[usize::from(slot)] = value;
        self.bound |= 1 << slot;
        true
    }

    pub fn cover(&self, variables: Variables) -> bool {
        variables & !self.bound == 0
    }

    /// Whether the term has a value, or is unknown, with no more variables bound.
    #[inline]
    pub fn settle(&self, term: &Term) -> bool {
        match term {
            Term::Wildcard => false,
            Term::Attribute(..) | Term::List(_) | Term::Sum(..) => self.cover(term.variables()),
            _ => self.cover(term.bindable()),
        }
    }
}
