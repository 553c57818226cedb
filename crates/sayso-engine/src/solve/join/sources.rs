//! Which goal to take values from next.

use sayso_lang::ast::Comparison;
use sayso_lang::condition::{Goal, Literal, Term};

use super::atoms::Found;
use super::{Holds, Join, Left, positions};
use crate::store::{EntityId, Val};

/// Costs are in rows. A node from a walk counts for more, since it is yet to be looked up.
const NODE: usize = 4;
/// A resource tends to have fewer rows than a group has.
const NODE_ABOVE_SUBJECT: usize = 12;
const UNWALKED: usize = 8 * NODE;
const EITHER: usize = 2 * NODE;
/// Not worth comparing with the rows of a relation, which may have to be indexed to be counted.
const NEGLIGIBLE: usize = 3;
/// Worth comparing with the goals that only the general solver knows.
const DEAR: usize = 64;

/// A goal that is no atom, with the variable that it binds.
#[derive(Clone, Copy)]
enum Source<'e> {
    Value(u8, Val),
    People(u8),
    Above(u8, EntityId),
    Either(&'e [Vec<Goal>]),
}

impl<'e> Join<'_, 'e> {
    fn unbound(&self, term: &Term) -> Option<u8> {
        let &Term::Variable(slot) = term else { return None };
        Some(slot).filter(|_| !self.bindings.cover(term.bindable()))
    }

    #[inline]
    fn source(&mut self, literal: &'e Literal) -> Option<(usize, Source<'e>)> {
        Some(match literal {
            Literal::Either(branches) => (EITHER, Source::Either(branches)),
            Literal::About(resource, person) if self.is_the_resource(resource) => {
                (self.walked.people.len(), Source::People(self.unbound(person)?))
            }
            Literal::In { item, group, may_be_list: false } => {
                let (slot, item) = (self.unbound(group)?, self.item(item)?);
                let each =
                    if item == self.solver.asking.subject { NODE_ABOVE_SUBJECT } else { NODE };
                let cost = self.known_above(item).map_or(UNWALKED, |above| each * above.len());
                (cost, Source::Above(slot, item))
            }
            Literal::Compare(a, Comparison::Equal, b) => {
                let (slot, other) =
                    self.unbound(a).zip(Some(b)).or(self.unbound(b).zip(Some(a)))?;
                (1, Source::Value(slot, self.value(other).filter(|&value| value != Val::FREE)?))
            }
            _ => return None,
        })
    }

    pub(super) fn branch(&mut self, left: Left) -> Holds {
        let (mut least, mut chosen, mut source) = (usize::MAX, 0, None);
        let (mut atoms, mut strange): (Left, Left) = (0, 0);
        for position in positions(left) {
            let goal = self.goals[position];
            if goal.negated {
                continue;
            } else if matches!(goal.literal, Literal::Atom(..)) {
                atoms |= 1 << position;
            } else if let Some((cost, found)) = self.source(&goal.literal) {
                if cost < least {
                    (least, chosen, source) = (cost, position, Some(found));
                }
            } else {
                strange |= 1 << position;
            }
        }
        let mut rows: Option<Found<'e>> = None;
        for position in positions(atoms) {
            let Literal::Atom(speaker, atom) = &self.goals[position].literal else { continue };
            if least <= NEGLIGIBLE {
                break;
            }
            match self.stored_rows(speaker, atom) {
                Some(found) if found.len() == 0 => return Ok(false),
                Some(found) if found.len() < least => {
                    (least, chosen, rows) = (found.len(), position, Some(found))
                }
                Some(_) => {}
                None => strange |= 1 << position,
            }
        }
        let can_run =
            |position: usize| self.solver.can_run(self.goals[position], self.scope, &self.bindings);
        let rest = left & !(1 << chosen);
        match (&mut rows, source) {
            _ if least > DEAR && positions(strange).any(can_run) => self.hand_over(&[], left),
            (Some(rows), _) => self.solve_with_each_row(rows, rest),
            (None, Some(source)) => self.solve_from(source, rest),
            (None, None) => self.hand_over(&[], left),
        }
    }

    fn solve_from(&mut self, source: Source<'e>, left: Left) -> Holds {
        let above;
        let (slot, nodes) = match source {
            Source::Value(slot, value) => return self.solve_given(slot, value, left),
            Source::Either(branches) => return self.solve_with_any(branches, left),
            Source::People(slot) => (slot, &self.walked.people),
            Source::Above(slot, item) => {
                above = match self.known_above(item) {
                    Some(above) => above.clone(),
                    None => self.solver.above(item, self.scope)?,
                };
                (slot, &above)
            }
        };
        for node in nodes.iter() {
            if self.solve_given(slot, node.into(), left)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
