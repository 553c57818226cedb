//! One object's step in a sheet: what statements say of it, and which slots it reads.

use std::ops::Range;

use smallvec::SmallVec;

use super::{Health, Local, Status};
use crate::budget;
use crate::decide::Decider;
use crate::lineage::{Object, Origin};
use crate::memo::{Cell, Dep, Sheet, State, Step, Table};

/// An object's elements, each by itself.
struct Evaluated {
    locals: SmallVec<[(Local, Option<Box<str>>); 1]>,
    width: u32,
    table: Option<Box<Table>>,
    /// Known at once for an object that was not derived.
    health: Health,
}

impl Decider<'_> {
    /// `None` if a step now asks for another decision, which a half-redone sheet would get wrong.
    pub(super) fn redo(&mut self, sheet: usize, dirty: &[u32]) -> Option<()> {
        let mut changed = false;
        for &position in dirty {
            let object = self.sheet(sheet).steps[position as usize].object;
            let nesting = std::mem::replace(&mut self.solver.nesting, budget::NESTING);
            let (evaluated, deps) = self.evaluate(sheet, object);
            self.solver.nesting = nesting;
            if deps.contains(&Dep::Anything) {
                return None;
            }
            self.sheet(sheet).note_reads(Some(position), &deps);
            changed |= store(self.sheet(sheet), position, &evaluated);
        }
        let sheet = self.sheet(sheet);
        if changed || sheet.has_zombie_tests {
            sheet.advance_all();
        }
        Some(())
    }

    /// Evaluates an object by itself, on budgets of its own, and notes what that read.
    fn evaluate(&mut self, sheet: usize, object: Object) -> (Evaluated, Vec<Dep>) {
        let observed = self.solver.favourable.then(Default::default);
        let outer = (
            std::mem::replace(&mut self.observed, observed),
            std::mem::take(&mut self.solver.purpose_mattered),
            self.trace.take(),
        );
        let gathered = self.gathered_count();
        let (evaluated, deps) = self.recording(|decider| {
            decider.within(object, |decider| decider.evaluate_elements(object))
        });
        self.drop_gathered(gathered);
        let (observed, purpose_mattered) = (self.observed.take(), self.solver.purpose_mattered);
        (self.observed, self.solver.purpose_mattered, self.trace) = outer;
        let memo = self.memo();
        memo.watch(&deps);
        memo.size += budget::MEMO_ENTRIES_PER_CELL * evaluated.locals.len();
        let sheet = &mut memo.sheets[sheet];
        sheet.purpose_mattered |= purpose_mattered;
        observed.iter().for_each(|observed| sheet.observed.add(observed));
        (evaluated, deps)
    }

    fn evaluate_elements(&mut self, object: Object) -> Evaluated {
        let width = self.elements.len() as u32;
        let table = self.elements[0].is_column.then(|| Box::new(self.table()));
        if object.version.is_some() && table.is_some() {
            self.add_unlisted_column(object);
        }
        let mut locals: SmallVec<[(Local, Option<Box<str>>); 1]> = SmallVec::new();
        for position in 0..self.elements.len() {
            self.turn_to_element(position);
            let like_previous = locals.last().filter(|_| self.fares_as_previous(position));
            let local = like_previous.map(|&(local, _)| local).unwrap_or_else(|| {
                self.field_mattered = false;
                self.local_within(object)
            });
            locals.push((local, self.elements[position].column().map(Into::into)));
        }
        let is_bounded = object.version.is_none()
            && locals.iter().any(|(local, _)| local.bounds != Status::EMPTY);
        Evaluated {
            locals,
            width,
            table,
            health: if is_bounded { self.finding(object).health } else { Health::Sound },
        }
    }

    fn table(&self) -> Table {
        let mut table = Table::default();
        for (position, element) in (0..).zip(&self.elements) {
            element
                .field()
                .into_iter()
                .for_each(|name| _ = table.columns.entry(name.into()).or_insert(position));
        }
        for (position, element) in (0..).zip(&self.elements) {
            let holders = element
                .names
                .iter()
                .filter_map(|name| table.columns.get(&**name))
                .filter(|&&holder| holder != position);
            table.nested.extend(holders.map(|&holder| (holder, position)));
        }
        table
    }

    pub(super) fn add_step(&mut self, sheet: usize, object: Object) {
        let (mut evaluated, deps) = self.evaluate(sheet, object);
        let engine = self.solver.engine;
        let version = engine.lineage.graph.version(object);
        let sheet = self.sheet(sheet);
        let (position, first) = (sheet.steps.len() as u32, sheet.cells.len() as u32);
        let mut shared: Option<(&[Origin], Range<u32>)> = None;
        for (local, column) in evaluated.locals.iter().filter(|_| version.is_some()) {
            let sources = version.map_or(&[][..], |version| version.sources_of(column.as_deref()));
            let slot = |sheet: &Sheet, object, column: Option<&str>| {
                sheet.step_of(object).map(|step| Sheet::slot_of(step, column))
            };
            let inputs = shared
                .filter(|(last, _)| std::ptr::eq(*last, sources))
                .map(|(_, inputs)| inputs)
                .unwrap_or_else(|| {
                    let start = sheet.inputs.len() as u32;
                    let slots = sources.iter().flat_map(|source| {
                        let stray = engine
                            .stray_column(source)
                            .and_then(|column| slot(sheet, column, None));
                        // A derived table still has the lineage of a column that has left it.
                        let own = slot(sheet, source.object, source.column.as_deref());
                        stray.into_iter().chain(
                            own.filter(|_| stray.is_none() || source.object.version.is_some()),
                        )
                    });
                    let slots: Vec<_> = slots.collect();
                    sheet.inputs.extend(slots);
                    start..sheet.inputs.len() as u32
                });
            shared = Some((sources, inputs.clone()));
            let earlier =
                version.and_then(|version| slot(sheet, version.earlier()?, column.as_deref()));
            sheet.cells.push(Cell {
                local: *local,
                inputs,
                earlier,
                sources: Status::EMPTY,
                raw: Status::EMPTY,
            });
        }
        let (slot, cells, table) =
            (sheet.values.len() as u32, first..sheet.cells.len() as u32, evaluated.table.take());
        sheet.steps.push(Step {
            object,
            state: State::Stale,
            slot,
            width: evaluated.width,
            cells,
            table,
        });
        sheet.values.resize(slot as usize + 1 + evaluated.locals.len(), Status::STALE);
        sheet.positions.insert(object, position);
        sheet.note_reads(Some(position), &deps);
        if version.is_some() {
            sheet.derived.push(position)
        } else {
            _ = store(sheet, position, &evaluated)
        }
    }
}

/// Gives whether the step changed.
fn store(sheet: &mut Sheet, position: u32, evaluated: &Evaluated) -> bool {
    let step = &mut sheet.steps[position as usize];
    let locals = evaluated.locals.iter().map(|&(local, _)| local);
    if step.object.version.is_some() {
        let cells = sheet.cells[step.cells.start as usize..step.cells.end as usize].iter_mut();
        let mut changed = false;
        for (cell, local) in cells.zip(locals) {
            changed |= std::mem::replace(&mut cell.local, local) != local;
        }
        return changed;
    }
    let statuses = locals
        .map(|local| local.finish(local.combine(Status::EMPTY, Status::EMPTY), evaluated.health));
    let mut values: SmallVec<[Status; 8]> = [Status::EMPTY].into_iter().chain(statuses).collect();
    step.publish(&mut values);
    step.state = State::Sealed(evaluated.health);
    let kept = &mut sheet.values[step.slot as usize..][..values.len()];
    let changed = *kept != *values;
    kept.copy_from_slice(&values);
    changed
}
