//! Work that goes on until its budget ends it.

use crate::capped::{READ, capped, policy};
use crate::repeated;

/// Ten billion combinations of [`numbers`].
const JOIN: &str = "n(A) and n(B) and n(C) and n(D) and n(E)";

fn numbers() -> String {
    format!("relation n(number); {}", repeated(100, |n| format!("n({n});")))
}

#[test]
#[ignore = "slow, since it uses up the whole budget"]
fn what_cannot_be_checked_is_refused() {
    let hopeless = format!("{JOIN} and A + B + C + D + E < 0");
    let never = format!(r#"relation open(doc); never "it" when open(_) and {hopeless};"#);
    let requires = format!("function make creates {{ requires {hopeless}; }}");
    for (text, history) in
        [(&*never, "assert open(doc:1);"), (&*requires, "derive doc:2 by user:a using make;")]
    {
        let folder = policy(&format!("{} {text} permit anyone to read;", numbers()));
        capped(&folder.with("history", history), "check -p p.sayso --events history", READ)
            .assert_refused("more steps than the budget allows");
    }
}

#[test]
#[ignore = "slow, since it uses up the whole budget"]
fn an_object_whose_bounds_cannot_be_tested_is_a_zombie() {
    let check = |count| {
        let kinds = repeated(count, |n| {
            format!("action a{n}; purpose p{n}; permit user:{n} to read on doc:1 for p{n};")
        });
        let purposes = repeated(count, |n| format!("p{n}, ")) + "care";
        let folder = policy(&format!(
            "{kinds} permit anyone to anything for {purposes};
             at_most anyone to anything on doc:1 for {purposes};"
        ));
        capped(&folder, "check -p p.sayso", &format!("{READ} for care"))
    };
    check(20).assert_result(0, "permit");
    check(280).assert_result(1, "It is a zombie. Testing its bounds takes more steps");
}

#[test]
fn a_relation_too_large_to_keep_is_evaluated_on_demand() {
    for (last, code, answer) in [(99, 1, "deny because forbidden"), (100, 0, "permit")] {
        let folder = policy(&format!(
            "{} relation all(number, number, number, number, number); all(A, B, C, D, E) if {JOIN};
             permit anyone to read; forbid anyone to read when all(99, 99, 99, 99, {last});",
            numbers()
        ));
        capped(&folder, "check -p p.sayso", READ).assert_result(code, answer);
    }
}

#[test]
fn duties_that_were_not_compared_are_all_listed() {
    let listed = |others| {
        let duty = |rest: String| format!("permit anyone to read after write on {rest};");
        let alike = repeated(2, |n| duty(format!("doc:1 within {}d", n + 1)));
        let apart = repeated(others, |n| duty(format!("doc:2 from {n}d within 1d")));
        let answer = capped(&policy(&(alike + &apart)), "check -p p.sayso --json", READ).json();
        answer["context"]["obligations"].as_array().unwrap().len() - others
    };
    assert_eq!([100, 1_100].map(listed), [1, 2]);
}

#[test]
fn the_controllers_duty_ends_after_100_000_neglected_windows() {
    let folder = policy(
        r#"permit anyone to read after write on resource within 1m times forever;
        test "the series ends" {
          act user:a to read on doc:1 => permit;
          wait 99999m;
          expect due(_, _, _, _);
          wait 1m;
          expect not due(_, _, _, _);
          wait 1000y;
        }"#,
    );
    capped(&folder, "test p.sayso", "").assert_result(0, "1 passed");
}

#[test]
#[ignore = "slow, since it uses up the whole budget"]
fn a_lint_that_runs_out_of_steps_says_so() {
    let levels = repeated(12_000, |n| {
        format!(
            "doc:{} in doc:{n}; permit anyone to read on doc:{n} when context.n == {n};
             forbid anyone to read on doc:{n} when context.n < 0;\n",
            n + 1
        )
    });
    capped(&policy(&format!("context {{ n: number }}; {levels}")), "lint p.sayso", "")
        .assert_result(0, "so it may have missed findings from here on");
}

#[test]
fn decisions_lie_at_most_64_deep_within_decisions() {
    let bosses = repeated(65, |n| format!("user:{} {{ boss: user:{n} }};", n + 1));
    let copies =
        repeated(65, |n| format!("derive doc:{} by user:a using copy from doc:{n};", n + 1));
    let folder = policy(&format!(
        "principal user {{ boss: user }}; {bosses} permit anyone to read on doc:0; permit anyone to write;
         function copy(Source) aggregates {{
           needs write;
           permit anyone to read when permitted(subject.boss, action:read, Source);
         }}"
    ));
    let folder = folder.with("history", copies);
    for (depth, code, answer) in [(64, 0, "permit"), (65, 1, "deny because budget")] {
        let request = format!("user:{depth} to read on doc:{depth} for care");
        capped(&folder, "check -p p.sayso --events history", &request).assert_result(code, answer);
    }
}

#[test]
fn a_proof_has_at_most_1_000_conditions_within_conditions() {
    let check = |depth: usize| {
        let may = |n| format!("may(user:{n}, read, doc:1)");
        let tell = |formula| format!("tell user:owner to user:{depth} {{ {formula} }};");
        let steps = repeated(depth, |n| tell(format!("{} -> {}", may(n), may(n + 1))));
        let history = format!("create doc:1 by user:owner; {} {steps}", tell(may(0)));
        let folder = policy("permit anyone to create;").with("history", history);
        capped(
            &folder,
            "check -p p.sayso --events history",
            &format!("user:{depth} to read on doc:1"),
        )
    };
    check(999).assert_result(0, "permit because grant");
    check(1_001).assert_result(1, "deny because budget");
}
