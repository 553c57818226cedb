//! The rules, judged from outside: clingo shares no evaluation with the engine or the reference.

mod asp;
mod faf;
mod judge;
mod programs;

use std::collections::BTreeSet;

use crate::compare::{Tally, load};
use crate::random::Random;
use crate::runner::{assert_often, for_seeds};
use judge::{Model, disagreement, solve};
use programs::{FIRST_DERIVED, Generator, Part, Rule};

const CASES: u64 = 60;
const WRITES: usize = 10;

/// Each way in which the engine comes by derived rows.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    /// Stored, and kept current by each write.
    Maintained,
    /// Some rules read the clock, so they and those above them are evaluated on demand.
    Mixed,
    Personal,
}

fn count(tally: &mut Tally, event: &str, times: usize) {
    *tally.entry(event.into()).or_default() += times;
}

fn stated(facts: &BTreeSet<String>) -> String {
    facts.iter().map(|fact| format!("{fact};\n")).collect()
}

/// Retracts one of the facts or asserts the new one, and gives the step that does the same.
fn write(facts: &mut BTreeSet<String>, new: String, random: &Random) -> String {
    if facts.is_empty() || random.percent(50) {
        facts.insert(new.clone());
        return format!("assert {new};\n");
    }
    let old = facts.iter().nth(random.below(facts.len())).unwrap().clone();
    facts.remove(&old);
    format!("retract {old};\n")
}

/// Rows of relations with rules that the first model has and the second lacks.
fn derived_only_in(first: &Model, second: &Model) -> usize {
    let tables = first.iter().filter(|(name, _)| name.as_str() >= FIRST_DERIVED);
    tables
        .map(|(name, table)| {
            table.rows.iter().filter(|row| !second[name].rows.contains(row)).count()
        })
        .sum()
}

/// Counts a feature only if the model is another without it.
fn count_what_matters(model: &Model, start: &str, rules: &[Rule], tally: &mut Tally) {
    for part in [Part::Recursion, Part::Negation, Part::Comparison] {
        let mut rules = rules.to_vec();
        rules.retain(|rule| part != Part::Recursion || rule.body.iter().all(|each| each.0 != part));
        rules.iter_mut().for_each(|rule| rule.body.retain(|each| each.0 != part));
        let without =
            solve(&(start.to_string() + &rules.iter().map(Rule::text).collect::<String>()));
        count(tally, &format!("{part:?} matters"), usize::from(without != *model));
    }
    let flat = start.lines().filter(|line| !line.contains(" in ")).map(String::from);
    let without = solve(&flat.chain(rules.iter().map(Rule::text)).collect::<String>());
    count(tally, "Hierarchy matters", usize::from(without != *model));
}

fn agrees(mode: Mode, seed: u64, tally: &mut Tally) {
    let random = Random::new(seed * 3 + mode as u64);
    let generator = Generator::new(&random, mode != Mode::Personal);
    let (declarations, rules) = (generator.declarations(), generator.rules());
    let mut facts: BTreeSet<_> = (0..random.between(25, 45)).map(|_| generator.fact()).collect();
    let plain_rules: String = rules.iter().map(Rule::text).collect();
    let with_clock = |rule: &Rule| match mode == Mode::Mixed && random.percent(30) {
        true => rule.text().replace(';', " and now > 2000-01-01;"),
        false => rule.text(),
    };
    let own_rules: String = rules.iter().map(with_clock).collect();
    let (says, open, close) = match mode {
        Mode::Personal => ("user:fay says ", "as user:fay {\n", "}\n"),
        _ => ("", "", ""),
    };
    let mut story = format!("{declarations}{open}{}{own_rules}{close}", stated(&facts));
    let engine = load(&story).unwrap_or_else(|error| panic!("seed {seed}: {error}\n{story}"));

    let judged =
        |facts: &BTreeSet<String>| solve(&format!("{declarations}{}{plain_rules}", stated(facts)));
    let mut model = judged(&facts);
    count_what_matters(&model, &(declarations.clone() + &stated(&facts)), &rules, tally);
    for _ in 0..=WRITES {
        // These rows are the controller's even when the rules are a person's.
        model.remove("known");
        if let Some(difference) = disagreement(&engine, says, &model, &random) {
            panic!("SAYSO_SEED={seed} SAYSO_CASES=1: {difference}\n{story}");
        }
        let derived = model.range(FIRST_DERIVED.to_string()..).map(|(_, table)| table.rows.len());
        count(tally, "derived rows", derived.clone().sum());
        count(tally, "derived tables with rows", derived.filter(|&rows| rows > 0).count());

        let writes =
            (0..random.between(1, 3)).map(|_| write(&mut facts, generator.fact(), &random));
        let mut steps: String = writes.collect();
        if mode == Mode::Personal {
            steps = format!("submit user:fay {{\n{}{own_rules}}};\n", stated(&facts));
        }
        story += &steps;
        engine.replay("writes", &steps).unwrap_or_else(|error| panic!("{error}\n{story}"));
        let next = judged(&facts);
        count(tally, "derived rows gained", derived_only_in(&next, &model));
        count(tally, "derived rows lost", derived_only_in(&model, &next));
        model = next;
    }
}

fn assert_agreement(mode: Mode) {
    let (_, tally) = for_seeds(CASES, |seed, tally| agrees(mode, seed, tally));
    let least = [
        ("Recursion matters", 30),
        ("Negation matters", 40),
        ("Comparison matters", 25),
        ("Hierarchy matters", if mode == Mode::Personal { 0 } else { 30 }),
        ("derived tables with rows", 2_000),
        ("derived rows", 12_000),
        ("derived rows gained", 500),
        ("derived rows lost", 500),
    ];
    assert_often(&tally, CASES, &least);
}

#[test]
#[ignore = "needs clingo"]
fn rows_that_writes_keep_current_are_clingos() {
    assert_agreement(Mode::Maintained);
}

#[test]
#[ignore = "needs clingo"]
fn rows_found_on_demand_over_stored_ones_are_clingos() {
    assert_agreement(Mode::Mixed);
}

#[test]
#[ignore = "needs clingo"]
fn a_persons_rows_are_clingos() {
    assert_agreement(Mode::Personal);
}
