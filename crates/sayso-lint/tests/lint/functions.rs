//! Findings about functions.

use crate::{assert_codes, assert_only};

#[test]
fn an_aggregate_should_have_a_floor() {
    assert_only(
        "function sum aggregates { permit anyone to read; }",
        "no-min-people",
        "function sum aggregates {",
        "this aggregate has no `min_people`, so it frees even a total over one person",
    );
    assert_codes("function sum aggregates min_people 5 {} function copy discloses {}", "");
}

#[test]
fn a_forbid_that_meets_a_demand_makes_zombies() {
    assert_only(
        "function open discloses { forbid anyone to write when resource about subject; }
         as user:ana { at_least me to read, amend; }",
        "makes-zombies",
        "forbid anyone to write when resource about subject;",
        "whatever `open` makes from a source about `user:ana` is a zombie: \
         this forbids `user:ana` to `amend`, which the `at_least` at policy:2 demands",
    );
    assert_codes(
        "function f creates { at_least role:nurse to read; forbid role:staff to read; }",
        "makes-zombies",
    );
}

#[test]
fn a_permit_that_leaves_a_limit_makes_zombies() {
    assert_only(
        "function sum aggregates min_people 2 { permit role:staff to read for care; }
         at_most role:nurse to read on kind:doc; at_most user:ana to read on kind:doc for surgery;",
        "makes-zombies",
        "permit role:staff to read for care;",
        "whatever `sum` makes only from sources in `kind:doc` is a zombie: \
         this permits `user:ana` to `read` for `care`, which the `at_most` at policy:2 leaves out",
    );
}

#[test]
fn a_function_that_may_keep_its_bounds_is_left_alone() {
    for (body, outside) in [
        ("forbid role:admin to read;", "at_least role:staff to read;"),
        ("forbid anyone to read for ads;", "at_least role:staff to read;"),
        ("forbid anyone to read when context.n > 1;", "at_least role:staff to read;"),
        (
            "forbid anyone to read; permit role:staff to read for care priority 1;",
            "at_least role:staff to read;",
        ),
        (
            "forbid anyone to read when resource about subject;",
            "as user:ana { at_least user:bob to read; }",
        ),
        ("permit role:nurse to amend;", "at_most role:staff to write;"),
        ("permit role:staff to read;", "at_most user:ana to read; at_most role:nurse to read;"),
        ("permit role:staff to read; forbid user:ana to read;", "at_most role:nurse to read;"),
        ("permit role:staff to read when vetted(subject);", "at_most role:nurse to read;"),
        ("permit role:staff to read;", "at_most vetted to read;"),
        ("permit role:staff to read;", "function g discloses { at_most role:admin to read; }"),
    ] {
        assert_codes(&format!("function f discloses {{ {body} }} {outside}"), "");
    }
    assert_codes(
        "function f creates { permit anyone to read; } at_most user:ana to read on kind:doc;",
        "",
    );
}
