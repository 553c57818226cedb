//! One question's results over the lineage graph, kept like a spreadsheet.
//!
//! Each object has a step, after those of its sources. What a step gets from statements is costly
//! and is worked out again only if something that it read has changed. What it gets from its
//! sources is a few operations on words, so all of that can be redone in one quick pass.

use std::ops::Range;

use foldhash::HashMap;
use sayso_lang::vocabulary::{AttributeId, PurposeId};
use smallvec::SmallVec;

use super::Dep;
use crate::derived::{Health, Local, Observed, Status};
use crate::lineage::Object;
use crate::store::{EntityId, Val};

/// Stands for every step among the readers of a dependency.
const WHOLE_SHEET: u32 = u32::MAX;

/// A request without its resource.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Question {
    pub subject: EntityId,
    pub role: Option<EntityId>,
    pub action: EntityId,
    pub purpose: PurposeId,
    pub context: SmallVec<[(AttributeId, Option<Val>); 4]>,
    pub favourable: bool,
    /// All else that the answers depend on, spelled out, if there is anything.
    pub peculiar: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    /// It waits for a source.
    Stale,
    /// It waits for its zombie test.
    Open,
    Sealed(Health),
}

/// One element of a derived object.
#[derive(Clone)]
pub struct Cell {
    pub local: Local,
    /// Positions in the sheet's `inputs`.
    pub inputs: Range<u32>,
    /// The slot of the same element before the last append.
    pub earlier: Option<u32>,
    /// The statuses among its inputs.
    pub sources: Status,
    /// Before the object's own zombie test and limit.
    pub raw: Status,
}

pub struct Step {
    pub object: Object,
    pub state: State,
    /// The slot of the whole object. Those of its elements follow, if it is derived or a table.
    pub slot: u32,
    /// How many elements make up the object. A derived table has one more cell, for unlisted columns.
    pub width: u32,
    /// Positions in the sheet's `cells`; none unless it is derived.
    pub cells: Range<u32>,
    pub table: Option<Box<Table>>,
}

#[derive(Default)]
pub struct Table {
    /// The element of each field name.
    pub columns: HashMap<Box<str>, u32>,
    /// Elements, and others that they hold.
    pub nested: Vec<(u32, u32)>,
}

#[derive(Default)]
pub struct Sheet {
    pub steps: Vec<Step>,
    pub positions: HashMap<Object, u32>,
    /// The positions of the derived steps, in order.
    pub derived: Vec<u32>,
    pub cells: Vec<Cell>,
    /// Slots.
    pub inputs: Vec<u32>,
    /// By slot.
    pub values: Vec<Status>,
    readers: HashMap<Dep, SmallVec<[u32; 2]>>,
    /// How much of the journal it has caught up with.
    pub seen: usize,
    pub has_zombie_tests: bool,
    pub purpose_mattered: bool,
    pub observed: Observed,
}

