//! Fills in the sheet of the present question, from the sources down, with a stack of its own.

use std::ops::Range;
use std::sync::PoisonError;

use smallvec::SmallVec;

use super::{Health, Local, Status};
use crate::budget;
use crate::decide::Decider;
use crate::duty::SuspensionKey;
use crate::lineage::{Object, Origin};
use crate::memo::{Cell, Dep, Memo, Question, Sheet, State, Step, Table};

/// What a sheet has on one element.
pub(crate) struct View {
    pub value: Status,
    pub sources: Status,
    pub earlier: Status,
    pub health: Health,
    /// False for a column that its dataset does not list.
    pub is_listed: bool,
}

/// An object's elements, each by itself.
struct Evaluated {
    locals: SmallVec<[(Local, Option<Box<str>>); 1]>,
    width: u32,
    table: Option<Box<Table>>,
    /// Known at once for an object that was not derived.
    health: Health,
}

impl<'e> Decider<'e> {
    /// Runs `work` with the memo in hand. Other readers that need the memo wait meanwhile.
    pub(crate) fn with_memo<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        if self.solver.memo.is_some() {
            return work(self);
        }
        let mut shared = self.solver.engine.memo.write().unwrap_or_else(PoisonError::into_inner);
        self.solver.memo = shared.take();
        let now = self.solver.now;
        self.memo().prepare(now);
        let result = work(self);
        *shared = self.solver.memo.take();
        result
    }

    /// Looks in the shared memo without waiting for other readers.
    pub(super) fn peek<T>(&self, look: impl FnOnce(&Memo) -> Option<T>) -> Option<T> {
        if let Some(memo) = &self.solver.memo {
            return look(memo);
        }
        let shared = self.solver.engine.memo.read().ok()?;
        look(shared.as_deref().filter(|memo| memo.is_good_at(self.solver.now))?)
    }

    pub(super) fn memo(&mut self) -> &mut Memo {
        self.solver.memo.get_or_insert_default()
    }

    pub(crate) fn sheet(&mut self, sheet: usize) -> &mut Sheet {
        &mut self.memo().sheets[sheet]
    }

    fn question(&self) -> Question {
        let (asking, request) = (&self.solver.asking, self.request);
        let route = self
            .route()
            .filter(|route| self.solver.engine.verdicts.has_route(route) || self.cases.is_some());
        // An id that only this request knows means nothing to the next, so its name goes in the key.
        let is_peculiar = self.uses_request_values
            && (asking.overlay.is_some()
                || asking.properties.is_some()
                || !self.solver.values.are_shared());
        let suspended = self.suspension.map(|_| SuspensionKey::of(request));
        let peculiar = (is_peculiar || route.is_some() || suspended.is_some()).then(|| {
            let given = (
                &request.subject,
                &request.role,
                &request.context,
                &request.properties,
                &request.parents,
                &request.people,
            );
            format!("{given:?} {route:?} {suspended:?} {:?}", self.solver.engine.store.pool.size())
        });
        Question {
            subject: asking.subject,
            role: self.role(),
            action: asking.action,
            purpose: self.purpose,
            context: asking.context.clone(),
            favourable: self.solver.favourable,
            peculiar,
        }
    }

    /// The position among its step's cells of the present element, if the step lists it.
    pub(crate) fn cell_in(&self, step: &Step) -> Option<u32> {
        let element = &self.elements[self.element];
        match (element.column(), &step.table) {
            (Some(column), table) => table.as_ref()?.columns.get(column).copied(),
            (None, _) => Some(element.position),
        }
    }

    fn view(&self, sheet: &Sheet, sealed: bool) -> Option<View> {
        let step = sheet.step_of(self.elements[self.element].object)?;
        let health = match step.state {
            State::Sealed(health) => health,
            State::Open if !sealed => Health::Sound,
            State::Open | State::Stale => return None,
        };
        let listed = self.cell_in(step);
        let position = listed.unwrap_or(step.cells.len() as u32 - 1);
        let cell = sheet.cells_of(step).get(position as usize)?;
        let earlier = cell.earlier.map_or(Status::EMPTY, |slot| sheet.value(slot));
        Some(View {
            value: sheet.value(step.slot + 1 + position),
            sources: cell.sources,
            earlier,
            health,
            is_listed: listed.is_some(),
        })
    }

    /// The present element, which is derived. Unless `sealed`, its own zombie test is not run.
    pub(crate) fn look_up(&mut self, sealed: bool) -> View {
        let question = self.question();
        let ready = self.peek(|memo| {
            let sheet = memo
                .sheets
                .get(&question)
                .filter(|sheet| sheet.seen == memo.journal.len() && self.observed.is_none())?;
            Some((self.view(sheet, sealed)?, sheet.purpose_mattered))
        });
        let found = ready.or_else(|| {
            self.with_memo(|decider| {
                let sheet = decider.fill(decider.elements[decider.element].object, sealed);
                let sheet = &decider.solver.memo.as_ref()?.sheets[sheet];
                if let Some(observed) = &mut decider.observed {
                    observed.absorb(&sheet.observed, question);
                }
                Some((decider.view(sheet, sealed)?, sheet.purpose_mattered))
            })
        });
        let failed = Status::OVER_BUDGET;
        let (view, purpose_mattered) = found.unwrap_or((
            View {
                value: failed,
                sources: failed,
                earlier: failed,
                health: Health::Sound,
                is_listed: true,
            },
            true,
        ));
        self.solver.purpose_mattered |= purpose_mattered;
        view
    }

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
        if dirty
            .and_then(|dirty| if is_behind { self.redo(position, &dirty) } else { Some(()) })
            .is_none()
        {
            *self.sheet(position) = Sheet::starting_at(seen);
            let ((), deps) = self.recording(|decider| decider.read_question());
            self.memo().watch(&deps);
            self.sheet(position).note_reads(None, &deps);
        }
        position
    }

    /// `None` if a step now asks for another decision, which a half-redone sheet would get wrong.
    fn redo(&mut self, sheet: usize, dirty: &[u32]) -> Option<()> {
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
            let like_previous = locals
                .last()
                .filter(|_| self.elements[position].like_previous && !self.field_mattered);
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

    fn add_step(&mut self, sheet: usize, object: Object) {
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
        return cells
            .zip(locals)
            .filter_map(|(cell, local)| {
                (std::mem::replace(&mut cell.local, local) != local).then_some(())
            })
            .count()
            > 0;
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
