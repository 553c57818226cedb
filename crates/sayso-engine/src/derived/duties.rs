//! The duties that a derived object carries from its sources.

use foldhash::HashSet;

use super::{Local, Status};
use crate::decide::{Decider, Ruling};
use crate::memo::{Cell, Sheet};

impl Sheet {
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
            let mut open = sheet
                .cell_at(slot)
                .map(|cell| sheet.carried(cell, local, flag))
                .unwrap_or_default();
            let (mut seen, mut bearers) = (HashSet::default(), Vec::new());
            while let Some(slot) = open.pop() {
                let step = sheet.owner(slot);
                let element = (slot - step.slot).checked_sub(1);
                if !sheet.value(slot).has(flag) || !seen.insert(slot) {
                    continue;
                }
                let Some(element) = element else {
                    open.extend(slot + 1..=slot + step.width);
                    continue;
                };
                let nested = step
                    .table
                    .iter()
                    .flat_map(|table| &table.nested)
                    .filter(|pair| pair.0 == element);
                open.extend(nested.map(|pair| step.slot + 1 + pair.1));
                let cell = sheet.cell_at(slot);
                open.extend(
                    cell.into_iter().flat_map(|cell| sheet.carried(cell, &cell.local, flag)),
                );
                bearers.extend(
                    cell.is_none_or(|cell| cell.local.own.has(flag))
                        .then_some((step.object, element as usize)),
                );
            }
            bearers.reverse();
            for elements in bearers.chunk_by(|a, b| a.0 == b.0) {
                decider.within(elements[0].0, |decider| {
                    for &(object, element) in elements {
                        decider.turn_to_element(element);
                        decider.local_within(object);
                    }
                });
            }
        });
        let element = self.element;
        self.gathered.iter_mut().for_each(|gathered| gathered.assign(first, element));
        self.trace = trace;
    }
}
