//! Searches, releases and views must agree with checks.

pub mod crowd;
mod lists;
mod records;
mod views;

use sayso::Sayso;

use crate::case::{Ask, Case, Event};
use crate::compare::{Failure, Tally, load};
use crate::generate;
use crate::runner::{assert_often, for_random_cases};

pub type Law = fn(&Sayso, &Case, &Ask, &mut Tally) -> Result<(), Failure>;

pub fn failure(kind: &str, detail: String) -> Result<(), Failure> {
    Err(Failure { kind: kind.into(), detail })
}

pub fn count(tally: &mut Tally, event: &str) {
    *tally.entry(event.into()).or_default() += 1;
}

/// Holds every question of a case to a law, the standing ones at the start, now and then, and at
/// the end.
pub fn along_history(case: &Case, tally: &mut Tally, law: Law) -> Result<(), Failure> {
    let Ok(engine) = load(&case.policy) else { return Ok(()) };
    count(tally, "policies");
    let parts = case.history.chunks(case.history.len().div_ceil(3).max(1));
    for event in
        case.standing.iter().chain(parts.flat_map(|part| part.iter().chain(&case.standing)))
    {
        match event {
            Event::Write(step) if engine.replay("history", step).is_ok() => {
                count(tally, step.split(' ').next().unwrap_or_default())
            }
            Event::Act(ask) => _ = engine.act(&ask.for_engine()),
            Event::Check(ask) => law(&engine, case, ask, tally)?,
            Event::Write(_) | Event::Expect(_) => {}
        }
    }
    Ok(())
}

fn lists_agree(case: &Case, tally: &mut Tally) -> Result<(), Failure> {
    along_history(case, tally, lists::agree_with_checks)
}

#[test]
fn lists_agree_with_checks() {
    const CASES: u64 = 60;
    let tally = for_random_cases(CASES, generate::case, lists_agree);
    assert_often(
        &tally,
        CASES,
        &[("some resources", 100), ("some subjects", 100), ("some actions", 100)],
    );
}

#[test]
fn lists_agree_with_checks_on_derived_objects() {
    const CASES: u64 = 30;
    let tally = for_random_cases(CASES, generate::case_with_derived_objects, lists_agree);
    assert_often(&tally, CASES, &[("some resources", 100), ("some subjects", 100)]);
}

#[test]
fn lists_agree_with_checks_among_people_who_say_the_same_and_grants() {
    const CASES: u64 = 60;
    let tally = for_random_cases(CASES, crowd::case, lists_agree);
    assert_often(
        &tally,
        CASES,
        &[
            ("some resources", 300),
            ("some subjects", 300),
            ("by a grant", 50),
            ("policies", 50),
            ("derive", 200),
        ],
    );
}

#[test]
fn releases_agree_with_checks() {
    const CASES: u64 = 80;
    let law =
        |case: &Case, tally: &mut Tally| along_history(case, tally, records::agree_with_checks);
    for generate in [generate::case, generate::case_with_derived_objects] {
        let tally = for_random_cases(CASES, generate, law);
        assert_often(&tally, CASES, &[("all fields", 30), ("some fields", 5)]);
    }
}

#[test]
fn a_persons_view_shows_everyone_whom_a_check_permits() {
    const CASES: u64 = 30;
    let law = |case: &Case, tally: &mut Tally| along_history(case, tally, views::agree_with_checks);
    let tally = for_random_cases(CASES, crowd::case, law);
    assert_often(&tally, CASES, &[("shown", 200), ("not shown", 200)]);
}
