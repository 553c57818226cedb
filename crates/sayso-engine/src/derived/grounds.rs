//! For a joint request, the permits that a derived object rests on through its sources.

use foldhash::HashMap;

use super::{Local, Status};
use crate::decide::{Decider, Ground};
use crate::memo::Sheet;

/// What one slot of a sheet contributes.
struct Share {
    own: Vec<Ground>,
    /// Slots whose grounds it has in common, or with `any`, has all of.
    sources: Vec<u32>,
    any: bool,
    earlier: Option<u32>,
}

impl Share {
    fn of_cell(sheet: &Sheet, slot: u32, local: &Local, own: Vec<Ground>) -> Self {
        let cell = sheet.cell_at(slot);
        // An aggregate that a source permits does not wait for the others, and so gets nothing from them.
        let waits = !local.aggregates || cell.is_none_or(|cell| !cell.sources.has(Status::PERMIT));
        let counted = Status::PERMIT | Status::READY.only_if(waits);
        let sources = cell
            .filter(|_| local.own == Status::EMPTY)
            .map_or(&[][..], |cell| sheet.sources_of(cell));
        let sources =
            sources.iter().copied().filter(|&source| sheet.value(source).has(counted)).collect();
        Self { own, sources, any: local.aggregates, earlier: cell.and_then(|cell| cell.earlier) }
    }

    fn grounds(&self, known: &HashMap<u32, Vec<Ground>>) -> Vec<Ground> {
        let common = |a: Vec<Ground>, b: Vec<Ground>| {
            a.into_iter().filter(|ground| b.contains(ground)).collect()
        };
        let of = |slot: &u32| known.get(slot).cloned().unwrap_or_default();
        let sources = self.sources.iter().map(of);
        let mut grounds =
            if self.any { Some(sources.flatten().collect()) } else { sources.reduce(common) }
                .unwrap_or_default();
        grounds.extend(&self.own);
        grounds.sort_unstable();
        grounds.dedup();
        self.earlier.iter().map(of).fold(grounds, common)
    }
}

impl Decider<'_> {
    /// The present cell is permitted, and `self.grounds` holds its function's permits, if any.
    pub(super) fn add_inherited_grounds(&mut self, local: &Local) {
        let (own, trace) = (std::mem::take(&mut self.grounds), self.trace.take());
        self.grounds = self.with_memo(|decider| {
            let (sheet, slot) = decider.present_slot(true);
            let mut known = HashMap::default();
            let mut stack = vec![(slot, Share::of_cell(decider.sheet(sheet), slot, local, own))];
            let mut next_source = vec![0];
            while let (Some((_, share)), Some(next)) = (stack.last(), next_source.last_mut()) {
                let source = share
                    .sources
                    .get(*next)
                    .copied()
                    .or(share.earlier.filter(|_| *next == share.sources.len()));
                *next += 1;
                match source {
                    Some(source) if known.contains_key(&source) => {}
                    Some(source) => {
                        stack.push((source, decider.share(sheet, source)));
                        next_source.push(0);
                    }
                    None => {
                        next_source.pop();
                        if let Some((slot, share)) = stack.pop() {
                            known.insert(slot, share.grounds(&known));
                        }
                    }
                }
            }
            known.remove(&slot).unwrap_or_default()
        });
        self.trace = trace;
    }

    /// The sheet of the present question, and in it the slot of the present element.
    pub(crate) fn present_slot(&mut self, sealed: bool) -> (usize, u32) {
        let object = self.elements[self.element].object;
        let sheet = self.fill(object, sealed);
        let step = self.solver.memo.as_ref().and_then(|memo| memo.sheets[sheet].step_of(object));
        let slot = step.map(|step| {
            step.slot
                + 1
                + self.cell_in(step).unwrap_or((step.cells.len() as u32).saturating_sub(1))
        });
        (sheet, slot.unwrap_or_default())
    }

    fn share(&mut self, sheet: usize, slot: u32) -> Share {
        let step = self.sheet(sheet).owner(slot);
        let (object, first) = (step.object, step.slot + 1);
        if slot < first {
            return Share {
                own: Vec::new(),
                sources: (first..first + step.width).collect(),
                any: false,
                earlier: None,
            };
        }
        let gathered = self.gathered_count();
        let (local, own) = self.within(object, |decider| {
            decider.joint = true;
            decider.turn_to_element((slot - first) as usize);
            (decider.local(), std::mem::take(&mut decider.grounds))
        });
        self.drop_gathered(gathered);
        Share::of_cell(self.sheet(sheet), slot, &local, own)
    }
}
