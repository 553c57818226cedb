//! The rows of a relation, stated or derived, by whoever says them and under whichever purpose.

use sayso_lang::vocabulary::{PurposeId, RelationId};

use super::demand::Call;
use super::{Flow, Solver, Stop, any};
use crate::budget::Exhausted;
use crate::memo::Dep;
use crate::store::{EntityId, Nodes, Row, Rows, Selection, Val};

/// Called with each row.
type EachRow<'f, 'e> = &'f mut dyn FnMut(&mut Solver<'e>, &[Val]) -> Flow;

impl<'e> Solver<'e> {
    /// The speakers' stated rows that agree with `pattern`, under any purpose.
    fn said_by_anyone(
        &self,
        relation: RelationId,
        pattern: &[Val],
    ) -> impl Iterator<Item = Selection<'e>> + use<'e> {
        let said = self.engine.store.said(relation, pattern.len());
        said.map(|rows| rows.select(Some(Val::FREE), pattern)).into_iter().flatten()
    }

    /// No fewer than the speakers who say something that agrees with `pattern`.
    pub(super) fn count_possible_speakers(&self, relation: RelationId, pattern: &[Val]) -> usize {
        self.said_by_anyone(relation, pattern).map(|rows| rows.len()).sum::<usize>()
            + self.engine.speakers_with_rules(relation).len()
    }

    pub(crate) fn possible_speakers(
        &mut self,
        relation: RelationId,
        pattern: &[Val],
    ) -> Result<Nodes, Exhausted> {
        self.read(Dep::Said(relation));
        self.spend(self.count_possible_speakers(relation, pattern))?;
        let stating =
            self.said_by_anyone(relation, pattern).flatten().filter_map(|(_, row)| row[0].entity());
        let mut speakers = Nodes::default();
        stating
            .chain(self.engine.speakers_with_rules(relation))
            .for_each(|speaker| speakers.insert(speaker));
        Ok(speakers)
    }

    /// Every row of a call, stated or derived. A row may come more than once.
    pub(super) fn each_row(&mut self, call: Call, each: EachRow<'_, 'e>) -> Flow {
        if self.is_on_demand(call.speaker, call.relation) {
            return self.answers(call)?.iter().try_for_each(|row| each(self, row));
        }
        self.each_stated_row(&call, each)?;
        let Some(derived) =
            self.engine.maintenance.derived(call.relation).filter(|_| call.speaker.is_none())
        else {
            return Ok(());
        };
        let ceiling = self
            .ceiling
            .filter(|&(stratum, _)| stratum == derived.stratum)
            .map_or(u64::MAX, |(_, rank)| rank);
        derived.rows.select(&call.pattern).try_for_each(|(slot, row)| {
            if derived.ranks[slot as usize] < ceiling {
                each(self, row)
            } else {
                Ok(self.spend(1)?)
            }
        })
    }

    #[inline]
    pub(super) fn stated(
        &self,
        speaker: Option<EntityId>,
        relation: RelationId,
        width: usize,
    ) -> Option<&'e Rows> {
        let store = &self.engine.store;
        if speaker.is_some() {
            store.said(relation, width)
        } else {
            store.rows.get(relation.index())
        }
    }

    pub(super) fn each_stated_row(&mut self, call: &Call, each: EachRow<'_, 'e>) -> Flow {
        self.read_rows(call.speaker, call.relation, &call.pattern);
        let Some(rows) = self.stated(call.speaker, call.relation, call.pattern.len()) else {
            return Ok(());
        };
        let [mut plain, mut marked] = rows.select(call.speaker.map(Val::from), &call.pattern);
        let first = usize::from(call.speaker.is_some());
        let own = first..first + call.pattern.len();
        plain.try_for_each(|(_, row)| each(self, &row[own.clone()]))?;
        marked.try_for_each(|(_, row)| {
            self.spend(1)?;
            let counts =
                row[own.end].entity().is_some_and(|mark| self.purpose_is_in(call.purpose, mark));
            if counts { each(self, &row[own.clone()]) } else { Ok(()) }
        })
    }

    /// Whether the voice has the row, with [`Val::FREE`] for some value.
    pub fn has_row(
        &mut self,
        speaker: Option<EntityId>,
        relation: RelationId,
        row: &[Val],
        purpose: PurposeId,
    ) -> Result<bool, Exhausted> {
        any(self.each_row(Call { speaker, relation, purpose, pattern: row.into() }, &mut |_, _| {
            Err(Stop::Found)
        }))
    }

    /// The values in one column of the rows that agree with `pattern`.
    pub fn column(
        &mut self,
        speaker: Option<EntityId>,
        relation: RelationId,
        pattern: &[Val],
        column: usize,
        purpose: PurposeId,
    ) -> Result<Vec<Val>, Exhausted> {
        Ok(self
            .rows_like(speaker, relation, pattern, purpose)?
            .iter()
            .map(|row| row[column])
            .collect())
    }

    pub fn rows_like(
        &mut self,
        speaker: Option<EntityId>,
        relation: RelationId,
        pattern: &[Val],
        purpose: PurposeId,
    ) -> Result<Vec<Row>, Exhausted> {
        let mut rows = Vec::new();
        any(self.each_row(
            Call { speaker, relation, purpose, pattern: pattern.into() },
            &mut |solver, row| {
                rows.push(row.into());
                Ok(solver.spend(1)?)
            },
        ))?;
        Ok(rows)
    }

    /// Whether the row is stated outright, and not only derived.
    pub fn states_row(
        &mut self,
        speaker: Option<EntityId>,
        relation: RelationId,
        row: &[Val],
        purpose: PurposeId,
    ) -> Result<bool, Exhausted> {
        any(self.each_stated_row(
            &Call { speaker, relation, purpose, pattern: row.into() },
            &mut |_, _| Err(Stop::Found),
        ))
    }
}
