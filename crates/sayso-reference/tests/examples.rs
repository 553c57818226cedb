//! The judge must itself give the answers that the examples' tests call right.
#![cfg(test)]

use sayso_lang::ast::{Expectation, Item, Step};
use sayso_lang::{Source, parse};
use sayso_reference::{Decision, Request, World};

fn meets(decision: &Decision, expected: &Expectation) -> bool {
    let fields = expected.fields.as_ref();
    decision.outcome == expected.outcome.node
        && expected.reason.iter().all(|reason| reason.node == decision.reason)
        && fields.is_none_or(|fields| fields.iter().map(|field| &field.node).eq(&decision.fields))
}

fn passes(world: &mut World, step: &Step, source: &Source) -> bool {
    match step {
        Step::Check { request, expected: Some(expected) } => {
            meets(&world.check(&Request::from_syntax(request).unwrap()), expected)
        }
        Step::Act { request, expected: Some(expected), .. } => {
            meets(&world.act(&Request::from_syntax(request).unwrap()), expected)
        }
        Step::Expect(condition) => world.is_true(&condition.node),
        Step::Write { refused, .. } | Step::Submit { refused, .. } => {
            world.take_step(step, source).is_err() == *refused
        }
        Step::Derive(derive) => world.take_step(step, source).is_err() == derive.refused,
        _ => world.take_step(step, source).is_ok(),
    }
}

fn run_tests(text: &str) {
    let source = Source::new("example", text);
    let mut steps_run = 0;
    for item in parse::file(&source).unwrap() {
        let Item::Test { name, steps } = item.node else { continue };
        let mut world = World::load(text).unwrap();
        for step in steps {
            assert!(passes(&mut world, &step.node, &source), "{name}: {}", source.slice(step.span));
            steps_run += 1;
        }
    }
    assert!(steps_run > 0);
}

#[test]
fn bank() {
    run_tests(include_str!("../../../examples/bank.sayso"));
}

#[test]
fn basics() {
    run_tests(include_str!("../../../examples/basics.sayso"));
}

#[test]
fn coppa() {
    run_tests(include_str!("../../../examples/coppa.sayso"));
}

#[test]
fn duties() {
    run_tests(include_str!("../../../examples/duties.sayso"));
}

#[test]
fn glba() {
    run_tests(include_str!("../../../examples/glba.sayso"));
}

#[test]
fn hierarchies() {
    run_tests(include_str!("../../../examples/hierarchies.sayso"));
}

#[test]
fn hospital() {
    run_tests(include_str!("../../../examples/hospital.sayso"));
}

#[test]
fn trader() {
    run_tests(include_str!("../../../examples/trader.sayso"));
}

#[test]
fn the_classic_models() {
    for name in ["ep3p", "faf", "grbac", "status"] {
        let folder = format!("{}/../../examples/models/{name}", env!("CARGO_MANIFEST_DIR"));
        let files = sayso::Source::find([folder]).unwrap();
        run_tests(
            &files.iter().map(|file| std::fs::read_to_string(file).unwrap()).collect::<String>(),
        );
    }
}
