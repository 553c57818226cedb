//! Exit codes, the summary, the JSON and the CSV.

use serde_json::json;

use crate::support::Folder;
use crate::{HEADER, audit, csv_rows, example, example_log, folder};

#[test]
fn the_example_shows_every_verdict() {
    let run = example(example_log(), &["--json"]);
    let report = run.json();
    let findings = report["findings"].as_array().unwrap().iter();
    let found: Vec<_> = findings.map(|f| json!([f["line"], f["verdict"], f["blames"]])).collect();
    let expected = json!([
        [10, "ratified", []],
        [12, "ratified", []],
        [14, "unjustified", ["user:eli"]],
        [17, "overridden", ["user:ben"]],
        [18, "undecided", []],
        [19, "unjustified", ["user:eli"]],
        [21, "promised", []],
        [null, "unjustified", ["user:cy"]],
    ]);
    assert_eq!((run.code, json!(found)), (Some(1), expected));
    assert_eq!((&report["total"], &report["justified"]), (&json!(21), &json!(14)));
    assert_eq!(report["findings"][7]["relied_on_by"], json!([8, 15]));
    assert_eq!(report["duties"][0]["holder"], "user:ben");
}

#[test]
fn only_a_clean_report_exits_with_zero() {
    let with = |row| audit(&format!("{HEADER}2026-03-01,user:ana,read,doc:1\n{row}"), &[]);
    with("").assert_result(0, "1 justified\n\nClean: ");
    with("2026-03-01,user:bo,read,doc:1").assert_result(1, "Not clean: 1 finding to answer for.");
    let unreadable = with("soon,user:ana,read,doc:1");
    unreadable.assert_result(1, "NOT JUDGED, and may hide more:\n  line 3: unreadable: ");
    unreadable.assert_result(1, "Not clean: 1 unreadable row.");
}

#[test]
fn bad_input_is_refused() {
    audit("when,who\n1,2\n", &[]).assert_refused("<stdin>: ");
    audit(HEADER, &["--zone", "Mars/Olympus"]).assert_refused("Mars/Olympus");
    audit(HEADER, &["--column", "subject"]).assert_refused("write COLUMN=NAME");
    audit(HEADER, &["--events", "-"]).assert_refused("only one input can be `-`");
    audit(HEADER, &["--html", "-", "--csv", "-"]).assert_refused("only one of");
    let with = |flags: &[&str]| folder().sayso(&[&["audit", "-p", "p.sayso"], flags].concat(), b"");
    with(&[]).assert_refused("--log <FILE>|--events <FILE>|--lineage <FILE>");
    with(&["--log", "absent.csv"]).assert_refused("cannot read absent.csv");
    with(&["--log", "."]).assert_refused("it is a folder");
    let run = with(&["--log", "absent.csv", "--json"]);
    assert_eq!((run.code, run.json()["errors"].as_array().unwrap().len()), (Some(2), 1));
}

#[test]
fn later_rows_are_left_out_with_a_warning() {
    let run = audit(&format!("{HEADER}2026-03-02,user:bo,read,doc:1\n"), &["--at", "2026-03-01"]);
    let warnings = "warning: rows of the log later than 2026-03-01 were left out: 1\n\
                    warning: the log has no rows to judge\n";
    assert_eq!(run.stderr, warnings);
    assert!(run.stdout.starts_with("0 rows as of 2026-03-01\n"), "{}", run.stdout);
}

#[test]
fn a_long_summary_ranks_people_and_statements_and_says_where_the_rest_is() {
    let rows = "2026-03-01,user:al,read,doc:1\n".repeat(2)
        + &"2026-03-01,user:bo,read,doc:secret\n".repeat(1200);
    let run = audit(&format!("{HEADER}{rows}"), &[]);
    run.assert_result(1, "Who answers:\n  user:bo: 1,200 actions\n  user:al: 2 actions\n");
    run.assert_result(1, "Refused by:\n  @secret at p.sayso:3: 1,200 actions\n");
    run.assert_result(1, "  and 1,192 more\n\n`--csv FILE` and `--json` list everything");
}

#[test]
fn the_csv_has_a_row_for_each_finding_and_duty() {
    let run = example(example_log(), &["--csv", "-"]);
    run.assert_result(1, "kind,verdict,line,place,time,actor,what,blames,reason,summary,label,");
    let rows = csv_rows(&run.stdout);
    let kinds: Vec<_> = rows.iter().map(|row| row[0].as_str()).collect();
    assert_eq!(kinds.join(" "), "action action action action unreadable action action tell duty");
    let what = "user:eli to read on chart:201 for billing";
    assert_eq!(rows[2][1..5], ["unjustified", "14", "", "2026-03-12T10:02:49Z"]);
    assert_eq!(rows[2][5..9], ["user:eli", what, "user:eli", "forbidden"]);
    assert_eq!(rows[2][10], "sealed");
}

#[test]
fn a_history_needs_no_log_and_its_improper_derivation_is_in_every_output() {
    let policy = "principal user; type doc; action read; function copy(Source) discloses {}";
    let history = "assert doc:1 about user:cy; derive doc:2 by user:bo using copy from doc:1;";
    let folder = Folder::new().with("p.sayso", policy).with("h", history);
    let args = ["audit", "-p", "p.sayso", "--events", "h", "--csv", "r.csv", "--html", "r.html"];
    let run = folder.sayso(&args, b"");
    run.assert_result(1, "should not have happened:\n  doc:2 by user:bo on 2026-01-01: h:1: ");
    let row = &csv_rows(&folder.read("r.csv"))[0];
    assert_eq!([&row[0], &row[6], &row[7]], ["derivation", "doc:2", "user:bo"]);
    assert!(folder.read("r.html").contains(r#""Made"><div><code>doc:2</code>"#));
}

#[test]
fn lineage_needs_no_log() {
    let args = ["audit", "-p", "examples/lineage", "--lineage", "examples/lineage/events.jsonl"];
    let run = crate::sayso(&[&args[..], &["--json"]].concat(), b"");
    let creator = run.json()["derivations"][0]["creator"].clone();
    assert!(creator.as_str().is_some_and(|job| job.starts_with("job:")), "{}", run.stdout);
    assert_eq!(run.code, Some(1));
}
