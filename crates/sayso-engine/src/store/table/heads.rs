use super::cells::{Cells, Columns, NO_SLOT, Slot};
use crate::store::lookup::{Lookup, make_room};
use crate::store::value::Val;

pub const FIRST: Columns = 1;
/// How many ids there may be for each group when an array is taken up. It is given up at twice that.
const SPARSEST: usize = 12;
const SMALL_ARRAY: usize = 256;

enum Places {
    /// By the id of the entity in the first column, which takes no hash and no comparison.
    Array(Vec<Slot>),
    Hashed(Lookup),
}

/// The newest row of each group, found by its first column.
pub struct Heads {
    places: Places,
    len: usize,
    /// How long an array would have to be.
    span: usize,
}

/// No array reaches the place of a value that is no entity.
#[inline(always)]
fn place(first: Val) -> usize {
    first.entity().map_or(usize::MAX, |id| id.index())
}

impl Default for Heads {
    fn default() -> Self {
        Self { places: Places::Array(Vec::new()), len: 0, span: 0 }
    }
}

impl Heads {
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn get(&self, cells: &Cells, first: Val) -> Option<Slot> {
        match &self.places {
            Places::Array(slots) => {
                slots.get(place(first)).copied().filter(|&slot| slot != NO_SLOT)
            }
            Places::Hashed(lookup) => find(lookup, cells, first),
        }
    }

    /// `old` must be the present head.
    pub fn set(&mut self, cells: &Cells, first: Val, old: Option<Slot>, new: Option<Slot>) {
        self.len = self.len + usize::from(new.is_some()) - usize::from(old.is_some());
        if old.is_none() {
            self.span = self.span.max(place(first).saturating_add(1));
            self.rearrange(cells);
        }
        self.places.set(cells, first, old, new);
    }

    fn rearrange(&mut self, cells: &Cells) {
        let room = SMALL_ARRAY + SPARSEST * self.len;
        let (mut places, heads): (_, Vec<_>) = match &self.places {
            Places::Array(slots) if self.span > 2 * room => {
                let heads = slots.iter().copied().filter(|&slot| slot != NO_SLOT);
                (Places::Hashed(Lookup::default()), heads.collect())
            }
            Places::Hashed(lookup) if self.span <= room => {
                (Places::Array(vec![NO_SLOT; self.span]), lookup.ids().collect())
            }
            _ => return,
        };
        heads.into_iter().for_each(|head| places.set(cells, cells.row(head)[0], None, Some(head)));
        self.places = places;
    }

    #[cfg(test)]
    pub fn is_array(&self) -> bool {
        matches!(self.places, Places::Array(_))
    }
}

fn find(lookup: &Lookup, cells: &Cells, first: Val) -> Option<Slot> {
    lookup.find(cells.hash(&[first], FIRST), |slot| cells.row(slot)[0] == first)
}

impl Places {
    fn set(&mut self, cells: &Cells, first: Val, old: Option<Slot>, new: Option<Slot>) {
        let hash = || cells.hash(&[first], FIRST);
        match (self, old, new) {
            (Self::Array(slots), ..) => {
                let length = slots.len().max(place(first) + 1);
                make_room(slots, length - slots.len());
                slots.resize(length, NO_SLOT);
                slots[place(first)] = new.unwrap_or(NO_SLOT);
            }
            (Self::Hashed(lookup), Some(old), Some(new)) => lookup.replace(hash(), old, new),
            (Self::Hashed(lookup), Some(old), None) => lookup.remove(hash(), old),
            (Self::Hashed(lookup), None, Some(new)) => lookup.insert(hash(), new),
            (Self::Hashed(_), None, None) => {}
        }
    }
}
