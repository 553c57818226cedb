//! An explanation stays short enough to read, and the decision is the same.

use crate::capped::{READ, capped, policy};
use crate::repeated;
use crate::support::Run;

fn explain(text: &str) -> Run {
    capped(&policy(text), "check -p p.sayso", READ)
}

#[test]
fn a_long_list_is_quoted_by_its_ends() {
    let list = "1, ".repeat(200_000);
    for (item, code, end) in [(7, 0, "1, 7]\n"), (8, 1, "1, 7] does not hold\n")] {
        let run = explain(&format!("permit anyone to read when {item} in [{list} 7];"));
        run.assert_result(code, " more characters) ... ");
        assert!(run.stdout.ends_with(end) && run.stdout.len() < 2_000, "{}", run.stdout);
    }
}

#[test]
fn a_fact_is_whole_up_to_1_000_characters() {
    let with_fact = |length: usize| {
        let text = "é".repeat(length - r#"n("")"#.len());
        explain(&format!(r#"relation n(string); n("{text}"); permit anyone to read when n(X);"#))
    };
    with_fact(1_000).assert_result(0, &"é".repeat(995));
    with_fact(1_002).assert_result(0, "é ... (2 more characters) ... é");
}

#[test]
fn a_statement_is_whole_up_to_600_characters() {
    let with_statement = |length: usize| {
        let id = "x".repeat(length - "permit anyone to read on doc:1, doc:;".len());
        explain(&format!("permit anyone to read on doc:1, doc:{id};"))
    };
    with_statement(600).assert_result(0, "xx;\n");
    with_statement(601).assert_result(0, "xx ...\n");
}

#[test]
fn a_long_chain_of_tells_is_told_by_its_ends() {
    let check = |tells: usize, flags: &str| {
        let chain = repeated(tells, |n| {
            format!("tell user:{n} to user:{m} {{ owns(user:{m}, doc:1) }};", m = n + 1)
        });
        let folder = policy("permit anyone to create;")
            .with("history", format!("create doc:1 by user:0; {chain}"));
        let words = format!("check -p p.sayso --events history{flags}");
        capped(&folder, &words, &format!("user:{tells} to read on doc:1"))
    };
    assert!(!check(49, "").stdout.contains("..."));
    let long = check(20_000, "");
    for part in ["user:0 owns doc:1", "(39901 more sentences", "So user:20000 may read doc:1"] {
        long.assert_result(0, part);
    }
    assert!(long.stdout.lines().count() < 110);
    let finding = &check(60, " --json").json()["context"]["explanation"]["findings"][0];
    assert_eq!(finding["proof"].as_array().unwrap().len(), 121);
}

#[test]
fn statements_and_derivations_past_their_limits_are_left_out() {
    let ladder = repeated(10, |n| format!("relation r{m}(user); r{m}(U) if r{n}(U);", m = n + 1));
    let deep = format!("relation r0(user); r0(user:a); {ladder} permit r10 to read;");
    let wide = format!(
        "relation base(number); relation m(number); m(X) if base(X); {} permit anyone to read when {} 1 < 2;",
        repeated(41, |n| format!("base({n});")),
        repeated(41, |n| format!("m({n}) and "))
    );
    let many = "permit user:a to read;".repeat(14);
    for (text, part, count) in
        [(deep, "by the rule", 1 + 8), (wide, " base(", 40), (many, "Agreeing", 12)]
    {
        let run = explain(&text);
        run.assert_result(0, "permit");
        assert_eq!(run.stdout.matches(part).count(), count, "{}", run.stdout);
    }
}

#[test]
fn facts_that_take_too_long_to_find_are_left_out() {
    let forbid = |sum| {
        explain(&format!(
            "relation n(number); {} forbid anyone to read when n(A) and n(B) and n(C) and A + B + C > {sum};",
            repeated(100, |n| format!("n({n});"))
        ))
    };
    for (sum, has_facts) in [(0, true), (296, false)] {
        let run = forbid(sum);
        run.assert_result(1, "deny because forbidden");
        assert_eq!(run.stdout.contains("fact "), has_facts, "{}", run.stdout);
    }
}

#[test]
fn the_search_for_the_nearest_miss_ends() {
    // Each permit is tried for one field after another, and `@near` matches only the last.
    let nearest = |others| {
        explain(&format!(
            "{} @far permit user:b to read; {} @near permit anyone to read fields(f199) when 1 > 2;",
            repeated(200, |n| format!("type doc {{ f{n}: bool }};")),
            "permit user:b to write;".repeat(others)
        ))
    };
    nearest(900).assert_result(1, "@near matches");
    nearest(1_100).assert_result(1, "comes closest");
}
