//! Large and hard policies. Running out of steps is reported, so no test needs a clock.

use sayso_lint::{Finding, Severity};

use crate::lint_alone;

fn repeated(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

fn messages(findings: &[Finding], code: &str) -> Vec<String> {
    findings.iter().filter(|it| it.code == code).map(|it| it.diagnostic.message.clone()).collect()
}

#[test]
fn ten_thousand_statements_are_checked_in_full() {
    let facts =
        repeated(5_000, |n| format!("user:{n} in role:{}; doc:{n} in kind:{};", n % 100, n % 70));
    let statements = repeated(5_000, |n| {
        format!(
            "permit role:{} to read on doc:{n} when context.n > {n} after file on resource within 1d;
             forbid user:{n} to read on kind:{} when context.n < {n};",
            n % 100,
            n % 70
        )
    });
    let findings = lint_alone(&format!(
        "principal user; type role, doc, kind; action read, file; context {{ n: number }};
         type chart {{ notes: string in kind:health }}; permit anyone to file; {facts} {statements}"
    ));
    assert_eq!(messages(&findings, "conflict").len(), 100);
    assert_eq!(
        messages(&findings, "incomplete"),
        ["only 100 of the 4300 `conflict` warnings are shown"]
    );
    assert_eq!(findings.len(), 101);
}

#[test]
fn a_cycle_of_ten_thousand_duties_is_found_on_a_small_stack() {
    let text = repeated(10_000, |n| {
        format!(
            "permit anyone to ping on doc:{n} after ping on doc:{} within 1d;\n",
            (n + 1) % 10_000
        )
    });
    let work = move || lint_alone(&format!("type doc; action ping; {text}"));
    let findings =
        std::thread::Builder::new().stack_size(1 << 20).spawn(work).unwrap().join().unwrap();
    assert!(messages(&findings, "duty-cycle")[0].contains("(9991 more)"));
    assert_eq!(
        messages(&findings, "incomplete"),
        ["only 100 of the 10000 `duty-cycle` errors are shown"]
    );
}

#[test]
fn a_condition_that_is_too_hard_gets_no_verdict() {
    // Twelve numbers that all differ, among eleven values; and a chain deeper than the search goes.
    let apart = repeated(12, |a| {
        let others = repeated(a, |b| format!(" and context.n{a} != context.n{b}"));
        format!(" and context.n{a} in [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]{others}")
    });
    let chain = repeated(900, |n| format!(" and (context.b{n} or context.b{})", n + 1));
    let context = repeated(901, |n| format!("n{n}: number, b{n}: bool,"));
    for condition in [apart, chain] {
        let text = format!(
            "action read; context {{ {context} }}; permit anyone to read when 1 < 2{condition};"
        );
        let findings = lint_alone(&text);
        let found: Vec<_> = findings.iter().map(|it| (it.code, it.severity)).collect();
        assert_eq!(found, [("incomplete", Severity::Warning)]);
    }
}

#[test]
fn a_statement_is_compared_with_at_most_32_others() {
    let incomplete = |rivals| {
        let forbids = repeated(rivals, |n| format!("forbid anyone to read when context.n == {n};"));
        let text = "action read; context { n: number }; permit anyone to read when context.n < 0;";
        messages(&lint_alone(&format!("{text} {forbids}")), "incomplete")
    };
    assert_eq!(incomplete(32), [""; 0]);
    assert!(incomplete(33)[0].contains("ran out of steps"));
}