fn span(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

impl Sheet {
    /// An empty sheet, for when the journal is this long.
    pub fn starting_at(seen: usize) -> Self {
        Self { seen, ..Self::default() }
    }

    /// With no step, the whole sheet rests on `deps`.
    pub fn note_reads(&mut self, step: Option<u32>, deps: &[Dep]) {
        // A step that asked for another decision cannot be redone in the middle of a pass.
        let step = step.filter(|_| !deps.contains(&Dep::Anything));
        for &dep in deps {
            let (readers, step) = (
                self.readers.entry(dep).or_default(),
                step.filter(|_| dep != Dep::Columns).unwrap_or(WHOLE_SHEET),
            );
            if readers.last() != Some(&step) {
                readers.push(step);
            }
        }
    }

    /// The steps that the journal's new touches bear on; `None` if it is better to start again.
    pub fn catch_up(&mut self, journal: &[Dep]) -> Option<Vec<u32>> {
        let touched = &journal[std::mem::replace(&mut self.seen, journal.len())..];
        let mut dirty: Vec<_> =
            touched.iter().filter_map(|dep| self.readers.remove(dep)).flatten().collect();
        dirty.sort_unstable();
        dirty.dedup();
        (dirty.last() != Some(&WHOLE_SHEET) && dirty.len() <= 16 + self.steps.len() / 2)
            .then_some(dirty)
    }

    pub fn step_of(&self, object: Object) -> Option<&Step> {
        self.positions.get(&object).map(|&position| &self.steps[position as usize])
    }

    /// The step that a slot belongs to.
    pub fn owner(&self, slot: u32) -> &Step {
        &self.steps[self.steps.partition_point(|step| step.slot <= slot) - 1]
    }

    /// `None` unless the slot is that of an element of a derived object.
    pub fn cell_at(&self, slot: u32) -> Option<&Cell> {
        let step = self.owner(slot);
        self.cells_of(step).get((slot - step.slot).checked_sub(1)? as usize)
    }

    pub fn cells_of(&self, step: &Step) -> &[Cell] {
        &self.cells[span(&step.cells)]
    }

    pub fn sources_of(&self, cell: &Cell) -> &[u32] {
        &self.inputs[span(&cell.inputs)]
    }

    /// The slots that a step reads; fields that share their inputs give them once.
    pub fn inputs_of(&self, step: &Step) -> impl Iterator<Item = u32> {
        let cells = self.cells_of(step);
        let sources = cells
            .chunk_by(|a, b| a.inputs == b.inputs)
            .flat_map(|alike| self.sources_of(&alike[0]));
        sources.copied().chain(cells.iter().filter_map(|cell| cell.earlier))
    }

    pub fn value(&self, slot: u32) -> Status {
        self.values[slot as usize]
    }

    /// The slot for a column of a step, which is that of the whole if it has no such column.
    pub fn slot_of(step: &Step, column: Option<&str>) -> u32 {
        let element = column.and_then(|column| step.table.as_ref()?.columns.get(column));
        element.map_or(step.slot, |element| step.slot + 1 + element)
    }

    /// Works a derived step out from its sources, and seals it unless a bound is in play.
    pub fn advance(&mut self, position: u32) {
        let Self { steps, cells, inputs, values, .. } = self;
        let step = &mut steps[position as usize];
        let (mut all, mut last) = (Status::EMPTY, (0..0, Status::EMPTY));
        for cell in &mut cells[span(&step.cells)] {
            if cell.inputs != last.0 {
                let sources = inputs[span(&cell.inputs)]
                    .iter()
                    .fold(Status::EMPTY, |all, &slot| all | values[slot as usize]);
                last = (cell.inputs.clone(), sources);
            }
            let earlier = cell.earlier.map_or(Status::EMPTY, |slot| values[slot as usize]);
            (cell.sources, cell.raw) = (last.1, cell.local.combine(last.1, earlier));
            all |= cell.raw | (last.1 | earlier) & Status::STALE;
        }
        if !all.has(Status::STALE | Status::BOUNDED) {
            return self.seal(position, Health::Sound);
        }
        step.state = if all.has(Status::STALE) { State::Stale } else { State::Open };
        values[step.slot as usize..][..=step.cells.len()].fill(Status::STALE);
        self.has_zombie_tests = true;
    }

    /// Advances every derived step, in order.
    pub fn advance_all(&mut self) {
        let mut next = 0;
        while let Some(&position) = self.derived.get(next) {
            self.advance(position);
            next += 1 + self.repeat(position, next + 1);
        }
    }

    /// Along a chain, most steps get what the one before them got, and so give what it gave. Copies
    /// the result of `model` to the derived steps from `first` on while that is so, and counts them.
    fn repeat(&mut self, model: u32, first: usize) -> usize {
        let Self { steps, derived, cells, inputs, values, .. } = self;
        let is_simple = |step: &Step| step.cells.len() == 1 && step.width == 1;
        let model = &steps[model as usize];
        let Cell { local, sources, raw, earlier, .. } = cells[model.cells.start as usize];
        if !is_simple(model) || earlier.is_some() || model.state != State::Sealed(Health::Sound) {
            return 0;
        }
        let value = values[model.slot as usize];
        let repeats = derived[first..].iter().take_while(|&&position| {
            let step = &mut steps[position as usize];
            let cell = &mut cells[step.cells.start as usize];
            let heard = || {
                inputs[span(&cell.inputs)]
                    .iter()
                    .fold(Status::EMPTY, |all, &slot| all | values[slot as usize])
            };
            let is_alike = is_simple(step)
                && cell.earlier.is_none()
                && cell.local == local
                && heard() == sources;
            if is_alike {
                (cell.sources, cell.raw, step.state) = (sources, raw, State::Sealed(Health::Sound));
                values[step.slot as usize..][..2].fill(value);
            }
            is_alike
        });
        repeats.count()
    }

    pub fn seal(&mut self, position: u32, health: Health) {
        let step = &mut self.steps[position as usize];
        step.state = State::Sealed(health);
        let values = &mut self.values[step.slot as usize..][..=step.cells.len()];
        for (value, cell) in values[1..].iter_mut().zip(&self.cells[span(&step.cells)]) {
            *value = cell.local.finish(cell.raw, health);
        }
        step.publish(values);
    }
}

impl Step {
    /// Given each element's own status from `values[1]` on, adds in nested columns and the whole.
    pub fn publish(&self, values: &mut [Status]) {
        for &(outer, inner) in self.table.iter().flat_map(|table| &table.nested) {
            values[1 + outer as usize] |= values[1 + inner as usize];
        }
        values[0] =
            values[1..=self.width as usize].iter().fold(Status::EMPTY, |all, &each| all | each);
        values.iter_mut().for_each(|value| *value = value.as_source());
    }
}
