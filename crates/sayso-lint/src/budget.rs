//! Work is counted in steps, so the findings never depend on the machine.

use std::cell::Cell;

/// Steps for one kind of check over the whole policy.
pub const PER_CHECK: u64 = 40_000_000;
/// Steps for one question about conditions or windows.
pub const PER_QUESTION: u64 = 200_000;
/// Other statements whose conditions one statement is compared with, in one check.
pub const RIVALS: usize = 32;
/// Findings shown for one code and severity.
pub const SHOWN: usize = 100;

#[derive(Default)]
pub struct Budget {
    left: Cell<u64>,
    fell_short: Cell<bool>,
}

impl Budget {
    pub fn refill(&self) {
        self.left.set(PER_CHECK);
        self.fell_short.set(false);
    }

    /// What is being worked out is still finished. A check stops between its statements.
    pub fn spend(&self, steps: usize) {
        self.left.set(self.left.get().saturating_sub(steps as u64));
    }

    /// Whether more work may start.
    pub fn lasts(&self) -> bool {
        if self.left.get() == 0 {
            self.give_up();
        }
        self.left.get() > 0
    }

    /// Notes that something went unchecked.
    pub fn give_up(&self) {
        self.fell_short.set(true);
    }

    pub fn fell_short(&self) -> bool {
        self.fell_short.get()
    }

    /// The first [`RIVALS`] of them.
    pub fn few<T>(&self, all: impl Iterator<Item = T>) -> impl Iterator<Item = T> {
        all.enumerate().map_while(|(position, each)| {
            if position == RIVALS {
                self.give_up();
            }
            (position < RIVALS && self.lasts()).then_some(each)
        })
    }
}
