//! Distinct strings, each with a dense id.

use std::hash::{BuildHasher, Hasher};
use std::ops::Range;

use foldhash::quality::RandomState;

use super::lookup::{Lookup, make_room, room_for};

/// The low bits of a string's word say where it ends, and the rest hold its tag.
const END_BITS: u32 = 36;
const BETWEEN_LANDMARKS: usize = 256;
/// Fewer strings than this stay in the processor's caches.
const CACHED: usize = 1 << 14;

/// The strings lie end to end in one buffer.
#[derive(Default)]
pub struct Names {
    text: String,
    words: Vec<u64>,
    /// Where every so many strings start.
    landmarks: Vec<usize>,
    ids: Lookup,
    hasher: RandomState,
}

/// Most names are so short that calling `memcmp` costs more than comparing them.
#[inline(always)]
fn are_same(a: &[u8], b: &[u8]) -> bool {
    fn ends<const N: usize>(bytes: &[u8]) -> (Option<&[u8; N]>, Option<&[u8; N]>) {
        (bytes.first_chunk(), bytes.last_chunk())
    }
    match a.len() {
        length if length != b.len() => false,
        8..=16 => ends::<8>(a) == ends(b),
        4..8 => ends::<4>(a) == ends(b),
        2..4 => ends::<2>(a) == ends(b),
        _ => a == b,
    }
}

impl Names {
    #[inline]
    pub fn len(&self) -> usize {
        self.words.len()
    }

    #[inline(always)]
    fn span(&self, id: u32) -> Range<usize> {
        let end = |id: usize| (self.words[id] & ((1 << END_BITS) - 1)) as usize;
        (id as usize).checked_sub(1).map_or(0, end)..end(id as usize)
    }

    pub fn get(&self, id: u32) -> &str {
        &self.text[self.span(id)]
    }

    #[inline]
    pub fn tag(&self, id: u32) -> u32 {
        (self.words[id as usize] >> END_BITS) as u32
    }

    #[inline(always)]
    fn hash(&self, text: &str) -> u64 {
        let mut hasher = self.hasher.build_hasher();
        hasher.write(text.as_bytes());
        hasher.finish()
    }

    #[inline(always)]
    pub fn find(&self, wanted: &str) -> Option<u32> {
        self.find_fetching(wanted, |_| {})
    }

    /// Among many strings, `fetch` is given the likely id before that is checked. What it reads then
    /// misses the cache together with the string, and not after it.
    #[inline(always)]
    pub fn find_fetching(&self, wanted: &str, fetch: impl Fn(u32)) -> Option<u32> {
        self.ids.find(
            self.hash(wanted),
            #[inline(always)]
            |id| {
                if self.len() > CACHED {
                    fetch(id);
                    self.fetch_text(id as usize);
                }
                are_same(&self.text.as_bytes()[self.span(id)], wanted.as_bytes())
            },
        )
    }

    /// Reads where the string would be if its neighbours were all of one length.
    #[inline(always)]
    fn fetch_text(&self, id: usize) {
        if let Some(&[from, to, ..]) = self.landmarks.get(id / BETWEEN_LANDMARKS..) {
            let guess = from + (to - from) * (id % BETWEEN_LANDMARKS) / BETWEEN_LANDMARKS;
            std::hint::black_box(self.text.as_bytes().get(guess).copied());
        }
    }

    /// The string must be new.
    pub fn add(&mut self, new: &str, tag: u32) -> u32 {
        let id = self.len();
        self.landmarks.extend(id.is_multiple_of(BETWEEN_LANDMARKS).then_some(self.text.len()));
        self.text.reserve_exact(room_for(new.len(), self.text.len(), self.text.capacity()));
        self.text.push_str(new);
        make_room(&mut self.words, 1);
        self.words.push(u64::from(tag) << END_BITS | self.text.len() as u64);
        self.ids.insert(self.hash(new), id as u32);
        id as u32
    }

    pub fn intern(&mut self, text: &str) -> u32 {
        self.find(text).unwrap_or_else(|| self.add(text, 0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strings_that_differ_in_any_one_byte_are_not_the_same() {
        for length in 0..40 {
            let plain = vec![b'a'; length];
            assert!(are_same(&plain, &plain.clone()));
            assert!(!are_same(&plain, &vec![b'a'; length + 1]));
            for position in 0..length {
                let mut other = plain.clone();
                other[position] = b'b';
                assert!(!are_same(&plain, &other), "{position} of {length}");
            }
        }
    }

    #[test]
    fn many_strings_keep_their_ids_and_tags() {
        let (mut names, count) = (Names::default(), 2 * CACHED as u32);
        let name = |id: u32| format!("{}{id}", "é".repeat(id as usize % 23));
        (0..count).for_each(|id| assert_eq!(names.add(&name(id), id * 8_000), id));
        for id in 0..count {
            assert_eq!((names.find(&name(id)), names.tag(id)), (Some(id), id * 8_000));
            assert_eq!(names.get(id), name(id));
            assert_eq!(names.find(&name(id + count)), None);
        }
    }
}
