//! The way up the lineage to the source that a ruling, or a bound, comes from.

use super::Status;
use crate::decide::Decider;
use crate::lineage::Object;
use crate::memo::{Cell, Sheet};

/// What to trace.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quarry {
    Ruling,
    /// One of the flags that bounds set.
    Bound(Status),
}

impl Sheet {
    fn earlier_of(&self, cell: &Cell) -> Status {
        cell.earlier.map_or(Status::EMPTY, |slot| self.value(slot))
    }

    fn source_with(&self, cell: &Cell, any_of: Status) -> Option<u32> {
        self.sources_of(cell).iter().copied().find(|&slot| self.value(slot).has(any_of))
    }

    /// `None` if the object's own statements, or its function's, gave the ruling.
    fn source_of_ruling(&self, cell: &Cell) -> Option<u32> {
        let (local, ruling) = (&cell.local, cell.raw.worst());
        if local.combine(cell.sources, Status::EMPTY).worst() != ruling {
            return cell.earlier;
        }
        let is_refused = !local.aggregates && cell.sources.has(Status::REFUSALS);
        if local.stands.has(ruling) || local.own.has(ruling) && !is_refused {
            return None;
        }
        let first = self.sources_of(cell).first().copied();
        match ruling {
            Status::NONE => self.source_with(cell, Status::DENIED | Status::NONE).or(first),
            Status::PENDING => {
                self.source_with(cell, ruling).or(self.source_with(cell, Status::AWAITED))
            }
            _ => self.source_with(cell, ruling),
        }
    }

    fn source_of_bound(&self, cell: &Cell, flag: Status) -> Option<u32> {
        match cell.earlier {
            _ if cell.local.bounds.has(flag) => None,
            Some(earlier) if self.value(earlier).has(flag) => Some(earlier),
            _ => self.source_with(cell, flag),
        }
    }

    /// The innermost element that gives the whole of an object, or a column of it, its status.
    fn element_behind(&self, slot: u32, quarry: Quarry) -> u32 {
        let step = self.owner(slot);
        let wanted = if let Quarry::Bound(flag) = quarry { flag } else { self.value(slot).worst() };
        let has = |element: &u32| self.value(step.slot + 1 + element).has(wanted);
        let outer =
            (slot - step.slot).checked_sub(1).or_else(|| (0..step.width).find(has)).unwrap_or(0);
        let nested = step.table.iter().flat_map(|table| &table.nested);
        let inner = nested
            .filter(|(holder, inner)| *holder == outer && has(inner))
            .map(|&(_, inner)| inner);
        inner.max().unwrap_or(outer)
    }
}

impl Decider<'_> {
    /// The objects upstream of the present cell, each with the position of an element, as far as
    /// the one that the quarry starts from. Empty if that is the present cell.
    pub(crate) fn trail(&mut self, quarry: Quarry) -> Vec<(Object, usize)> {
        if self.version().is_none() {
            return Vec::new();
        }
        let local = self.untraced(Self::local);
        self.with_memo(|decider| {
            let (sheet, slot) = decider.present_slot(false);
            let sheet = &*decider.sheet(sheet);
            let mut trail = Vec::new();
            let mut next = sheet.cell_at(slot).map(|cell| Cell {
                local,
                raw: local.combine(cell.sources, sheet.earlier_of(cell)),
                ..cell.clone()
            });
            while let Some(source) = next.and_then(|cell| match quarry {
                Quarry::Ruling => sheet.source_of_ruling(&cell),
                Quarry::Bound(flag) => sheet.source_of_bound(&cell, flag),
            }) {
                let (step, element) = (sheet.owner(source), sheet.element_behind(source, quarry));
                trail.push((step.object, element as usize));
                let slot = step.slot + 1 + element;
                // Where the two differ, that object's own zombie test or limit decided.
                let goes_on = |cell: &&Cell| {
                    quarry != Quarry::Ruling || cell.raw.worst() == sheet.value(slot).worst()
                };
                next = sheet.cell_at(slot).filter(goes_on).cloned();
            }
            trail
        })
    }
}
