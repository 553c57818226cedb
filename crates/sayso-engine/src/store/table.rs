//! A set of rows, searchable by any of its columns.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::OnceLock;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::value::Val;

/// A row's place, which stays the same for as long as the row does.
pub type Slot = u32;
const NO_SLOT: Slot = Slot::MAX;

/// A set of columns, a bit for each.
type Columns = u32;

struct Cells {
    width: usize,
    /// A vacant slot starts with [`Val::FREE`].
    values: Vec<Val>,
    hasher: RandomState,
}

impl Cells {
    fn row(&self, slot: Slot) -> &[Val] {
        &self.values[slot as usize * self.width..][..self.width]
    }

    fn slots(&self) -> Slot {
        (self.values.len() / self.width) as Slot
    }

    fn is_live(&self, slot: Slot) -> bool {
        self.row(slot)[0] != Val::FREE
    }

    fn hash(&self, row: &[Val], columns: Columns) -> u64 {
        let mut hasher = self.hasher.build_hasher();
        picked(row, columns).for_each(|value| value.hash(&mut hasher));
        hasher.finish()
    }

    fn agrees(&self, slot: Slot, row: &[Val], columns: Columns) -> bool {
        picked(self.row(slot), columns).eq(picked(row, columns))
    }
}

fn picked(row: &[Val], columns: Columns) -> impl Iterator<Item = &Val> {
    row.iter()
        .enumerate()
        .filter(move |(column, _)| columns >> column & 1 == 1)
        .map(|(_, value)| value)
}

/// Rows that agree on some columns, chained both ways so that any one leaves in constant time.
struct Index {
    columns: Columns,
    /// The first slot and the length of each chain.
    chains: HashTable<(Slot, u32)>,
    /// The previous and the next slot of each.
    links: Vec<[Slot; 2]>,
    next: OnceLock<Box<Index>>,
}

impl Index {
    fn over(cells: &Cells, columns: Columns) -> Self {
        let mut index =
            Self { columns, chains: HashTable::new(), links: Vec::new(), next: OnceLock::new() };
        (0..cells.slots())
            .filter(|&slot| cells.is_live(slot))
            .for_each(|slot| index.link(cells, slot));
        index
    }

    fn link(&mut self, cells: &Cells, slot: Slot) {
        let (row, columns) = (cells.row(slot), self.columns);
        let entry = self.chains.entry(
            cells.hash(row, columns),
            |&(first, _)| cells.agrees(first, row, columns),
            |&(first, _)| cells.hash(cells.row(first), columns),
        );
        let (first, length) = entry.or_insert((NO_SLOT, 0)).into_mut();
        self.links.resize(cells.slots() as usize, [NO_SLOT; 2]);
        self.links[slot as usize] = [NO_SLOT, *first];
        if let Some([previous, _]) = self.links.get_mut(*first as usize) {
            *previous = slot;
        }
        (*first, *length) = (slot, *length + 1);
    }

    fn unlink(&mut self, cells: &Cells, slot: Slot) {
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

/// An index is built when a search first needs it, even by a reader, and kept up from then on.
pub struct Table {
    cells: Cells,
    whole: HashTable<Slot>,
    vacant: Vec<Slot>,
    indexes: OnceLock<Box<Index>>,
}

impl Table {
    pub fn new(width: usize) -> Self {
        let cells =
            Cells { width: width.max(1), values: Vec::new(), hasher: RandomState::default() };
        Self { cells, whole: HashTable::new(), vacant: Vec::new(), indexes: OnceLock::new() }
    }

    pub fn len(&self) -> usize {
        self.whole.len()
    }

    pub fn is_empty(&self) -> bool {
        self.whole.is_empty()
    }

    pub fn find(&self, row: &[Val]) -> Option<Slot> {
        self.whole
            .find(self.cells.hash(row, Columns::MAX), |&slot| self.cells.row(slot) == row)
            .copied()
    }

    /// `None` if the row is there already.
    pub fn insert(&mut self, row: &[Val]) -> Option<Slot> {
        if self.find(row).is_some() {
            return None;
        }
        let slot = self.vacant.pop().unwrap_or_else(|| {
            self.cells.values.extend_from_slice(row);
            self.cells.slots() - 1
        });
        self.cells.values[slot as usize * row.len()..][..row.len()].copy_from_slice(row);
        let cells = &self.cells;
        self.whole.insert_unique(cells.hash(row, Columns::MAX), slot, |&slot| {
            cells.hash(cells.row(slot), Columns::MAX)
        });
        self.each_index(|index, cells| index.link(cells, slot));
        Some(slot)
    }

    pub fn remove(&mut self, row: &[Val]) {
        let cells = &self.cells;
        let Ok(entry) =
            self.whole.find_entry(cells.hash(row, Columns::MAX), |&slot| cells.row(slot) == row)
        else {
            return;
        };
        let (slot, _) = entry.remove();
        self.each_index(|index, cells| index.unlink(cells, slot));
        self.cells.values[slot as usize * row.len()] = Val::FREE;
        self.vacant.push(slot);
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

    /// The rows that agree with `pattern` as far as it goes, wherever it is not [`Val::FREE`].
    pub fn select(&self, pattern: &[Val]) -> Selection<'_> {
        let mut found =
            Selection { cells: &self.cells, links: None, next: 0, remaining: self.len() };
        if self.is_empty() {
            return found;
        }
        let given = pattern.iter().enumerate().filter(|&(_, &value)| value != Val::FREE);
        let columns: Columns = given.fold(0, |all, (column, _)| all | 1 << column);
        if columns == 0 {
            return found;
        }
        let chain = if columns.count_ones() as usize == self.cells.width {
            self.find(pattern).map(|slot| (slot, 1))
        } else {
            let index = self.index(columns);
            found.links = Some(&index.links);
            let hash = self.cells.hash(pattern, columns);
            index
                .chains
                .find(hash, |&(first, _)| self.cells.agrees(first, pattern, columns))
                .copied()
        };
        let (next, length) = chain.unwrap_or_default();
        Selection { next, remaining: length as usize, ..found }
    }
}

/// Follows a chain if it has `links`, else takes the live slots in order.
pub struct Selection<'t> {
    cells: &'t Cells,
    links: Option<&'t [[Slot; 2]]>,
    next: Slot,
    remaining: usize,
}

impl<'t> Iterator for Selection<'t> {
    type Item = (Slot, &'t [Val]);

    fn next(&mut self) -> Option<Self::Item> {
        self.remaining = self.remaining.checked_sub(1)?;
        while !self.cells.is_live(self.next) {
            self.next += 1;
        }
        let slot = self.next;
        self.next = self.links.map_or(slot + 1, |links| links[slot as usize][1]);
        Some((slot, self.cells.row(slot)))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.remaining, Some(self.remaining))
    }
}

impl ExactSizeIterator for Selection<'_> {}
