use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::quality::RandomState;

use crate::store::lookup::make_room;
use crate::store::value::{Val, bits};

/// A row's place, which stays the same for as long as the row does.
pub type Slot = u32;
pub const NO_SLOT: Slot = Slot::MAX;

/// A set of columns, a bit for each.
pub type Columns = u32;

/// Rows end to end.
pub struct Cells {
    pub width: usize,
    /// A vacant slot starts with [`Val::FREE`].
    values: Vec<Val>,
    slots: Slot,
    vacant: Vec<Slot>,
    hasher: RandomState,
}

impl Cells {
    pub fn new(width: usize) -> Self {
        let (values, vacant, hasher) = Default::default();
        Self { width, values, slots: 0, vacant, hasher }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.slots as usize - self.vacant.len()
    }

    pub fn slots(&self) -> Slot {
        self.slots
    }

    pub fn all_columns(&self) -> Columns {
        (1 << self.width) - 1
    }

    #[inline]
    pub fn row(&self, slot: Slot) -> &[Val] {
        &self.values[slot as usize * self.width..][..self.width]
    }

    pub fn is_live(&self, slot: Slot) -> bool {
        self.row(slot)[0] != Val::FREE
    }

    pub fn add(&mut self, row: &[Val]) -> Slot {
        if let Some(slot) = self.vacant.pop() {
            self.values[slot as usize * self.width..][..self.width].copy_from_slice(row);
            return slot;
        }
        make_room(&mut self.values, self.width);
        self.values.extend_from_slice(row);
        self.slots += 1;
        self.slots - 1
    }

    pub fn vacate(&mut self, slot: Slot) {
        self.values[slot as usize * self.width] = Val::FREE;
        self.vacant.push(slot);
    }

    #[inline]
    pub fn hash(&self, row: &[Val], columns: Columns) -> u64 {
        let mut hasher = self.hasher.build_hasher();
        bits(columns.into()).for_each(|column| row[column].hash(&mut hasher));
        hasher.finish()
    }

    #[inline]
    pub fn agrees(&self, slot: Slot, row: &[Val], columns: Columns) -> bool {
        let own = self.row(slot);
        bits(columns.into()).all(|column| own[column] == row[column])
    }
}
