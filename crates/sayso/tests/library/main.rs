//! The library as its users see it. One binary, since each takes long to link.
#![cfg(test)]

mod api;
mod audit;
mod depth;
mod diff;
mod durable;
mod duties;
mod explanations;
mod grants;
mod limits;
mod lineage;
mod lint;
mod mangled;
mod policies;
mod search;
mod threads;

use sayso::{Entity, Policy, Reason, Request, Sayso, Time};

fn load(text: &str) -> Sayso {
    let policy = Policy::parse("policy.sayso", text).unwrap_or_else(|error| panic!("{error}"));
    Sayso::frozen_at(&policy, Time::TEST_START).unwrap_or_else(|error| panic!("{error}"))
}

fn entity(text: &str) -> Entity {
    text.parse().unwrap()
}

fn request(text: &str) -> Request {
    text.parse().unwrap()
}

fn reason(sayso: &Sayso, text: &str) -> Reason {
    sayso.check(&request(text)).reason()
}

fn repeated(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

/// Runs on the stack that a spawned thread gets by default, whatever the test runner's is.
fn on_small_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap();
}

struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 % bound as u64) as usize
    }
}
