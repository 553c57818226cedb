//! The rows of a relation that one speaker has under one purpose.

use sayso_lang::condition::{Atom, Speaker, Term};
use sayso_lang::vocabulary::PurposeId;
use smallvec::SmallVec;

use super::{Holds, Join, Left};
use crate::budget::Exhausted;
use crate::solve::{Scope, with_stack};
use crate::store::{EntityId, Selection, Val};

/// The most columns that are looked up here.
const WIDEST: usize = 6;

/// An atom with its terms worked out.
struct Wanted<'e> {
    atom: &'e Atom,
    /// `None` is the controller.
    speaker: Option<EntityId>,
    purpose: PurposeId,
    /// The speaker, and then the arguments.
    values: [Val; WIDEST + 1],
}

impl Wanted<'_> {
    fn arguments(&self) -> &[Val] {
        &self.values[1..=self.atom.arguments.len()]
    }
}

/// The stored rows that agree with an atom's arguments.
pub struct Found<'e> {
    atom: &'e Atom,
    purpose: PurposeId,
    /// The column of the first argument.
    first: usize,
    plain: Selection<'e>,
    derived: Selection<'e>,
    marked: Selection<'e>,
}

impl Found<'_> {
    pub fn len(&self) -> usize {
        self.plain.len() + self.derived.len() + self.marked.len()
    }
}

impl<'e> Join<'_, 'e> {
    #[inline(always)]
    fn wanted(&mut self, speaker: &Speaker, atom: &'e Atom) -> Option<Wanted<'e>> {
        if atom.arguments.len() > WIDEST || atom.purpose == Some(PurposeId::ANY) {
            return None;
        }
        let speaker = match speaker {
            Speaker::Own => self.scope.voice.speaker,
            Speaker::Controller => None,
            Speaker::Named(term) => Some(self.entity(term)?),
        };
        let mut values = [speaker.map_or(Val::FREE, Val::from); WIDEST + 1];
        for (column, term) in atom.arguments.iter().enumerate() {
            let value = self.value(term)?;
            if matches!(term, Term::Attribute(..)) && !self.is_of_kind(value, atom, column) {
                return None;
            }
            values[column + 1] = value;
        }
        Some(Wanted { atom, speaker, purpose: atom.purpose.unwrap_or(self.scope.purpose), values })
    }

    fn is_of_kind(&self, value: Val, atom: &Atom, column: usize) -> bool {
        let (program, solver) = (&self.scope.voice.loaded.program, &self.solver);
        let (_, relation) = program.relation(&solver.engine.vocabulary, atom.relation);
        solver.values.is_of_kind(value, &relation.columns[column])
    }

    #[inline(always)]
    fn find(&self, wanted: &Wanted<'e>) -> Found<'e> {
        let (atom, width) = (wanted.atom, wanted.atom.arguments.len());
        let first = usize::from(wanted.speaker.is_some());
        let pattern = &wanted.values[1 - first..=width];
        let stated = self.solver.stated(wanted.speaker, atom.relation, width);
        let derived = self.solver.engine.maintenance.derived(atom.relation).filter(|_| first == 0);
        Found {
            atom,
            purpose: wanted.purpose,
            first,
            plain: stated.map_or(Selection::NONE, |rows| rows.plain.select(pattern)),
            derived: derived.map_or(Selection::NONE, |derived| derived.rows.select(pattern)),
            marked: stated.map_or(Selection::NONE, |rows| rows.marked.select(pattern)),
        }
    }

    /// `None` unless these are all the rows that there are.
    #[inline(always)]
    pub(super) fn stored_rows(&mut self, speaker: &Speaker, atom: &'e Atom) -> Option<Found<'e>> {
        let wanted = self.wanted(speaker, atom)?;
        (!self.solver.is_on_demand(wanted.speaker, atom.relation)).then(|| self.find(&wanted))
    }

    pub(super) fn solve_with_each_row(&mut self, found: &mut Found<'e>, left: Left) -> Holds {
        let Found { atom, purpose, first, .. } = *found;
        for rows in [&mut found.plain, &mut found.derived] {
            for (_, row) in rows {
                if self.solve_with_row(atom, &row[first..], left)? {
                    return Ok(true);
                }
            }
        }
        self.solver.spend(found.marked.len())?;
        for (_, row) in &mut found.marked {
            let mark = row.last().and_then(|mark| mark.entity());
            if mark.is_some_and(|mark| self.purpose_is_in(purpose, mark))
                && self.solve_with_row(atom, &row[first..], left)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    fn solve_with_row(&mut self, atom: &Atom, row: &[Val], left: Left) -> Holds {
        self.solver.spend(1)?;
        let bound = self.bindings.bound;
        let agrees = atom.arguments.iter().zip(row).all(|(term, &value)| match term {
            Term::Variable(slot) => self.bindings.bind(*slot, value),
            _ => true,
        });
        let holds = agrees && (left == 0 || self.solve(left)?);
        self.bindings.bound = bound;
        Ok(holds)
    }

    #[inline]
    fn purpose_is_in(&mut self, purpose: PurposeId, mark: EntityId) -> bool {
        let above = &self.walked.above_purpose;
        if above.iter().next() != Some(EntityId::of_purpose(purpose)) {
            return self.solver.purpose_is_in(purpose, mark);
        }
        self.solver.purpose_mattered = true;
        above.contains(mark)
    }

    /// `None` if it is for the general solver to say.
    pub(super) fn has_row(
        &mut self,
        speaker: &Speaker,
        atom: &'e Atom,
    ) -> Result<Option<bool>, Exhausted> {
        let Some(wanted) = self.wanted(speaker, atom) else { return Ok(None) };
        let has_rules = self.solver.is_on_demand(wanted.speaker, atom.relation);
        if has_rules && (*self.untabled_calls == 0 || wanted.arguments().contains(&Val::FREE)) {
            return Ok(None);
        }
        let mut found = self.find(&wanted);
        let is_stored = found.len() > 0 && self.solve_with_each_row(&mut found, 0)?;
        Ok(Some(is_stored || has_rules && with_stack(|| self.derives(&wanted))?))
    }

    /// Whether some rule gives this very row.
    fn derives(&mut self, wanted: &Wanted<'e>) -> Holds {
        *self.untabled_calls -= 1;
        let (engine, relation, row) =
            (self.solver.engine, wanted.atom.relation, wanted.arguments());
        let Some(voice) = engine.voice_of(wanted.speaker) else { return Ok(false) };
        let (_, declared) = voice.loaded.program.relation(&engine.vocabulary, relation);
        if !row
            .iter()
            .zip(&declared.columns)
            .all(|(&value, column)| self.solver.values.fits(value, column))
        {
            return Ok(false);
        }
        let scope = Scope::of_rule(voice, wanted.purpose);
        for rule in voice.loaded.rules_for(relation) {
            self.solver.spend(1)?;
            if rule
                .purpose
                .is_none_or(|mark| self.purpose_is_in(scope.purpose, EntityId::of_purpose(mark)))
                && let Some(bindings) = self.solver.enter(&rule.head, row, scope)
            {
                let (solver, untabled_calls) = (&mut *self.solver, &mut *self.untabled_calls);
                let (walked, goals) = (self.walked, SmallVec::new());
                let mut body = Join { solver, walked, untabled_calls, scope, bindings, goals };
                if body.solve_with(&rule.body.goals, 0)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
