//! Signatures turned on their side, so that one word tests 64 statements and nothing branches.

use super::{Candidates, Entry, LEAF, Sieve};
use crate::store::bits;
use crate::voice::{DECLARED, PURPOSE};

const WIDTH: usize = u64::BITS as usize;
/// Fewer statements are not worth a block's memory, and more are quicker to split first.
const SIZES: std::ops::RangeInclusive<usize> = 9..=4 * WIDTH;
/// About how many nodes are at or above a request's element.
const ANCESTORS: f64 = 3.0;

pub struct Block {
    statements: [u32; WIDTH],
    /// For each dimension and each bit of a signature, the statements that have it.
    having: [[u64; WIDTH]; DECLARED],
    naming_purposes: u64,
}

/// None, unless the signatures tell these statements well apart.
pub fn of(entries: impl ExactSizeIterator<Item = Entry>) -> Box<[Block]> {
    if !SIZES.contains(&entries.len()) {
        return [].into();
    }
    let entries: Vec<_> = entries.collect();
    let blocks: Box<[_]> = entries.chunks(WIDTH).map(Block::new).collect();
    // The chance that a request which is like the statements has one of an entry's bits.
    let chance = |entry: &Entry, dimension: usize| {
        let having = |bit: usize| blocks.iter().map(move |block| block.having[dimension][bit]);
        let alike = bits(entry.signatures[dimension]).flat_map(having).map(u64::count_ones);
        (ANCESTORS * f64::from(alike.sum::<u32>()) / entries.len() as f64).min(1.0)
    };
    let passing = |entry| (0..DECLARED).map(|dimension| chance(entry, dimension)).product::<f64>();
    if entries.iter().map(passing).sum::<f64>() <= LEAF as f64 { blocks } else { [].into() }
}

impl Block {
    fn new(entries: &[Entry]) -> Self {
        let mut block =
            Self { statements: [0; WIDTH], having: [[0; WIDTH]; DECLARED], naming_purposes: 0 };
        for (place, Entry { statement, signatures }) in entries.iter().enumerate() {
            block.statements[place] = *statement;
            for (having, &signature) in block.having.iter_mut().zip(signatures) {
                bits(signature).for_each(|bit| having[bit] |= 1 << place);
            }
            block.naming_purposes |= u64::from(signatures[PURPOSE] != u64::MAX) << place;
        }
        block
    }

    #[inline]
    pub fn sift(&self, sieve: &mut Sieve<'_>, found: &mut Candidates) {
        let meeting = |dimension: usize| {
            let having = &self.having[dimension];
            bits(sieve.above[dimension].signature()).fold(0, |all, bit| all | having[bit])
        };
        let meeting_others = (0..PURPOSE).fold(u64::MAX, |all, dimension| all & meeting(dimension));
        bits(meeting_others & meeting(PURPOSE))
            .for_each(|place| found.push(self.statements[place]));
        sieve.read_purpose |= meeting_others & self.naming_purposes != 0;
    }
}
