//! When one duty's windows and condition make another's redundant.
#![cfg(test)]

use sayso_lang::coverage::{Implication, Side, Windows};
use sayso_lang::program::Program;
use sayso_lang::value::Time;
use sayso_lang::{Source, check};

fn windows(from: &str, within: &str, times: Option<u32>) -> Windows {
    Windows { from: from.parse().unwrap(), within: within.parse().unwrap(), times }
}

/// The definition, with `forever` cut off after `horizon` windows of `b`.
fn covers_by_definition(a: Windows, b: Windows, start: Time, horizon: u32) -> bool {
    let at = |windows: Windows, k: u32| windows.boundary(start, k.into()).unwrap();
    let mut k = 0;
    (0..b.times.unwrap_or(horizon)).all(|window| {
        while at(a, k) < at(b, window) {
            k += 1;
        }
        a.times.is_none_or(|times| k < times) && at(a, k + 1) <= at(b, window + 1)
    })
}

fn assert_as_defined(froms: &[&str], widths: &[&str], counts: &[Option<u32>], start: &str) {
    let mut all = Vec::new();
    for from in froms {
        for within in widths {
            all.extend(counts.iter().map(|&times| windows(from, within, times)));
        }
    }
    let start = start.parse().unwrap();
    for &a in &all {
        for &b in &all {
            let expected = covers_by_definition(a, b, start, 60);
            assert_eq!(a.covers(b, start), expected, "{a:?} and {b:?} from {start}");
        }
    }
}

#[test]
fn fixed_windows_are_compared_as_defined() {
    let widths = ["1d", "2d", "3d", "4d", "5d", "6d", "7d", "9d", "10d", "11d"];
    let counts = [Some(1), Some(2), Some(3), Some(4), Some(6), Some(9), None];
    assert_as_defined(&["0d", "1d", "2d", "3d", "8d"], &widths, &counts, "2026-01-01");
}

#[test]
fn calendar_windows_are_compared_as_defined() {
    let widths = ["1w", "28d", "30d", "31d", "1mo", "2mo", "70d", "1y"];
    for start in ["2026-01-31", "2026-02-01", "2028-02-29T12:00Z"] {
        assert_as_defined(&["0d", "3d", "1mo"], &widths, &[Some(1), Some(3), Some(25)], start);
    }
}

#[test]
fn a_shorter_and_more_frequent_duty_need_not_cover() {
    let (a, b) = (windows("0d", "5d", Some(3)), windows("0d", "6d", Some(2)));
    assert!(!a.covers(b, Time::TEST_START));
}

#[test]
fn endless_and_huge_schedules_take_few_steps() {
    let covers = |a: Windows, b| a.covers_within(b, Time::TEST_START, &mut 3);
    let yearly = windows("0d", "1y", None);
    assert_eq!(covers(windows("0d", "1mo", None), yearly), Some(true));
    assert_eq!(covers(windows("1d", "1s", None), yearly), Some(true));
    assert_eq!(covers(windows("0d", "1d", Some(9_000)), yearly), Some(false));
    assert_eq!(
        covers(windows("0d", "1d", Some(9_000)), windows("0d", "1y", Some(u32::MAX))),
        Some(false)
    );
    assert_eq!(covers(windows("0d", "2s", None), windows("0d", "3s", Some(u32::MAX))), Some(true));
    assert_eq!(covers(windows("0d", "1mo", Some(1)), windows("0d", "20000y", Some(1))), Some(true));
    assert_eq!(covers(windows("0d", "20000y", None), yearly), Some(false));
    let (monthly, close) = (windows("1d", "1mo", None), windows("0d", "2mo", None));
    assert_eq!(covers(monthly, close), None);
    assert!(monthly.covers(close, Time::TEST_START));
}

#[test]
fn a_monthly_window_returns_to_the_end_of_the_month() {
    let boundary = windows("0d", "1mo", None).boundary("2026-01-31".parse().unwrap(), 2);
    assert_eq!(boundary, "2026-03-31".parse().ok());
}

/// The premise is the controller's if `by_speaker` is false, as the conclusion always is.
fn implies(premise: &str, conclusion: &str, by_speaker: bool) -> bool {
    let permit = |condition: &str| {
        format!(
            "permit anyone to read when resource about P after read on P within 1d {condition};"
        )
    };
    let premise =
        if by_speaker { format!("as user:a {{ {} }}", permit(premise)) } else { permit(premise) };
    let text = format!(
        "principal user {{ age: number }}; type bot {{ age: number hidden }}; action read;
         context {{ n: number, s: string, d: duration }};
         public relation pal(user, user); {} {premise}",
        permit(conclusion)
    );
    let policy = check(&[Source::new("policy", &text)]).unwrap();
    fn side(program: &Program, position: usize) -> Side<'_> {
        let duty = &program.statements[position].duties[0];
        Side { condition: duty.condition.as_ref(), constants: &program.constants, given: duty.uses }
    }
    let question = Implication {
        vocabulary: &policy.vocabulary,
        premise: policy
            .speakers
            .first()
            .map_or_else(|| side(&policy.controller, 1), |s| side(&s.1, 0)),
        conclusion: side(&policy.controller, 0),
        same_speaker: !by_speaker,
        agree: &|a, b| a == b,
    };
    question.holds()
}

#[test]
fn a_narrower_condition_implies_a_wider_one_and_not_the_reverse() {
    for (narrow, wide) in [
        ("if context.n < 13", ""),
        ("if context.n < 13", "if 18 >= context.n"),
        ("if context.n < 13", "if not context.n > 13"),
        (r#"if context.s == "a""#, r#"if context.s != "b""#),
        ("if pal(P, subject) and context.n == 1", "if pal(P, subject)"),
        ("if context.n == 1 or context.n == 2", "if context.n < 3"),
        ("if pal(P, _)", "if context.n == 1 or pal(P, _)"),
        ("if context.n == 1 and pal(P, X) and X.age > 1", "if pal(P, Y) and Y.age > 1"),
    ] {
        assert!(implies(narrow, wide, false), "{narrow} / {wide}");
        assert!(!implies(wide, narrow, false), "{wide} / {narrow}");
    }
}

#[test]
fn conditions_that_only_look_alike_imply_nothing() {
    for (premise, conclusion) in [
        ("if pal(X, Y)", "if pal(X, X)"),
        ("if pal(X, subject)", "if pal(P, subject)"),
        ("if pal(P, subject)", "if not pal(P, subject)"),
        // With no `n`, the first is unknown and the second false.
        ("if context.n == 1", "if context has n"),
        ("if context.d < 1mo", "if context.d < 29d"),
    ] {
        assert!(!implies(premise, conclusion, false), "{premise} / {conclusion}");
    }
}

#[test]
fn two_speakers_share_constants_but_not_rows_or_hidden_attributes() {
    assert!(implies("if context.n < 1", r#"if context.s == "a" or context.n < 2"#, true));
    assert!(!implies("if context.n < 3", "if context.n < 2", true));
    assert!(implies("if user:b says pal(P, _)", "if user:b says pal(P, _)", true));
    assert!(!implies("if pal(P, _)", "if pal(P, _)", true));
    assert!(!implies("if subject.age < 1", "if subject.age < 1", true));
}
