//! Just past each limit of a decision or a duty. None of them may permit what a full answer would not.

use crate::repeated;
use crate::support::{Folder, Run};

const BASE: &str = "principal user; type doc, box; action read, erase;\n";
const READ: &str = "user:a to read on doc:1";
const OVER_BUDGET: &str = "deny because budget";

fn with_policy(text: &str) -> Folder {
    Folder::new().with("p.sayso", format!("{BASE}{text}"))
}

fn check(folder: &Folder, request: &str) -> Run {
    folder.sayso(&["check", "-p", "p.sayso", request], b"")
}

fn check_after(folder: Folder, history: &str, request: &str) -> Run {
    let folder = folder.with("history", history);
    folder.sayso(&["check", "-p", "p.sayso", "--events", "history", request], b"")
}

fn assert_tests_pass(text: &str) {
    with_policy(text).sayso(&["test", "p.sayso"], b"").assert_result(0, "1 passed");
}

fn nested_name(levels: usize) -> String {
    vec!["a"; levels].join(".")
}

/// The forbid names the holder of the dataset's one nested column, which has so many levels.
fn with_forbidden_holder(levels: usize) -> Folder {
    let (column, holder) = (nested_name(levels), nested_name(levels - 1));
    with_policy(&format!(
        r#"column:"t#{column}", column:"t#plain" in dataset:t; permit anyone to read;
           forbid anyone to read on dataset:t fields("{holder}");"#
    ))
}

