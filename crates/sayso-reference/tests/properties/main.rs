//! Property tests of the engine, on random policies and histories.
//!
//! Every run tries the same seeds. `SAYSO_CASES` sets how many and `SAYSO_SEED` the first:
//!
//! ```text
//! SAYSO_CASES=20000 SAYSO_SEED=1000000 cargo test --release -p sayso-reference --test properties
//! ```
#![cfg(test)]

mod case;
mod compare;
mod generate;
mod laws;
mod random;
mod rewrite;
mod rows;
mod runner;
mod shrink;

use runner::{assert_often, for_random_cases};

/// Agreement would prove little if these were rare. Each is a least number in the default run.
const COMMON_EVENTS: &[(&str, usize)] = &[
    ("policies", 90),
    ("check: policy", 1000),
    ("check: forbidden", 600),
    ("check: no_permit", 600),
    ("check: review", 100),
    ("check: not_joint", 5),
    ("check: only some fields", 50),
    ("act: policy", 20),
    ("expect: true", 80),
    ("expect: false", 300),
    ("recursive tables with rows", 2000),
    ("other tables with rows", 400),
    ("taken: assert", 150),
    ("taken: retract", 150),
    ("taken: submit", 40),
    ("taken: approve", 5),
    ("taken: reject", 3),
    ("taken: wait", 15),
    ("refused: Constraint", 2),
    ("refused: Cycle", 2),
    ("refused: Overreach", 3),
    ("refused: NotPending", 20),
];

#[test]
fn the_engine_agrees_with_the_reference() {
    const CASES: u64 = 100;
    let tally = for_random_cases(CASES, compare::engine_agrees_with_reference);
    assert_often(&tally, CASES, COMMON_EVENTS);
}

#[test]
fn the_order_of_items_and_literals_means_nothing() {
    for_random_cases(40, laws::order_means_nothing);
}

#[test]
fn asking_changes_no_later_answer() {
    for_random_cases(40, laws::questions_change_nothing);
}

#[test]
fn a_strict_mark_never_turns_a_denial_into_a_permit() {
    let tally = for_random_cases(20, laws::strictness_never_permits);
    assert_often(&tally, 20, &[("permits taken away", 5)]);
}
