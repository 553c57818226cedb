//! Finds an id by the hash of what it stands for.
//!
//! An entry holds half of the hash beside the id. So a search reads one cache line and seldom
//! tries a wrong id, and growing never has to look at what the ids stand for.

/// Up to this many entries are kept sparse, for speed. A larger table is kept dense, for memory.
const SMALL: usize = 1 << 15;

const VACANT: u64 = 0;
const HASH: u64 = u64::MAX << 32;

/// Open addressing, with entries in the order of their hashes as far as collisions allow.
#[derive(Default)]
pub struct Lookup {
    entries: Vec<u64>,
    len: usize,
}

fn entry(hash: u64, id: u32) -> u64 {
    hash & HASH | u64::from(!id)
}

#[inline(always)]
fn id_of(entry: u64) -> u32 {
    !(entry as u32)
}

impl Lookup {
    pub fn ids(&self) -> impl Iterator<Item = u32> {
        self.entries.iter().filter(|&&entry| entry != VACANT).map(|&entry| id_of(entry))
    }

    #[inline(always)]
    fn home(&self, hash: u64) -> usize {
        ((u128::from(hash & HASH) * self.entries.len() as u128) >> 64) as usize
    }

    #[inline(always)]
    fn after(&self, place: usize) -> usize {
        if place + 1 == self.entries.len() { 0 } else { place + 1 }
    }

    #[inline(always)]
    fn place_of(&self, hash: u64, is_wanted: impl Fn(u32) -> bool) -> Option<(usize, u32)> {
        let mut place = self.home(hash);
        loop {
            let entry = *self.entries.get(place).filter(|&&entry| entry != VACANT)?;
            if (entry ^ hash) & HASH == 0 && is_wanted(id_of(entry)) {
                return Some((place, id_of(entry)));
            }
            place = self.after(place);
        }
    }

    #[inline(always)]
    pub fn find(&self, hash: u64, is_wanted: impl Fn(u32) -> bool) -> Option<u32> {
        self.place_of(hash, is_wanted).map(|(_, id)| id)
    }

    /// The id must be new, and less than `u32::MAX`.
    pub fn insert(&mut self, hash: u64, id: u32) {
        let size = self.entries.len();
        let (room, grown) = if size < SMALL {
            (size / 3, (2 * size).max(8))
        } else {
            (size / 4 * 3, size + size / 2)
        };
        if self.len >= room {
            let old = std::mem::replace(&mut self.entries, vec![VACANT; grown]);
            old.into_iter().filter(|&entry| entry != VACANT).for_each(|entry| self.put(entry));
        }
        self.put(entry(hash, id));
        self.len += 1;
    }

    fn put(&mut self, entry: u64) {
        let mut place = self.home(entry);
        while self.entries[place] != VACANT {
            place = self.after(place);
        }
        self.entries[place] = entry;
    }

    pub fn replace(&mut self, hash: u64, old: u32, new: u32) {
        if let Some((place, _)) = self.place_of(hash, |id| id == old) {
            self.entries[place] = entry(hash, new);
        }
    }

    pub fn remove(&mut self, hash: u64, old: u32) {
        let Some((mut gap, _)) = self.place_of(hash, |id| id == old) else { return };
        let size = self.entries.len();
        let mut place = self.after(gap);
        // A search stops at a gap, so whatever had to pass this one moves back into it.
        while self.entries[place] != VACANT {
            let distance = |from| (place + size - from) % size;
            if distance(self.home(self.entries[place])) >= distance(gap) {
                self.entries[gap] = self.entries[place];
                gap = place;
            }
            place = self.after(place);
        }
        self.entries[gap] = VACANT;
        self.len -= 1;
    }
}

/// How much to reserve before adding to a buffer. Doubling could leave half of a large store idle.
pub fn room_for(more: usize, len: usize, capacity: usize) -> usize {
    if capacity - len < more { more.max(len / 8).max(len.min(1 << 12)) } else { 0 }
}

pub fn make_room<T>(buffer: &mut Vec<T>, more: usize) {
    buffer.reserve_exact(room_for(more, buffer.len(), buffer.capacity()));
}