#[test]
fn a_forbid_on_a_holder_is_never_missed_however_deep_the_column() {
    for (levels, answer) in [(64, "deny because forbidden"), (65, OVER_BUDGET), (66, OVER_BUDGET)] {
        let folder = with_forbidden_holder(levels);
        let column = format!(r#"user:a to read on column:"t#{}""#, nested_name(levels));
        check(&folder, &column).assert_result(1, answer);
        check(&folder, "user:a to read on dataset:t").assert_result(1, "fields allowed: plain\n");
        check(&folder, "user:a to read on dataset:t fields(a)").assert_result(1, answer);
        check(&folder, "user:a to read on dataset:t fields(plain)").assert_result(0, "permit");
    }
}

#[test]
fn a_column_that_is_too_deep_is_in_no_list_or_filter() {
    let folder = with_forbidden_holder(66);
    let ask = |words: &[&str], request| {
        folder.sayso(&[words, &["-p", "p.sayso", request]].concat(), b"").json()
    };
    let found = ask(&["list", "--json"], "user:a to read on every column");
    assert_eq!(found["results"].as_array().unwrap().len(), 1, "{found}");
    assert_eq!(found["results"][0]["id"], "t#plain");
    let filter = ask(&["filter", "--dialect", "sqlite"], "user:a to read on every dataset");
    assert!(filter["where"].as_str().unwrap().contains("AND NOT"), "{filter}");
    assert_eq!(filter["params"], serde_json::json!(["t", "dataset:t"]));
}

#[test]
fn a_column_that_is_too_deep_refuses_what_discloses_it() {
    let folder =
        with_policy("permit anyone to read; function copy discloses { permit anyone to read; }");
    let history = format!(
        r#"derive doc:1 by user:a using copy from dataset:t; assert column:"t#{}" in dataset:t;"#,
        nested_name(65)
    );
    check_after(folder, &history, READ).assert_result(1, OVER_BUDGET);
}

#[test]
fn a_column_whose_dataset_cannot_be_looked_for_is_denied() {
    let folder = with_policy("permit anyone to read;");
    let request = |marks| format!(r#"user:a to read on column:"t{}""#, "#a".repeat(marks));
    check(&folder, &request(64)).assert_result(0, "permit");
    check(&folder, &request(65)).assert_result(1, "its name has too many levels");
}

/// Ten million combinations of the controller's digits, none of which succeeds.
fn hopeless() -> String {
    let atoms = repeated(7, |n| format!("controller says n(X{n}) and "));
    format!("{atoms} {} 0 < 0", repeated(7, |n| format!("X{n} + ")))
}

fn digits() -> String {
    format!("public relation n(number); {}", repeated(10, |n| format!("n({n});")))
}

#[test]
fn a_permit_that_runs_out_of_steps_does_not_set_a_forbid_aside() {
    let when = |condition: &str| {
        let folder = with_policy(&format!(
            "{} doc:1 in box:open, box:other; lenient box:open; review doc:1; doc:1 about user:fay;
             as user:fay {{
               permit anyone to read on box:open; forbid anyone to read on box:other;
               permit anyone to read on box:other priority 1 when {condition};
             }}",
            digits()
        ));
        check(&folder, READ)
    };
    when("controller says n(1)").assert_result(1, "pending because review");
    when("controller says n(11)").assert_result(0, "permit");
    when(&hopeless()).assert_result(1, OVER_BUDGET);
}

#[test]
fn a_limit_whose_scope_runs_out_of_steps_widens_no_other() {
    let folder = with_policy(&format!(
        "{} doc:1 about user:fay; default permit user:a to read;
         as user:fay {{
           relation odd(doc); odd(doc:1) if {};
           at_most user:fay to read; at_most anyone to read on odd;
         }}",
        digits(),
        hopeless()
    ));
    check(&folder, READ).assert_result(1, "deny because zombie");
}

#[test]
fn people_who_cannot_all_be_found_keep_their_bounds() {
    let with_sources = |count| {
        let folder = with_policy(&format!(
            "{} {} doc:s0 about user:fay; permit user:x to read;
             function copy discloses {{}} function make creates {{ permit anyone to read; }}
             as user:fay {{ at_most user:x to read; }}",
            repeated(5_000, |n| format!("box:{} in box:{n};", n + 1)),
            repeated(count, |n| format!("doc:s{n} in box:5000;"))
        ));
        let history = "derive box:all by user:x using copy from every doc;
            derive doc:1 by user:x using make; assert doc:1 in box:all;";
        check_after(folder, history, READ)
    };
    with_sources(2).assert_result(1, "deny because zombie");
    with_sources(4_100).assert_result(1, OVER_BUDGET);
}

#[test]
fn too_many_goals_in_progress_deny() {
    let rung =
        |n| format!("relation r{m}(user); r{m}(U) if U == user:a and not r{n}(U);", m = n + 1);
    let folder = with_policy(&format!(
        "relation r0(user); r0(U) if U == user:a and now > 2020-01-01; {}
         permit r4002 to read; permit r1000 to erase;",
        repeated(4_002, rung)
    ));
    check(&folder, READ).assert_result(1, OVER_BUDGET);
    check(&folder, "user:a to erase on doc:1").assert_result(0, "permit");
}

#[test]
fn dimensions_past_the_levels_of_the_index_still_count() {
    const COUNT: usize = 30_000;
    let declared = repeated(COUNT, |n| format!("dimension d{n};"));
    let all = repeated(COUNT, |n| format!(" with d{n}:x"));
    let forbids = repeated(5, |_| format!("forbid anyone to read {all};"));
    let folder = with_policy(&format!("{declared} permit anyone to read; {forbids}"));
    let given = |id| format!("{READ} context {{ d100: d100:{id} }}");
    check(&folder, &given("x")).assert_result(1, "deny because forbidden");
    check(&folder, &given("y")).assert_result(0, "permit");
}

#[test]
fn an_explanation_counts_the_findings_past_twelve() {
    let forbids = repeated(13, |n| format!("forbid anyone to read on doc:1 fields(f{n});"));
    let fields = repeated(13, |n| format!("type doc {{ f{n}: number }};"));
    check(&with_policy(&format!("{fields} {forbids}")), READ)
        .assert_result(1, "1 more findings are left out");
}

#[test]
fn a_speakers_duty_ends_after_1_000_neglected_windows() {
    assert_tests_pass(
        r#"doc:1 about user:fay;
        as user:fay { permit anyone to read after erase on resource within 1d times forever; }
        test "the series ends" {
          act user:a to read on doc:1 => permit;
          wait 999d;
          expect user:fay says due(_, _, _, _);
          wait 1d;
          expect not user:fay says due(_, _, _, _);
        }"#,
    );
}

#[test]
fn a_cascade_brings_further_duties_1_000_times() {
    let chain = repeated(1_100, |n| format!("box:{n} {{ next: box:{} }};", n + 1));
    assert_tests_pass(&format!(
        r#"type box {{ next: box }}; {chain}
        permit anyone to read, erase after erase on resource.next by system within 1d;
        test "the cascade ends" {{
          act user:a to read on box:0 => permit;
          expect done(_, action:erase, box:1001, _) and not done(_, action:erase, box:1002, _);
        }}"#
    ));
}

#[test]
fn no_caller_can_pose_as_the_system() {
    let request = r#"{"subject": {"type": "", "id": ""}, "action": {"name": "read"}, "resource": {"type": "doc", "id": "1"}}"#;
    let folder = with_policy("permit anyone to read;").with("requests", request);
    let answer = folder.sayso(&["check", "-p", "p.sayso", "--batch", "requests"], b"");
    answer.assert_result(0, r#""decision":false"#);
}

#[test]
fn a_long_list_in_each_row_of_a_rule_is_paid_for() {
    let folder = with_policy(&format!(
        "as user:fay {{
           relation n(number); {}
           relation wide([number], number, number, number, number);
           wide(L, A, B, C, D) if L == [{} 1] and n(A) and n(B) and n(C) and n(D);
         }}",
        repeated(10, |n| format!("n({n});")),
        "1, ".repeat(100_000)
    ));
    check(&folder, READ).assert_refused("at most 1000000 steps");
}
