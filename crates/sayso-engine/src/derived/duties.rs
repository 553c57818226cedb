//! The duties that a derived object carries from its sources.

use foldhash::HashSet;

use super::{Local, Status};
use crate::decide::{Decider, Ruling};
use crate::lineage::Object;
use crate::memo::{Cell, Sheet};

/// An element of a source whose own permits have duties.
struct Bearer {
    object: Object,
    element: u32,
    /// The column that is the source, and so what `resource` means; `None` for the whole object.
    named: Option<u32>,
}

impl Sheet {
    fn bearers(&self, cell: &Cell, local: &Local, flag: Status) -> Vec<Bearer> {
        let element_at = |slot: u32| (slot - self.owner(slot).slot).checked_sub(1);
        // An earlier write to a table is named as the table was.
        let onward = |cell: &Cell, local: &Local, is_named: bool| -> Vec<_> {
            let named = |slot| element_at(slot).filter(|_| is_named || cell.earlier != Some(slot));
            self.carried(cell, local, flag).into_iter().map(|slot| (slot, named(slot))).collect()
        };
        let (mut open, mut seen, mut bearers) =
            (onward(cell, local, false), HashSet::default(), Vec::new());
        while let Some((slot, named)) = open.pop() {
            if !self.value(slot).has(flag) || !seen.insert((slot, named)) {
                continue;
            }
            let step = self.owner(slot);
            let Some(element) = element_at(slot) else {
                open.extend((slot + 1..=slot + step.width).map(|slot| (slot, None)));
                continue;
            };
            let nested =
                step.table.iter().flat_map(|table| &table.nested).filter(|pair| pair.0 == element);
            open.extend(nested.map(|pair| (step.slot + 1 + pair.1, named)));
            let cell = self.cell_at(slot);
            open.extend(
                cell.into_iter().flat_map(|cell| onward(cell, &cell.local, named.is_some())),
            );
            if cell.is_none_or(|cell| cell.local.own.has(flag)) {
                bearers.push(Bearer { object: step.object, element, named });
            }
        }
        bearers.reverse();
        bearers
    }

    /// The slots whose duties a cell carries, where `flag` says which kind.
    fn carried(&self, cell: &Cell, local: &Local, flag: Status) -> Vec<u32> {
        let sources = self.sources_of(cell).iter().copied();
        let mut slots: Vec<_> = match (local.aggregates, local.own == Status::EMPTY) {
            // One source that permits is enough for an aggregate, and brings no duty with it.
            (true, true) if flag == Status::WAITING && !cell.sources.has(Status::PERMIT) => {
                sources.filter(|&slot| self.value(slot).has(Status::READY)).take(1).collect()
            }
            (false, is_silent) if is_silent || flag == Status::WAITING => sources.collect(),
            _ => Vec::new(),
        };
        slots.extend(cell.earlier);
        slots
    }
}

impl Decider<'_> {
    /// Rules again on each source that has duties, since a sheet keeps only the fact that it has.
    pub(super) fn add_inherited_duties(&mut self, local: &Local, status: Status) {
        let flag = match status.ruling() {
            Ruling::Waiting if !self.solver.favourable => Status::WAITING,
            Ruling::Permit if status.has(Status::DUTIFUL) => Status::DUTIFUL,
            _ => return,
        };
        let (first, trace) = (self.gathered_count(), self.trace.take());
        self.with_memo(|decider| {
            let (position, slot) = decider.present_slot(true);
            let sheet = &*decider.sheet(position);
            let bearers = sheet
                .cell_at(slot)
                .map(|cell| sheet.bearers(cell, local, flag))
                .unwrap_or_default();
            for alike in bearers.chunk_by(|a, b| a.object == b.object) {
                decider.within(alike[0].object, |decider| {
                    alike.iter().for_each(|bearer| decider.gather_from(bearer))
                });
            }
        });
        let element = self.element;
        self.gathered.iter_mut().for_each(|gathered| gathered.assign(first, element));
        self.trace = trace;
    }

    fn gather_from(&mut self, &Bearer { object, element, named }: &Bearer) {
        let named = named
            .and_then(|named| self.elements.get(named as usize))
            .filter(|named| named.is_column);
        self.elements[element as usize].asked =
            named.map_or(object.entity, |column| column.resource);
        self.turn_to_element(element as usize);
        self.local_within(object);
    }
}
