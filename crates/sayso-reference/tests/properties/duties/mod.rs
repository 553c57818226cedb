//! Duties and effects. Their cases have a small vocabulary of their own, since a duty is of
//! interest only if the history comes back to it.

mod coverage;
pub mod graft;
pub mod history;
mod jump;
mod policy;

use crate::compare;
use crate::runner::{assert_often, for_random_cases, for_seeds};

/// Each is a least number in the default run.
const COMMON_EVENTS: &[(&str, usize)] = &[
    ("policies", 70),
    ("act: policy", 300),
    ("act: duties", 120),
    ("act: expired", 15),
    ("act: unevaluable", 15),
    ("act: constraint", 2),
    ("derived: duties", 80),
    ("derived: expired", 5),
    ("a speaker's tables of duties", 80),
    ("duty: Fulfilled", 100),
    ("duty: FulfilledForAGroup", 15),
    ("duty: Violated", 150),
    ("duty: Waived", 40),
    ("duty: Repeated", 150),
    ("duty: EndedByItsCondition", 20),
    ("duty: Resumed", 15),
    ("duty: Covered", 5),
    ("duty: PerformedByTheSystem", 50),
    ("duty: BeyondTheSystem", 5),
    ("duty: Cascaded", 10),
    ("duty: CascadeCutShort", 4),
    ("taken: derive", 30),
    ("taken: submit", 50),
];

#[test]
fn the_engine_agrees_with_the_reference_on_histories_of_duties() {
    const CASES: u64 = 80;
    let tally = for_random_cases(CASES, history::case, compare::engine_agrees_with_reference);
    assert_often(&tally, CASES, COMMON_EVENTS);
}

#[test]
fn the_engine_agrees_with_the_reference_on_grafted_duties() {
    const CASES: u64 = 12;
    let tally = for_random_cases(CASES, graft::case, compare::engine_agrees_with_reference);
    assert_often(&tally, CASES, &[("check: duties", 40), ("act: policy", 25)]);
}

#[test]
fn one_jump_of_ten_years_is_as_many_small_steps() {
    const CASES: u64 = 15;
    let tally = for_random_cases(CASES, history::long_lived_case, jump::is_as_many_steps);
    assert_often(
        &tally,
        CASES,
        &[("violated on the way", 300), ("still due", 5), ("years in which the system acted", 20)],
    );
}

#[test]
fn meeting_the_listed_duties_meets_those_left_out() {
    const CASES: u64 = 200;
    let (results, tally) = for_seeds(CASES, coverage::listed_duties_suffice);
    for (seed, result) in results {
        assert_eq!(result.map_err(|story| println!("{story}")), Ok(()), "SAYSO_SEED={seed}");
    }
    assert_often(&tally, CASES, &[("left out", 150), ("left out, with other windows", 100)]);
}
