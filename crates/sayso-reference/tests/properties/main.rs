//! Property tests of the engine, on random policies and histories.
//!
//! Every run tries the same seeds. `SAYSO_CASES` sets how many and `SAYSO_SEED` the first:
//!
//! ```text
//! SAYSO_CASES=20000 SAYSO_SEED=1000000 cargo test --release -p sayso-reference --test properties
//! ```
#![cfg(test)]

mod case;
mod clingo;
mod compare;
mod direct;
mod durable;
mod duties;
mod duty_rows;
mod filter;
mod generate;
mod ingestion;
mod laws;
mod random;
mod rewrite;
mod rows;
mod runner;
mod search;
mod shrink;
mod theorems;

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
    ("a verdict lapses", 2),
    ("refused: Constraint", 2),
    ("refused: Cycle", 2),
    ("refused: Overreach", 3),
    ("refused: NotPending", 20),
];

const COMMON_DERIVED_EVENTS: &[(&str, usize)] = &[
    ("policies", 90),
    ("derived: policy", 800),
    ("derived: forbidden", 800),
    ("derived: no_permit", 400),
    ("derived: zombie", 400),
    ("derived: out_of_bounds", 40),
    ("derived: not_joint", 10),
    ("derived: pending through a source", 80),
    ("derived: too few people", 200),
    ("derived: a chain", 800),
    ("check: out_of_bounds", 80),
    ("check: a locked permit on a zombie", 80),
    ("zombie: true", 1200),
    ("zombie: false", 5000),
    ("taken: derive", 250),
    ("taken: submit", 120),
    ("taken: approve", 20),
    ("taken: reject", 10),
    ("a verdict lapses", 3),
    ("refused: Clash", 15),
    ("refused: RequiresFails", 10),
    ("refused: SourceNotPermitted", 50),
];

#[test]
fn the_engine_agrees_with_the_reference() {
    const CASES: u64 = 100;
    let tally = for_random_cases(CASES, generate::case, compare::engine_agrees_with_reference);
    assert_often(&tally, CASES, COMMON_EVENTS);
}

#[test]
fn the_engine_agrees_with_the_reference_on_plain_policies() {
    const CASES: u64 = 60;
    let tally =
        for_random_cases(CASES, generate::plain_case, compare::engine_agrees_with_reference);
    assert_often(&tally, CASES, &[("check: policy", 600), ("check: forbidden", 400)]);
}

#[test]
fn the_direct_path_agrees_with_the_general_one_and_the_reference() {
    const CASES: u64 = 400;
    let tally = for_random_cases(CASES, generate::plain_requests, direct::all_three_agree);
    assert_often(&tally, CASES, direct::COMMON_EVENTS);
}

#[test]
fn the_direct_path_agrees_on_large_policies() {
    const CASES: u64 = 30;
    let tally = for_random_cases(CASES, generate::large_policy, direct::all_three_agree);
    let least = [
        ("direct: policy", 200),
        ("direct: forbidden", 100),
        ("direct: no_permit", 200),
        ("direct: a search of 20 steps", 100),
    ];
    assert_often(&tally, CASES, &least);
}

#[test]
fn the_engine_agrees_with_the_reference_on_derived_objects() {
    const CASES: u64 = 100;
    let generate = generate::case_with_derived_objects;
    let tally = for_random_cases(CASES, generate, compare::engine_agrees_with_reference);
    assert_often(&tally, CASES, COMMON_DERIVED_EVENTS);
}

#[test]
fn the_order_of_items_and_literals_means_nothing() {
    for_random_cases(40, generate::case, laws::order_means_nothing);
    for_random_cases(20, generate::case_with_derived_objects, laws::order_means_nothing);
}

#[test]
fn asking_changes_no_later_answer() {
    for_random_cases(40, generate::case, laws::questions_change_nothing);
    for_random_cases(20, generate::case_with_derived_objects, laws::questions_change_nothing);
}

#[test]
fn a_strict_mark_never_turns_a_denial_into_a_permit() {
    let tally = for_random_cases(20, generate::case, laws::strictness_never_permits);
    assert_often(&tally, 20, &[("permits taken away", 5)]);
}
