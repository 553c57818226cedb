//! What a decision costs, counted in steps and allocations so that no clock is involved.
#![cfg(test)]

use sayso_engine::Engine;
use sayso_lang::value::Time;
use sayso_lang::{Reason, Request, Source, check, parse};

const POLICY: &str = r#"
    principal user; type role, data, file; action read, write; purpose care, ads;
    context { level: number };
    relation attends(user, file); relation works(user, file);
    attends(U, F) if works(U, F);
    user:ana in role:nurse; role:nurse in role:staff; file:1 in data:health; file:1 about user:fay;
    works(user:ana, file:1);
    default permit role:staff to read on data:health when attends(subject, resource) and context.level >= 2;
    as user:fay { forbid anyone to anything for ads; }
"#;

fn engine(more: &str) -> Engine {
    Engine::new(
        &check(&[Source::new("a", POLICY), Source::new("b", more)]).unwrap(),
        Time::TEST_START,
    )
    .unwrap()
}

fn request() -> Request {
    let source = Source::new("request", "user:ana to read on file:1 for care context { level: 3 }");
    check::request(&source, &parse::request(&source).unwrap(), None).unwrap()
}

/// By the direct path and by the general one.
fn steps_beside(count: usize, other: impl Fn(usize) -> String) -> [u64; 2] {
    let (engine, now) = (engine(&(0..count).map(other).collect::<String>()), Time::TEST_START);
    let direct = engine.decide_directly(&request(), &|| now).unwrap();
    [direct, engine.decide_in_full(&request(), now)].map(|decision| {
        assert_eq!(decision.reason, Reason::Policy);
        decision.steps
    })
}

#[test]
fn statements_that_differ_in_any_one_dimension_cost_nothing() {
    let shapes: [fn(usize) -> String; 5] = [
        |n| format!("forbid role:r{n} to read on data:health for care;"),
        |n| format!("forbid role:staff to read on data:d{n} for care;"),
        |n| format!("action a{n}; forbid role:staff to a{n} on data:health for care;"),
        |n| format!("purpose p{n}; forbid role:staff to read on data:health for p{n};"),
        |n| format!("type t{n}; forbid anyone to read on every t{n};"),
    ];
    for shape in shapes {
        assert_eq!(steps_beside(2_000, shape), steps_beside(10, shape), "{}", shape(0));
    }
}

#[test]
fn other_people_and_their_facts_cost_nothing() {
    let person = |n| {
        format!(
            "file:x{n} about user:u{n}; works(user:ana, file:x{n}); as user:u{n} {{ stance closed; at_most me to read; }}"
        )
    };
    assert_eq!(steps_beside(2_000, person), steps_beside(0, person));
}

#[test]
fn a_plain_decision_allocates_nothing() {
    let (engine, request) = (engine(""), request());
    let allocations = allocation_counter::measure(|| {
        assert_eq!(engine.decide(&request, Time::TEST_START).reason, Reason::Policy);
        assert_eq!(engine.decide_in_full(&request, Time::TEST_START).reason, Reason::Policy);
    });
    assert_eq!(allocations.count_total, 0);
}

#[test]
fn the_clock_is_read_only_for_a_condition_on_the_time() {
    let readings = |more: &str| {
        let count = std::cell::Cell::new(0);
        let clock = || {
            count.update(|count| count + 1);
            "2027-01-01".parse().unwrap()
        };
        (engine(more).decide_by_clock(&request(), &clock).reason, count.get())
    };
    assert_eq!(readings("forbid anyone to write when now > 2026-06-01;"), (Reason::Policy, 0));
    let summer = "forbid anyone to read when now > 2026-06-01 and now < 2027-06-01;";
    assert_eq!(readings(summer), (Reason::Forbidden, 1));
}

#[test]
fn the_direct_path_declines_where_a_bound_could_apply() {
    for bound in
        ["at_most user:ana to read;", "file:1 about user:gus; as user:gus { at_least me to read; }"]
    {
        assert!(engine(bound).decide_directly(&request(), &|| Time::TEST_START).is_none());
    }
}
