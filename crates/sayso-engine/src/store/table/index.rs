use std::sync::OnceLock;

use hashbrown::HashTable;

use super::cells::{Cells, Columns, NO_SLOT, Slot};
use crate::store::lookup::make_room;
use crate::store::value::Val;

/// Rows that agree on some columns, chained both ways so that any one leaves in constant time.
pub struct Index {
    pub columns: Columns,
    /// The first slot and the length of each chain.
    chains: HashTable<(Slot, u32)>,
    /// The previous and the next slot of each.
    pub links: Vec<[Slot; 2]>,
    pub next: OnceLock<Box<Index>>,
}

impl Index {
    pub fn over(cells: &Cells, columns: Columns) -> Self {
        let mut index =
            Self { columns, chains: HashTable::new(), links: Vec::new(), next: OnceLock::new() };
        (0..cells.slots())
            .filter(|&slot| cells.is_live(slot))
            .for_each(|slot| index.link(cells, slot));
        index
    }

    /// The first slot and the length of the chain that agrees with `pattern`.
    #[inline]
    pub fn chain(&self, cells: &Cells, pattern: &[Val]) -> Option<(Slot, u32)> {
        let agrees = |&(first, _): &_| cells.agrees(first, pattern, self.columns);
        self.chains.find(cells.hash(pattern, self.columns), agrees).copied()
    }

    pub fn link(&mut self, cells: &Cells, slot: Slot) {
        let (row, columns) = (cells.row(slot), self.columns);
        let entry = self.chains.entry(
            cells.hash(row, columns),
            |&(first, _)| cells.agrees(first, row, columns),
            |&(first, _)| cells.hash(cells.row(first), columns),
        );
        let (first, length) = entry.or_insert((NO_SLOT, 0)).into_mut();
        let missing = cells.slots() as usize - self.links.len();
        make_room(&mut self.links, missing);
        self.links.resize(cells.slots() as usize, [NO_SLOT; 2]);
        self.links[slot as usize] = [NO_SLOT, *first];
        if let Some([previous, _]) = self.links.get_mut(*first as usize) {
            *previous = slot;
        }
        (*first, *length) = (slot, *length + 1);
    }

    pub fn unlink(&mut self, cells: &Cells, slot: Slot) {
        let (row, columns) = (cells.row(slot), self.columns);
        let found = self
            .chains
            .find_entry(cells.hash(row, columns), |&(first, _)| cells.agrees(first, row, columns));
        let Ok(mut chain) = found else { return };
        let [previous, next] = self.links[slot as usize];
        match self.links.get_mut(previous as usize) {
            Some(links) => links[1] = next,
            None => chain.get_mut().0 = next,
        }
        if let Some(links) = self.links.get_mut(next as usize) {
            links[0] = previous;
        }
        chain.get_mut().1 -= 1;
        if chain.get().1 == 0 {
            chain.remove();
        }
    }
}
