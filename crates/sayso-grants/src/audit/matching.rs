//! Assigns deeds to the entries that need them, by augmenting paths.
//!
//! An entry holds a deed in a slot. Making room for another entry may change which deed a slot
//! holds, and never leaves it empty.

use std::collections::BTreeSet;

use foldhash::HashMap;
use sayso_proof::DeedId;

use super::Case;
use crate::book::Alike;
use crate::find::Need;
use crate::{Book, OutOfBudget};

/// Steps that each entry adds to the budget that all share, which keeps the total linear.
const STEPS_PER_ENTRY: usize = 200;

pub(super) type SlotId = usize;

/// The first `end` deeds of a pile, but for the entry's own.
#[derive(Clone, Copy)]
pub(super) struct Range {
    pile: usize,
    end: usize,
    except: Option<DeedId>,
}

/// The deeds with one actor, action and object.
struct Pile<'b> {
    deeds: &'b [DeedId],
    /// Those not known to be held. One that is held through another pile goes when it is met.
    free: BTreeSet<DeedId>,
    /// How many of the first deeds the search with this number has been through.
    seen: (usize, usize),
    /// How many of the first deeds lead to no free one, as of this many releases.
    barren: (usize, usize),
}

struct Slot {
    accepts: Vec<Range>,
    deed: Option<DeedId>,
    /// The last search to reach it, and the slot that wanted its deed then.
    reached: (usize, Option<SlotId>),
}

pub(super) struct Matching<'b> {
    book: &'b Book,
    piles: Vec<Pile<'b>>,
    pile_of: HashMap<*const Alike, usize>,
    /// The piles whose `free` lost a deed, for when it is released.
    struck_from: HashMap<DeedId, Vec<usize>>,
    slots: Vec<Slot>,
    holder: HashMap<DeedId, SlotId>,
    searches: usize,
    releases: usize,
    steps: usize,
}

impl<'b> Matching<'b> {
    pub fn new(book: &'b Book, entries: usize) -> Self {
        Self {
            book,
            piles: Vec::new(),
            pile_of: HashMap::default(),
            struck_from: HashMap::default(),
            slots: Vec::new(),
            holder: HashMap::default(),
            searches: 0,
            releases: 0,
            steps: book.steps.saturating_mul(100).saturating_add(entries * STEPS_PER_ENTRY),
        }
    }

    /// The deeds that can meet a need, if there are any of its kind.
    pub fn range(&mut self, case: &Case, need: &Need) -> Option<Range> {
        let deeds = &self.book.deeds;
        let alike = deeds.alike(&case.agent, &need.action, &need.object)?;
        let pile = *self.pile_of.entry(alike).or_insert_with(|| {
            let free = alike.all.iter().copied().collect();
            self.piles.push(Pile { deeds: &alike.all, free, seen: (0, 0), barren: (0, 0) });
            self.piles.len() - 1
        });
        let end = alike.all.partition_point(|&deed| deeds.in_time(deed, case.moment, need.within));
        Some(Range { pile, end, except: case.own_deed })
    }

    pub fn deed(&self, slot: SlotId) -> Option<DeedId> {
        self.slots[slot].deed
    }

    /// Whether the slot's deed is in `range`.
    pub fn fits(&self, slot: SlotId, range: Range) -> bool {
        let deeds = &self.piles[range.pile].deeds[..range.end];
        self.deed(slot)
            .is_some_and(|deed| Some(deed) != range.except && deeds.binary_search(&deed).is_ok())
    }

    /// From now on the slot takes only these, which must include the deed that it has.
    pub fn narrow(&mut self, slot: SlotId, accepts: Vec<Range>) {
        self.slots[slot].accepts = accepts;
    }

    /// Empties the slot for good, and gives what it accepted.
    pub fn release(&mut self, slot: SlotId) -> Vec<Range> {
        if let Some(deed) = self.slots[slot].deed.take() {
            self.holder.remove(&deed);
            self.releases += 1;
            for pile in self.struck_from.remove(&deed).unwrap_or_default() {
                self.piles[pile].free.insert(deed);
            }
        }
        std::mem::take(&mut self.slots[slot].accepts)
    }

    /// A new slot with a deed from one of the ranges, if the others can make room.
    pub fn claim(&mut self, accepts: Vec<Range>) -> Result<Option<SlotId>, OutOfBudget> {
        self.searches += 1;
        let (search, slot) = (self.searches, self.slots.len());
        self.slots.push(Slot { accepts, deed: None, reached: (search, None) });
        let found = self.augment(slot);
        if found != Ok(true) {
            self.slots.pop();
        }
        Ok(found?.then_some(slot))
    }

    /// A breadth-first search, in which each pile is gone through once.
    fn augment(&mut self, start: SlotId) -> Result<bool, OutOfBudget> {
        let search = self.searches;
        let (mut queue, mut next) = (vec![start], 0);
        let (mut touched, mut passed_over) = (Vec::new(), false);
        while let Some(&slot) = queue.get(next) {
            next += 1;
            let accepts = self.slots[slot].accepts.clone();
            if let Some(deed) = accepts.iter().find_map(|&range| self.free_in(range)) {
                self.shift(slot, deed);
                return Ok(true);
            }
            for Range { pile: number, end, except } in accepts {
                let pile = &mut self.piles[number];
                if pile.seen.0 != search {
                    let barren = if pile.barren.0 == self.releases { pile.barren.1 } else { 0 };
                    pile.seen = (search, barren);
                    touched.push(number);
                }
                let start = pile.seen.1.min(end);
                self.steps = self.steps.checked_sub(1 + end - start).ok_or(OutOfBudget)?;
                pile.seen.1 = pile.seen.1.max(end);
                for (position, deed) in (start..).zip(&pile.deeds[start..end]) {
                    if except == Some(*deed) {
                        // Another slot may yet want it, so the pile is gone through again from here.
                        pile.seen.1 = position;
                        passed_over = true;
                    } else if let Some(&holder) = self.holder.get(deed)
                        && self.slots[holder].reached.0 != search
                    {
                        self.slots[holder].reached = (search, Some(slot));
                        queue.push(holder);
                    }
                }
            }
        }
        for pile in touched.into_iter().filter(|_| !passed_over) {
            self.piles[pile].barren = (self.releases, self.piles[pile].seen.1);
        }
        Ok(false)
    }

    fn free_in(&mut self, Range { pile: number, end, except }: Range) -> Option<DeedId> {
        let pile = &mut self.piles[number];
        let last = *pile.deeds[..end].last()?;
        loop {
            let deed = *pile.free.range(..=last).find(|&&deed| Some(deed) != except)?;
            if !self.holder.contains_key(&deed) {
                return Some(deed);
            }
            pile.free.remove(&deed);
            self.struck_from.entry(deed).or_default().push(number);
        }
    }

    /// Gives `deed` to `slot`, and passes each displaced deed back along the path.
    fn shift(&mut self, slot: SlotId, deed: DeedId) {
        let mut next = Some((slot, deed));
        while let Some((slot, deed)) = next {
            self.holder.insert(deed, slot);
            next = self.slots[slot].reached.1.zip(self.slots[slot].deed.replace(deed));
        }
    }
}
