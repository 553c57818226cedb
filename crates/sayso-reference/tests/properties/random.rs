//! Seeded choices. SplitMix64 is written out here so that no upgrade changes what a seed means.

use std::cell::Cell;

pub struct Random(Cell<u64>);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Cell::new(seed))
    }

    pub fn below(&self, limit: usize) -> usize {
        self.0.set(self.0.get().wrapping_add(0x9e37_79b9_7f4a_7c15));
        let mut bits = self.0.get();
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((bits ^ (bits >> 31)) % limit as u64) as usize
    }

    pub fn between(&self, least: usize, most: usize) -> usize {
        least + self.below(most - least + 1)
    }

    pub fn percent(&self, chance: usize) -> bool {
        self.below(100) < chance
    }

    pub fn pick<T: Clone>(&self, all: &[T]) -> T {
        all[self.below(all.len())].clone()
    }

    pub fn weighted<T: Clone>(&self, all: &[(usize, T)]) -> T {
        let mut point = self.below(all.iter().map(|(weight, _)| weight).sum());
        for (weight, item) in all {
            match point.checked_sub(*weight) {
                Some(rest) => point = rest,
                None => return item.clone(),
            }
        }
        unreachable!("the point is below the sum of the weights")
    }

    pub fn shuffle<T>(&self, all: &mut [T]) {
        (1..all.len()).rev().for_each(|last| all.swap(last, self.below(last + 1)));
    }

    /// The text, `chance` times in a hundred, and otherwise nothing.
    pub fn maybe(&self, chance: usize, text: impl FnOnce() -> String) -> String {
        if self.percent(chance) { text() } else { String::new() }
    }

    /// Mostly one, and up to `most` that differ.
    pub fn some(&self, most: usize, mut make: impl FnMut() -> String) -> Vec<String> {
        let mut all = vec![make()];
        for _ in 1..most {
            all.extend(self.percent(25).then(&mut make).filter(|next| !all.contains(next)));
        }
        all
    }
}

/// Evaluates one of `weight => expression`. An arm with `if` takes part only if that holds.
macro_rules! one_of {
    ($random:expr, $($weight:literal $(if $enabled:expr)? => $arm:expr),+ $(,)?) => {{
        let weights: &[usize] = &[$($weight $(* usize::from($enabled))?),+];
        let chosen = $random.weighted(&weights.iter().copied().zip(0..).collect::<Vec<_>>());
        let mut arms = 0usize..;
        $(if arms.next() == Some(chosen) { $arm } else)+ { unreachable!("an arm was chosen") }
    }};
}
pub(crate) use one_of;
