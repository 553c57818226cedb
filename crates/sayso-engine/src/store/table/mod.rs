//! A set of rows, searchable by any of its columns.

mod cells;
mod groups;
mod heads;
mod index;
#[cfg(test)]
mod tests;

use std::sync::OnceLock;

use super::lookup::Lookup;
use super::value::Val;
use cells::{Cells, Columns, NO_SLOT, Slot};
use groups::Groups;
use index::Index;

/// How a whole row is found. A table starts with groups, which take less memory.
enum Primary {
    Groups(Groups),
    Hashed(Lookup),
}

/// An index is built when a search first needs it, even by a reader, and kept up from then on.
pub struct Table {
    cells: Cells,
    primary: Primary,
    indexes: OnceLock<Box<Index>>,
}

impl Table {
    pub fn new(width: usize) -> Self {
        let primary = match width {
            ..=1 => Primary::Hashed(Lookup::default()),
            _ => Primary::Groups(Groups::default()),
        };
        Self { cells: Cells::new(width.max(1)), primary, indexes: OnceLock::new() }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn find(&self, row: &[Val]) -> Option<Slot> {
        let cells = &self.cells;
        if row.len() != cells.width {
            return None;
        }
        let is_wanted = |slot| cells.row(slot) == row;
        match &self.primary {
            Primary::Groups(groups) => {
                groups.walk(groups.head(cells, row)).find(|&slot| is_wanted(slot))
            }
            Primary::Hashed(all) => all.find(cells.hash(row, cells.all_columns()), is_wanted),
        }
    }

    /// `None` if the row is there already.
    pub fn insert(&mut self, row: &[Val]) -> Option<Slot> {
        if self.find(row).is_some() {
            return None;
        }
        let slot = self.cells.add(row);
        let cells = &self.cells;
        let hash = |slot| cells.hash(cells.row(slot), cells.all_columns());
        match &mut self.primary {
            Primary::Hashed(all) => all.insert(hash(slot), slot),
            Primary::Groups(groups) => {
                if !groups.link(cells, slot) {
                    let mut all = Lookup::default();
                    self.select(&[]).for_each(|(slot, _)| all.insert(hash(slot), slot));
                    self.primary = Primary::Hashed(all);
                }
            }
        }
        self.each_index(|index, cells| index.link(cells, slot));
        Some(slot)
    }

    pub fn remove(&mut self, row: &[Val]) {
        let (Some(slot), cells) = (self.find(row), &self.cells) else { return };
        match &mut self.primary {
            Primary::Groups(groups) => groups.unlink(cells, slot),
            Primary::Hashed(all) => all.remove(cells.hash(row, cells.all_columns()), slot),
        }
        self.each_index(|index, cells| index.unlink(cells, slot));
        self.cells.vacate(slot);
    }

    pub fn set(&mut self, row: &[Val], present: bool) {
        if present { _ = self.insert(row) } else { self.remove(row) }
    }

    fn each_index(&mut self, mut update: impl FnMut(&mut Index, &Cells)) {
        let mut next = self.indexes.get_mut();
        while let Some(index) = next {
            update(index, &self.cells);
            next = index.next.get_mut();
        }
    }

    fn index(&self, columns: Columns) -> &Index {
        let mut place = &self.indexes;
        loop {
            let index = place.get_or_init(|| Box::new(Index::over(&self.cells, columns)));
            if index.columns == columns {
                return index;
            }
            place = &index.next;
        }
    }

    /// The few rows that start with `first`, found with less ado than a selection takes. `None` if the
    /// table does not keep them together.
    #[inline(always)]
    pub fn group(&self, first: Val) -> Option<impl Iterator<Item = &[Val]>> {
        let Primary::Groups(groups) = &self.primary else { return None };
        let mut slot = groups.heads.get(&self.cells, first).unwrap_or(NO_SLOT);
        Some(std::iter::from_fn(move || {
            let next = *groups.next.get(slot as usize)?;
            Some(self.cells.row(std::mem::replace(&mut slot, next)))
        }))
    }

    /// False only if no row starts with `first`.
    #[inline(always)]
    pub fn may_have_group(&self, first: Val) -> bool {
        match &self.primary {
            Primary::Groups(groups) => groups.heads.get(&self.cells, first).is_some(),
            Primary::Hashed(_) => true,
        }
    }

    /// The rows that agree with `pattern` as far as it goes, wherever it is not [`Val::FREE`].
    #[inline]
    pub fn select(&self, pattern: &[Val]) -> Selection<'_> {
        if self.is_empty() { Selection::NONE } else { self.search(pattern) }
    }

    fn search(&self, pattern: &[Val]) -> Selection<'_> {
        let cells = &self.cells;
        let columns =
            pattern.iter().rfold(0, |all, &value| all << 1 | Columns::from(value != Val::FREE));
        let found = match &self.primary {
            _ if columns == 0 => Some((Order::Slots, 0, self.len() as u32)),
            _ if columns == cells.all_columns() => {
                self.find(pattern).map(|slot| (Order::Slots, slot, 1))
            }
            Primary::Groups(groups) if columns & 1 == 1 => {
                groups.head(cells, pattern).map(|head| {
                    let agreeing = groups.agreeing(cells, head, pattern, columns);
                    (Order::Group(&groups.next, agreeing), head, agreeing.count_ones())
                })
            }
            _ => {
                let index = self.index(columns);
                let chain = index.chain(cells, pattern);
                chain.map(|(first, length)| (Order::Chain(&index.links), first, length))
            }
        };
        found.map_or(Selection::NONE, |(order, next, remaining)| Selection {
            cells: Some(cells),
            order,
            next,
            remaining,
        })
    }
}

/// How a selection gets from one row to the next.
enum Order<'t> {
    Slots,
    Chain(&'t [[Slot; 2]]),
    /// With a bit for each row that is still to come, set if it is selected.
    Group(&'t [Slot], u64),
}

pub struct Selection<'t> {
    cells: Option<&'t Cells>,
    order: Order<'t>,
    next: Slot,
    remaining: u32,
}

impl Selection<'_> {
    pub const NONE: Self = Self { cells: None, order: Order::Slots, next: 0, remaining: 0 };
}

impl<'t> Iterator for Selection<'t> {
    type Item = (Slot, &'t [Val]);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.remaining = self.remaining.checked_sub(1)?;
        let (cells, mut slot) = (self.cells?, self.next);
        self.next = match &mut self.order {
            Order::Slots => {
                while !cells.is_live(slot) {
                    slot += 1;
                }
                slot + 1
            }
            Order::Chain(links) => links[slot as usize][1],
            Order::Group(next, selected) => {
                while *selected & 1 == 0 {
                    (slot, *selected) = (next[slot as usize], *selected >> 1);
                }
                *selected >>= 1;
                next[slot as usize]
            }
        };
        Some((slot, cells.row(slot)))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.remaining as usize, Some(self.remaining as usize))
    }
}

impl ExactSizeIterator for Selection<'_> {}
