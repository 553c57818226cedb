//! Whatever a log says stays text, in a browser, a spreadsheet and a terminal.

use serde_json::json;

use crate::{audit, csv_rows};

/// With `text` as an id, an action, a purpose, a reason and a time that cannot be read.
fn log_with(text: &str) -> String {
    let usual = json!({
        "time": "2026-03-01", "subject": "user:ana", "action": "read", "resource": "doc:secret",
    });
    let row = |(name, value)| {
        let mut row = usual.clone();
        row[name] = value;
        format!("{row}\n")
    };
    let changes = [
        ("subject", json!({"type": "user", "id": text})),
        ("resource", json!({"type": text, "id": text})),
        ("action", json!(text)),
        ("purpose", json!(text)),
        ("override", json!(text)),
        ("time", json!(text)),
    ];
    changes.into_iter().map(row).collect()
}

#[test]
fn markup_stays_text() {
    let page = audit(&log_with("\"></code><marquee>&amp;"), &["--html", "-"]).stdout;
    assert!(!page.contains("<marquee"));
    assert!(page.matches("&gt;&lt;/code&gt;&lt;marquee&gt;&amp;amp;").count() >= 5, "{page}");
}

#[test]
fn formulas_stay_text_whichever_separator_the_spreadsheet_expects() {
    for formula in ["=1+1", "+1+1", "-1+1", "@SUM(1+1)", "x;=1+1;", "x,=1+1,", "x\n=1+1", "x\t=1+1"]
    {
        let text = audit(&log_with(formula), &["--csv", "-"]).stdout;
        assert_eq!(csv_rows(&text).len(), 6, "{text}");
        assert!(text.contains("1+1"));
        for cell in text.split([',', ';', '\t', '\n']) {
            assert!(
                !cell.trim_start_matches(['"', ' ']).starts_with(['=', '+', '-', '@']),
                "{cell}"
            );
        }
    }
}

#[test]
fn nothing_can_drive_the_terminal_or_forge_a_line() {
    let log = log_with("x\u{1b}[2J\u{9b}\u{7}\u{202e}\r\nClean: forged");
    for flags in [&[][..], &["--csv", "-"], &["--html", "-"]] {
        let run = audit(&log, flags);
        let shown = run.stdout + &run.stderr;
        assert!(shown.contains("forged") && !shown.contains("\nClean: forged"), "{shown}");
        assert!(!shown.contains(['\u{1b}', '\u{9b}', '\u{7}', '\u{202e}']), "{shown:?}");
    }
}

#[test]
fn a_huge_reason_is_cut_short_for_people_and_whole_in_the_csv() {
    let reason = "é".repeat(50_000);
    let log = format!(
        "time,subject,action,resource,override\n2026-03-01,user:ana,read,doc:secret,{reason}\n"
    );
    assert!(audit(&log, &[]).stdout.len() < 2_000);
    assert!(audit(&log, &["--html", "-"]).stdout.len() < 30_000);
    audit(&log, &["--csv", "-"]).assert_result(1, &reason);
}
