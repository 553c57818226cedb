//! A rate for each caller, by the generic cell rate algorithm: one number each, and no timer.

use std::collections::HashMap;
use std::hash::{BuildHasher, Hash};
use std::time::{Duration, Instant};

use foldhash::quality::RandomState;
use parking_lot::Mutex;

const SHARDS: usize = 16;

pub struct Limiter {
    interval: Duration,
    burst: Duration,
    hasher: RandomState,
    /// When each caller's allowance is whole again.
    shards: [Mutex<HashMap<u64, Instant, RandomState>>; SHARDS],
}

impl Limiter {
    pub fn new(per_second: u32, at_once: u32) -> Self {
        let interval = Duration::from_secs(1) / per_second.max(1);
        let (hasher, shards) = Default::default();
        Self { interval, burst: interval * at_once, hasher, shards }
    }

    pub fn allows(&self, caller: impl Hash) -> bool {
        self.allows_at(caller, Instant::now())
    }

    fn allows_at(&self, caller: impl Hash, now: Instant) -> bool {
        let caller = self.hasher.hash_one(caller);
        let mut shard = self.shards[caller as usize % SHARDS].lock();
        // Rather than grow, forget those whose allowance is whole.
        if shard.len() == shard.capacity() && !shard.contains_key(&caller) {
            shard.retain(|_, whole| *whole > now);
            let kept = shard.len();
            shard.reserve(kept);
        }
        let whole = shard.entry(caller).or_insert(now);
        let later = now.max(*whole) + self.interval;
        let allows = later <= now + self.burst;
        if allows {
            *whole = later;
        }
        allows
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_burst_is_allowed_and_then_the_rate() {
        let (limiter, start) = (Limiter::new(10, 3), Instant::now());
        let allowed = |caller, millis| {
            let now = start + Duration::from_millis(millis);
            (0..20).filter(|_| limiter.allows_at(caller, now)).count()
        };
        assert_eq!([0, 99, 100, 350, 60_000].map(|millis| allowed("a", millis)), [3, 0, 1, 2, 3]);
        assert_eq!(allowed("b", 60_000), 3);
    }

    #[test]
    fn callers_that_have_left_are_forgotten() {
        let (limiter, start) = (Limiter::new(10, 3), Instant::now());
        for caller in 0..10_000 {
            assert!(limiter.allows_at(caller, start + Duration::from_secs(caller)));
        }
        assert!(limiter.shards.iter().map(|shard| shard.lock().len()).sum::<usize>() < 200);
    }
}
