//! The formulas that one principal tells another.

use super::{Parser, Role};
use crate::ast::{Deed, Formula, Spanned, Term};

impl Parser<'_> {
    pub(super) fn formula(&mut self) -> Option<Formula> {
        self.nested(|parser| {
            if parser.eat("once") {
                let deed = parser.closed_deed()?;
                let within = parser.after("within", Self::duration)?;
                Some(Formula::Once { deed, within, then: parser.consequence("->")? })
            } else if parser.eat("did") {
                Some(Formula::Did { deed: parser.closed_deed()?, then: parser.consequence("->")? })
            } else if parser.eat("forall") {
                let variable = parser.variable()?;
                Some(Formula::Forall(variable, parser.consequence(":")?))
            } else {
                let mut parts = parser.separated("and", Self::simple_formula)?;
                let first = if parts.len() == 1 { parts.pop()? } else { Formula::And(parts) };
                if parser.at("->") {
                    return Some(Formula::Implies(Box::new(first), parser.consequence("->")?));
                }
                Some(first)
            }
        })
    }

    fn consequence(&mut self, symbol: &'static str) -> Option<Box<Formula>> {
        self.expect(symbol)?;
        self.formula().map(Box::new)
    }

    fn simple_formula(&mut self) -> Option<Formula> {
        let formula = if self.eat("(") {
            self.formula()?
        } else if self.eat("may") {
            Formula::May {
                deed: self.open_deed()?,
                purpose: self.after(",", |p| p.name(Role::Purpose))?,
            }
        } else if self.eat("owns") {
            Formula::Owns(self.path_after("(")?, self.path_after(",")?)
        } else if self.eat("may_say") {
            Formula::MaySay(self.path_after("(")?, self.path_after(",")?, self.consequence(",")?)
        } else if self.eat("true") {
            return Some(Formula::True);
        } else if self.at_atom() {
            return self.atom().map(Formula::Atom);
        } else {
            return Some(Formula::In(self.path()?, self.path_after("in")?));
        };
        self.expect(")")?;
        Some(formula)
    }

    fn path_after(&mut self, symbol: &'static str) -> Option<Spanned<Term>> {
        self.expect(symbol)?;
        self.path()
    }

    /// A deed short of its `)`, since a purpose may follow.
    fn open_deed(&mut self) -> Option<Box<Deed>> {
        let actor = self.path_after("(")?;
        self.expect(",")?;
        let action = self.name(Role::Action)?;
        Some(Box::new(Deed { actor, action, object: self.path_after(",")? }))
    }

    fn closed_deed(&mut self) -> Option<Box<Deed>> {
        let deed = self.open_deed()?;
        self.expect(")")?;
        Some(deed)
    }
}
