//! What is too large is refused or denied, and what is just within the limits works.

use sayso::{Policy, Reason};

use crate::{entity, load, on_small_stack, reason, repeated, request};

const BASE: &str = "principal user { boss: user }; type doc; action read, operate;
relation n(number); doc:1 about user:fay; permit user:surgeon to operate;";

fn digits() -> String {
    repeated(10, |n| format!("n({n});"))
}

/// Ten million combinations, none of which succeeds.
const HOPELESS: &str =
    "n(A) and n(B) and n(C) and n(D) and n(E) and n(F) and n(G) and A + B + C + D + E + F + G < 0";

fn refusal(text: &str) -> String {
    let error = load(BASE).submit(&entity("user:fay"), text).unwrap_err();
    error.diagnostics()[0].message.clone()
}

#[test]
fn a_speaker_has_a_stated_size_and_cost() {
    assert_eq!(refusal(&"n(1) if n(2);".repeat(201)), "one speaker may have at most 200 rules");
    assert_eq!(
        refusal(&"stance closed;".repeat(2_001)),
        "one speaker may have at most 2000 statements"
    );
    assert_eq!(
        refusal(&" ".repeat((1 << 20) + 1)),
        "one speaker may have at most 1048576 bytes of text"
    );
    assert_eq!(
        refusal(&format!("{} relation m(number); m(1) if {HOPELESS};", digits())),
        "a speaker's rules may take at most 1000000 steps"
    );
}

#[test]
fn an_exhausted_budget_denies_but_leaves_a_locked_permit() {
    let sayso = load(&format!("{BASE} default permit anyone to read;"));
    let text = format!("{} forbid anyone to anything when {HOPELESS};", digits());
    sayso.submit(&entity("user:fay"), &text).unwrap();
    assert_eq!(reason(&sayso, "user:a to read on doc:1"), Reason::Budget);
    assert_eq!(reason(&sayso, "user:surgeon to operate on doc:1"), Reason::Policy);
}

#[test]
fn deep_nesting_is_refused() {
    on_small_stack(|| {
        for (open, close) in [("(", ")"), ("not ", ""), ("[", "]")] {
            let (open, close) = (open.repeat(100_000), close.repeat(100_000));
            let text = format!("{BASE} permit anyone to read when {open} n(1) {close};");
            assert!(Policy::parse("p", &text).is_err());
        }
        let path = ".boss".repeat(100_000);
        let text = format!("{BASE} permit anyone to read when subject{path} == subject;");
        assert!(Policy::parse("p", &text).is_err());
    });
}

fn permits_when(condition: String) {
    on_small_stack(move || {
        let sayso = load(&format!("{BASE} n(1); permit anyone to read when {condition};"));
        assert_eq!(reason(&sayso, "user:a to read on doc:1"), Reason::Policy);
        assert!(sayso.explain(&request("user:a to read on doc:1")).decision().is_permit());
    });
}

#[test]
fn the_most_literals_are_evaluated() {
    permits_when(format!("{} n(1)", "n(1) and ".repeat(1_999)));
    permits_when(format!("{} n(1)", "n(2) or ".repeat(1_999)));
}

#[test]
fn the_most_variables_are_evaluated() {
    permits_when(format!("{} n(1)", repeated(64, |n| format!("n(X{n}) and "))));
}

#[test]
fn deep_alternatives_are_evaluated() {
    permits_when(format!("{} n(1) {}", "n(X) and (n(2) or ".repeat(60), ")".repeat(60)));
}

#[test]
fn a_long_sum_is_evaluated() {
    permits_when(format!("{} 0 == 20000", "1 + ".repeat(20_000)));
}

fn ladder(rungs: usize, step: &str) -> String {
    let rung = |n| format!("relation r{m}(user); r{m}(U) if {step} r{n}(U);", m = n + 1);
    format!(
        "relation r0(user); r0(U) if U == user:a and now > 2020-01-01; {}",
        repeated(rungs, rung)
    )
}

#[test]
fn a_speakers_longest_ladder_of_rules_is_evaluated() {
    on_small_stack(|| {
        let sayso = load(BASE);
        let text = format!("{} permit r199 to read;", ladder(199, ""));
        sayso.submit(&entity("user:fay"), &text).unwrap();
        assert!(sayso.explain(&request("user:a to read on doc:1")).decision().is_permit());
    });
}

#[test]
fn a_ladder_of_negations_never_overflows_the_stack() {
    on_small_stack(|| {
        let rules = ladder(1_001, "U == user:a and not");
        let sayso = load(&format!("{BASE} {rules} permit r1001 to read;"));
        assert!(!sayso.explain(&request("user:a to read on doc:1")).decision().is_permit());
    });
}

#[test]
fn a_speakers_negations_never_overflow_the_stack() {
    on_small_stack(|| {
        let sayso = load(BASE);
        let text = format!("{} permit r199 to read;", ladder(199, "U == user:a and not"));
        if sayso.submit(&entity("user:fay"), &text).is_ok() {
            assert!(!sayso.explain(&request("user:a to read on doc:1")).decision().is_permit());
        }
    });
}

#[test]
fn a_long_ladder_of_negations_is_answered() {
    let rules = ladder(300, "U == user:a and not");
    let text = format!("{BASE} {rules} permit r300 to read;");
    // Refusing it at load would do too; denying every request for its budget does not.
    if Policy::parse("p", &text).is_ok() {
        on_small_stack(move || {
            assert_eq!(reason(&load(&text), "user:a to read on doc:1"), Reason::Policy)
        });
    }
}

#[test]
fn each_term_of_a_sum_is_a_step() {
    let (sayso, sum) = (load(BASE), " + 1".repeat(2_000));
    let body = format!("n(A) and n(B) and n(C) and A + B + C {sum} < 0");
    let text = format!("{} relation m(number); m(1) if {body};", digits());
    assert!(sayso.submit(&entity("user:fay"), &text).is_err());
}

#[test]
fn an_explanation_does_not_spell_out_a_huge_list() {
    let sayso = load(BASE);
    let doubling = repeated(16, |n| format!(" and X{} == [X{n}, X{n}]", n + 1));
    let text = format!("permit anyone to read when X0 == 1 {doubling};");
    if sayso.submit(&entity("user:fay"), &text).is_ok() {
        assert!(sayso.explain(&request("user:a to read on doc:1")).to_string().len() < 20_000);
    }
}

#[test]
fn a_chain_of_speakers_never_overflows_the_stack() {
    on_small_stack(|| {
        let sayso = load(&format!("{BASE} public relation p(user);"));
        for n in 0..300 {
            let text = format!("p(user:a) if not user:s{} says p(user:a);", n + 1);
            sayso.submit(&entity(&format!("user:s{n}")), &text).unwrap();
        }
        let text = "permit anyone to read when user:s0 says p(subject);";
        sayso.submit(&entity("user:fay"), text).unwrap();
        assert_ne!(reason(&sayso, "user:a to read on doc:1"), Reason::Policy);
    });
}
