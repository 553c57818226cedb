use super::cells::{Cells, Columns, NO_SLOT, Slot};
use super::heads::{FIRST, Heads};
use crate::store::lookup::make_room;
use crate::store::value::Val;

/// A selection from a group is a bit for each of its rows.
const LONGEST: usize = u64::BITS as usize;
const LONGEST_ON_AVERAGE: usize = 12;

/// The rows that have the same first column, chained from the newest. While such groups are short,
/// as with a few rows for each person, walking one answers any search that gives the first column.
#[derive(Default)]
pub struct Groups {
    pub heads: Heads,
    /// By slot.
    pub next: Vec<Slot>,
}

impl Groups {
    #[inline]
    pub fn head(&self, cells: &Cells, row: &[Val]) -> Option<Slot> {
        self.heads.get(cells, row[0])
    }

    #[inline]
    pub fn walk(&self, head: Option<Slot>) -> impl Iterator<Item = Slot> {
        let next = |&slot: &Slot| Some(self.next[slot as usize]).filter(|&next| next != NO_SLOT);
        std::iter::successors(head, next)
    }

    /// Which rows of a group agree with `pattern`, a bit for each from the head on.
    #[inline]
    pub fn agreeing(&self, cells: &Cells, head: Slot, pattern: &[Val], columns: Columns) -> u64 {
        let others = columns & !FIRST;
        let agrees = |slot| others == 0 || cells.agrees(slot, pattern, others);
        self.walk(Some(head))
            .zip(0u32..)
            .fold(0, |all, (slot, bit)| all | u64::from(agrees(slot)) << bit)
    }

    /// False if the groups have grown too long, after which they are of no more use.
    pub fn link(&mut self, cells: &Cells, slot: Slot) -> bool {
        let row = cells.row(slot);
        let head = self.head(cells, row);
        self.heads.set(cells, row[0], head, Some(slot));
        if slot as usize == self.next.len() {
            make_room(&mut self.next, 1);
            self.next.push(NO_SLOT);
        }
        self.next[slot as usize] = head.unwrap_or(NO_SLOT);
        self.walk(head).count() < LONGEST
            && cells.len() <= LONGEST + LONGEST_ON_AVERAGE * self.heads.len()
    }

    pub fn unlink(&mut self, cells: &Cells, slot: Slot) {
        let (row, next) = (cells.row(slot), self.next[slot as usize]);
        let previous =
            self.walk(self.head(cells, row)).find(|&each| self.next[each as usize] == slot);
        match previous {
            Some(previous) => self.next[previous as usize] = next,
            None => self.heads.set(cells, row[0], Some(slot), (next != NO_SLOT).then_some(next)),
        }
    }
}
