//! The rows of a relation that one speaker has under one purpose.

use sayso_lang::condition::{Atom, Goal, Literal, Speaker, Term};
use sayso_lang::vocabulary::{PurposeId, RelationId};

use super::{Holds, Join, Step};
use crate::budget::Exhausted;
use crate::solve::{Scope, with_stack};
use crate::store::{EntityId, Table, Val};

/// The most columns that are looked up here.
const WIDEST: usize = 6;
/// With more rows than this, another order of the goals may be better, which the general solver finds.
const MANY: usize = 64;

/// An atom with its terms worked out, and what is to be solved with each of its rows.
struct Wanted<'w, 'e> {
    arguments: &'e [Term],
    /// The speaker if rows have one, and then the arguments.
    pattern: &'w [Val],
    purpose: PurposeId,
    goals: &'e [Goal],
    rest: &'w [Step],
}

impl<'e> Join<'_, 'e> {
    /// Whether the rest holds with some row. `None` if it is for the general solver to say.
    pub(super) fn solve_with_each_row(
        &mut self,
        speaker: &Speaker,
        atom: &'e Atom,
        goals: &'e [Goal],
        rest: &[Step],
    ) -> Result<Option<bool>, Exhausted> {
        let mut values = [Val::FREE; WIDEST + 1];
        let Some(speaker) = self.work_out(speaker, atom, &mut values) else { return Ok(None) };
        let (arguments, relation) = (&atom.arguments[..], atom.relation);
        let (pattern, row) = (
            &values[usize::from(speaker.is_none())..=arguments.len()],
            &values[1..=arguments.len()],
        );
        let has_rules = self.solver.is_on_demand(speaker, relation);
        if has_rules && (self.untabled_calls == 0 || row.contains(&Val::FREE) || !rest.is_empty()) {
            return Ok(None);
        }
        let purpose = atom.purpose.unwrap_or(self.scope.purpose);
        let wanted = Wanted { arguments, pattern, purpose, goals, rest };
        let stated = self.solver.stated(speaker, relation, arguments.len());
        let derived =
            self.solver.engine.maintenance.derived(relation).filter(|_| speaker.is_none());
        let mut holds = self.solve_from(stated.map(|rows| &rows.plain), &wanted)?;
        if holds == Some(false) {
            holds = self.solve_from(derived.map(|derived| &derived.rows), &wanted)?;
        }
        if holds == Some(false) {
            holds = self.solve_from(stated.map(|rows| &rows.marked), &wanted)?;
        }
        if holds == Some(false) && has_rules {
            holds = Some(self.derives(speaker, relation, row, purpose)?);
        }
        Ok(holds)
    }

    /// The table that has all the rows of a goal, if the goal needs one that starts with this variable.
    #[inline]
    pub(super) fn only_table(&self, goal: &Goal, slot: u8) -> Option<&'e Table> {
        let Literal::Atom(Speaker::Own, Atom { relation, arguments, .. }) = &goal.literal else {
            return None;
        };
        // Any other term may be unknown, and a forbid then holds without a row.
        let has_value =
            |term: &Term| matches!(term, Term::Variable(_) | Term::Wildcard | Term::Request(_));
        let engine = self.solver.engine;
        let is_stated = self.scope.voice.speaker.is_none()
            && !engine.maintenance.is_on_demand(*relation)
            && engine.maintenance.derived(*relation).is_none();
        let needs_row = !goal.negated
            && matches!(arguments.first(), Some(&Term::Variable(first)) if first == slot)
            && arguments.iter().all(has_value);
        let rows = engine.store.rows.get(relation.index()).filter(|_| is_stated && needs_row)?;
        match (rows.plain.is_empty(), rows.marked.is_empty()) {
            (_, true) => Some(&rows.plain),
            (true, false) => Some(&rows.marked),
            (false, false) => None,
        }
    }

    /// Puts the speaker and then the arguments into `values`, and gives the speaker.
    #[inline(always)]
    fn work_out(
        &mut self,
        speaker: &Speaker,
        atom: &Atom,
        values: &mut [Val; WIDEST + 1],
    ) -> Option<Option<EntityId>> {
        if atom.arguments.len() > WIDEST || atom.purpose == Some(PurposeId::ANY) {
            return None;
        }
        let speaker = match speaker {
            Speaker::Own => self.scope.voice.speaker,
            Speaker::Controller => None,
            Speaker::Named(term) => Some(self.entity(term)?),
        };
        values[0] = speaker.map_or(Val::FREE, Val::from);
        for (column, term) in atom.arguments.iter().enumerate() {
            let value = self.value(term)?;
            if !self.solver.suits_column(value, atom, column, self.scope) {
                return None;
            }
            values[column + 1] = value;
        }
        Some(speaker)
    }

    #[inline(always)]
    fn solve_from(
        &mut self,
        table: Option<&Table>,
        wanted: &Wanted<'_, 'e>,
    ) -> Result<Option<bool>, Exhausted> {
        let Some(table) = table.filter(|table| !table.is_empty()) else { return Ok(Some(false)) };
        let first = wanted.pattern.first().filter(|&&first| first != Val::FREE);
        let Some(group) = first.and_then(|&first| table.group(first)) else {
            return self.solve_from_selection(table, wanted);
        };
        for row in group {
            let agrees = |(&wanted, &own)| wanted == own || wanted == Val::FREE;
            if wanted.pattern.iter().zip(row).skip(1).all(agrees)
                && self.solve_with_row(row, wanted)?
            {
                return Ok(Some(true));
            }
        }
        Ok(Some(false))
    }

    #[inline(never)]
    fn solve_from_selection(
        &mut self,
        table: &Table,
        wanted: &Wanted<'_, 'e>,
    ) -> Result<Option<bool>, Exhausted> {
        let rows = table.select(wanted.pattern);
        if rows.len() > MANY && !wanted.rest.is_empty() {
            return Ok(None);
        }
        for (_, row) in rows {
            if self.solve_with_row(row, wanted)? {
                return Ok(Some(true));
            }
        }
        Ok(Some(false))
    }

    /// The row agrees with the pattern. If it is longer, it ends with its mark.
    #[inline(always)]
    fn solve_with_row(&mut self, row: &[Val], wanted: &Wanted<'_, 'e>) -> Holds {
        self.solver.spend(1)?;
        let counts = match row.get(wanted.pattern.len()) {
            Some(mark) => {
                mark.entity().is_some_and(|mark| self.purpose_is_in(wanted.purpose, mark))
            }
            None => true,
        };
        Ok(counts && self.bind_and_solve(row, wanted)?)
    }

    fn bind_and_solve(&mut self, row: &[Val], wanted: &Wanted<'_, 'e>) -> Holds {
        let (bound, row) =
            (self.bindings.bound, &row[wanted.pattern.len() - wanted.arguments.len()..]);
        let agrees = wanted.arguments.iter().zip(row).all(|(term, &value)| match term {
            Term::Variable(slot) => self.bindings.bind(*slot, value),
            _ => true,
        });
        let holds = agrees && (wanted.rest.is_empty() || self.solve(wanted.goals, wanted.rest)?);
        self.bindings.bound = bound;
        Ok(holds)
    }

    #[inline(always)]
    fn purpose_is_in(&mut self, purpose: PurposeId, mark: EntityId) -> bool {
        let Some(above) = self.solver.engine.store.purposes.above(purpose.0) else {
            return self.solver.purpose_is_in(purpose, mark);
        };
        self.solver.purpose_mattered = true;
        above.contains(mark)
    }

    /// Whether some rule gives this very row.
    #[inline(never)]
    fn derives(
        &mut self,
        speaker: Option<EntityId>,
        relation: RelationId,
        row: &[Val],
        purpose: PurposeId,
    ) -> Holds {
        self.untabled_calls -= 1;
        let engine = self.solver.engine;
        let Some(voice) = engine.voice_of(speaker) else { return Ok(false) };
        let (_, declared) = voice.loaded.program.relation(&engine.vocabulary, relation);
        let fits = |(&value, column)| self.solver.values.fits(value, column);
        if !row.iter().zip(&declared.columns).all(fits) {
            return Ok(false);
        }
        let scope = Scope::of_rule(voice, purpose);
        for (rule, plan) in voice.loaded.planned_rules_for(relation) {
            self.solver.spend(1)?;
            if rule
                .purpose
                .is_none_or(|mark| self.purpose_is_in(purpose, EntityId::of_purpose(mark)))
                && let Some(bindings) = self.solver.enter(&rule.head, row, scope)
            {
                let (walked, untabled_calls) = (self.walked, self.untabled_calls);
                let mut body =
                    Join { solver: self.solver, walked, untabled_calls, scope, bindings };
                let holds = with_stack(|| body.solve(&rule.body.goals, &plan.0))?;
                self.untabled_calls = body.untabled_calls;
                if holds {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
