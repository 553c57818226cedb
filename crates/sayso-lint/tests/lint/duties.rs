//! Findings about duties.

use crate::{assert_codes, assert_only, lint};

/// A permit with these duties, beside one that lets them be performed.
fn owing(duties: &str) -> String {
    format!("permit role:staff to read on kind:doc {duties}; permit anyone to file, write;")
}

#[test]
fn a_duty_needs_a_condition_that_can_hold_and_can_end() {
    for (duties, expected) in [
        ("before file on resource within 1d if now.day > 31", "duty-unsatisfiable!"),
        ("after file on resource within 1y times forever if 1 < 2", "duty-endless!"),
        (
            "after file on resource within 1y times forever if now.day > 5 or now.day < 9",
            "duty-endless!",
        ),
        ("after file on resource within 1y times forever if vetted(subject)", ""),
        ("before file on resource within 1y times forever", ""),
        ("when vetted(X) after file on X within 1d if not vetted(X)", "duty-contradicts"),
        ("when vetted(subject) before file on subject within 1d if not vetted(subject)", ""),
        ("when vetted(X) after file on X within 1d if Y in role:staff and not vetted(Y)", ""),
    ] {
        assert_codes(&owing(duties), expected);
    }
}

#[test]
fn a_duty_that_its_holder_may_not_perform_is_an_error() {
    for (duty, others) in [
        ("on note:1", "permit role:admin to file;"),
        ("on note:1", "permit anyone to file on kind:doc;"),
        ("on note:1", "permit anyone to file on every doc;"),
        ("on resource", "permit anyone to file on kind:note;"),
        ("on note:1 + note:2", "permit anyone to file on note:1, note:2;"),
        ("on note:1 by user:bob", "permit role:staff to file;"),
        ("on note:1 by all role:staff", "permit role:nurse to file;"),
        ("on note:1", "permit anyone to anything when action == action:ask;"),
        ("on note:1", "permit anyone to file; forbid role:staff to file on kind:note priority 1;"),
    ] {
        let text =
            format!("permit role:staff to read on kind:doc after file {duty} within 1d; {others}");
        assert_codes(&text, "duty-unpermitted!");
    }
    assert_only(
        "permit role:staff, role:admin to read after file on note:1 + subject within 1d; permit role:staff to file;",
        "duty-unpermitted",
        "after file on note:1 + subject within 1d",
        "nothing permits `role:admin` to `file` on `note:1` together with `role:admin`",
    );
}

#[test]
fn a_duty_that_may_be_permitted_is_no_error() {
    for (duty, others) in [
        ("file on note:1 by system", ""),
        ("write on note:1", "permit anyone to amend;"),
        ("file on note:1 by any role:staff", "permit user:cy to file;"),
        ("file on note:1", "permit vetted to file on every note for care when context.n > 1;"),
        ("file on note:1 + note:2", "permit anyone to file on kind:note;"),
        ("file on doc:1", "permit anyone to file on data:identity;"),
        ("file on context.who by context.who", "permit user:bob to file on note:2;"),
        ("file on note:1", "note:1 about user:bob; as user:bob { stance open to role:staff; }"),
        (
            "file on note:1",
            "permit anyone to file priority 1; forbid anyone to anything on kind:note;",
        ),
    ] {
        assert_codes(
            &format!("permit role:staff to read on kind:doc after {duty} within 1d; {others}"),
            "",
        );
    }
    assert_codes("permit anyone to create on every doc after file on resource within 1d;", "");
}

#[test]
fn a_permission_that_hangs_on_later_facts_is_a_warning() {
    for text in [
        "role:temp in kind:roles; permit role:temp to read after file on note:1 within 1d; permit role:admin to file;",
        "type form; permit anyone to read after file on form:1 within 1d; permit anyone to file on kind:note;",
        "permit role:staff to read after file on note:1 within 1d; permit role:admin to file;
         effect read { assert subject in role:admin; }",
        "permit anyone to create on every doc; permit anyone to read on every doc after file on resource within 1d;",
    ] {
        assert_codes(text, "duty-unpermitted");
    }
}

