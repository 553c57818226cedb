//! Fills in the sheet of the present question, from the sources down, with a stack of its own.

use super::Status;
use crate::decide::Decider;
use crate::lineage::Object;
use crate::memo::{Memo, Sheet, State};

impl Decider<'_> {
    /// Brings the question's sheet up to date as far as `target`, and gives its position.
    pub(crate) fn fill(&mut self, target: Object, sealed: bool) -> usize {
        let sheet = self.refreshed_sheet();
        let engine = self.solver.engine;
        let mut stack = vec![target];
        while let Some(&object) = stack.last() {
            let (filled, waiting) = (self.sheet(sheet), stack.len());
            let Some(&position) = filled.positions.get(&object) else {
                let upstream =
                    engine.lineage.graph.version(object).into_iter().flat_map(|version| {
                        version.upstream().chain(
                            version.origins().filter_map(|origin| engine.stray_column(origin)),
                        )
                    });
                stack.extend(upstream.filter(|source| {
                    filled
                        .step_of(*source)
                        .is_none_or(|step| !matches!(step.state, State::Sealed(_)))
                }));
                if stack.len() == waiting {
                    self.add_step(sheet, object);
                }
                continue;
            };
            let step = &filled.steps[position as usize];
            match step.state {
                State::Stale => {
                    let stale =
                        filled.inputs_of(step).filter(|&slot| filled.value(slot) == Status::STALE);
                    stack.extend(stale.map(|slot| filled.owner(slot).object));
                    if stack.len() == waiting {
                        filled.advance(position);
                    }
                }
                State::Open if sealed || waiting > 1 => {
                    let health = self.finding(object).health;
                    self.sheet(sheet).seal(position, health);
                }
                State::Open | State::Sealed(_) => _ = stack.pop(),
            }
        }
        sheet
    }

    fn refreshed_sheet(&mut self) -> usize {
        let question = self.question();
        let Memo { sheets, journal, .. } = self.memo();
        let (entry, seen) = (sheets.entry(question), journal.len());
        let position = entry.index();
        let sheet = entry.or_default();
        let is_behind = sheet.seen != seen;
        let dirty = if sheet.steps.is_empty() { None } else { sheet.catch_up(journal) };
        let is_current =
            dirty.is_some_and(|dirty| !is_behind || self.redo(position, &dirty).is_some());
        if !is_current {
            *self.sheet(position) = Sheet::starting_at(seen);
            let ((), deps) = self.recording(|decider| decider.read_question());
            self.memo().watch(&deps);
            self.sheet(position).note_reads(None, &deps);
        }
        position
    }
}