#[test]
fn a_cycle_is_printed_at_each_duty_on_it_and_not_at_one_that_leads_into_it() {
    let findings = lint(
        "permit anyone to read after ping on note:1 within 1d;
         permit anyone to ping on note:1 after pong on resource within 1d;
         permit role:staff to pong on kind:note before amend on resource within 1d;
         permit anyone to write after ping on resource within 1d;",
    );
    let found: Vec<_> = findings.iter().map(|it| (it.code, it.diagnostic.line)).collect();
    assert_eq!(found, [("duty-cycle", 2), ("duty-cycle", 3), ("duty-cycle", 4)]);
    assert_eq!(
        findings[0].diagnostic.message,
        "this duty leads back to itself: `ping` -> `pong` (policy:2) -> `amend` (policy:3) -> `ping` (policy:4)"
    );
    assert_codes("permit anyone to anything after file on note:1 within 1d;", "duty-cycle!");
    assert_codes(
        "permit anyone to ping for care when context.n > 1 after ping on resource within 1d;",
        "duty-cycle!",
    );
    assert_codes(
        "as user:ana { permit anyone to ping after ping on resource within 1d; }",
        "duty-cycle!",
    );
}

#[test]
fn a_chain_of_duties_that_ends_is_no_cycle() {
    for text in [
        "permit anyone to ping on doc:1 after ping on doc:2 within 1d; permit anyone to ping on doc:2;",
        "permit role:staff to ping after ping on resource by any role:admin within 1d; permit role:admin to ping;",
        "permit user:ana to ping after ping on resource by any role:staff within 1d; permit user:cy to ping;",
        "permit anyone to ping after ping on resource by system within 1d;",
        "permit anyone to anything after file on note:1 within 1d if action != action:file;",
        "permit anyone to ping for ads after ping on resource within 1d; permit anyone to ping for care;",
        "permit anyone to ping on kind:doc after ping on context.who within 1d;",
        "permit anyone to anything when resource in kind:doc after file on note:1 within 1d;
         permit anyone to file on note:1 after ask on resource by system within 1d;",
    ] {
        assert_codes(text, "");
    }
}

#[test]
fn a_duty_that_another_implies_is_covered() {
    for (strong, weak) in [
        ("file on resource within 7d", "file on resource within 1w"),
        ("amend on resource + note:1 within 7d", "write on note:1 within 7d"),
        ("file on resource within 1mo times 12", "file on resource within 1y"),
        ("file on resource within 28d", "file on resource within 1mo"),
        (
            "file on resource within 1d if context.n > 1",
            "file on resource within 1d if context.n > 2",
        ),
    ] {
        let findings = lint(&owing(&format!("after {strong} after {weak}")));
        let found: Vec<_> =
            findings.iter().map(|it| (it.code, it.diagnostic.text.clone())).collect();
        assert_eq!(found, [("duty-covered", format!("after {weak}"))]);
    }
    assert_codes(
        &owing("before file on resource within 1d before file on resource within 2d times 2"),
        "duty-covered",
    );
    assert_only(
        &(owing("after file on resource within 1d")
            + "\npermit user:ana to read on doc:1 after file on resource within 2d;"),
        "duty-covered",
        "after file on resource within 2d",
        "this duty adds nothing to `after file on resource within 1d` at policy:1",
    );
}

#[test]
fn a_duty_that_asks_for_something_more_is_not_covered() {
    for (first, second) in [
        ("file on resource within 1d", "file on resource by user:bob within 2d"),
        ("file on resource within 1d", "file on resource + note:1 within 2d"),
        ("write on resource within 1d", "amend on resource within 2d"),
        ("file on resource within 30d", "file on resource within 1mo"),
        ("file on resource within 1d if context.n > 1", "file on resource within 2d"),
    ] {
        assert_codes(&owing(&format!("after {first} after {second}")), "");
    }
    assert_codes(
        "permit anyone to read on doc:1, doc:2 after ask on note:1 by system within 1d;",
        "",
    );
}

#[test]
fn a_duty_that_only_the_paper_calls_covered_is_pointed_out() {
    assert_only(
        &owing("after file on resource within 5d times 3 after file on resource within 6d times 2"),
        "duty-almost-covered",
        "after file on resource within 6d times 2",
        "`after file on resource within 5d times 3` at policy:1 looks stricter, but can be met while this duty is missed",
    );
}
