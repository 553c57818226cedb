//! How the times of a log may be spelled.

mod log_common;

use log_common::*;
use sayso_import::DateOrder;
use sayso_import::log::{Log, Options};

/// A log with `cells` for its times, from line 2 on.
fn file(cells: &[&str]) -> String {
    let rows = cells.iter().map(|cell| format!("\"{cell}\",user:ana,read,doc:1\n"));
    format!("{HEADER}{}", rows.collect::<String>())
}

fn times(log: &Log) -> Vec<String> {
    log.rows().iter().map(|row| row.time().to_string()).collect()
}

#[track_caller]
fn assert_each_reads(cells: &[&str], options: &Options, time: &str) {
    for cell in cells {
        assert_eq!(times(&read(file(&[cell]), options)), [time], "{cell}");
    }
}

#[test]
fn the_usual_spellings() {
    let cells = [
        "2025-10-17T13:55:36Z",
        "2025-10-17t13:55:36z",
        "2025-10-17 13:55:36",
        "2025-10-17T15:55:36+02:00",
        "2025-10-17 15:55:36+02",
        "2025-10-17T15:55:36+02:00[Europe/Oslo]",
        "2025-10-17 15:55:36 +0200 CEST",
        "2025-10-17 13:55:36 UTC",
        "20251017T135536Z",
        "20251017T082536-0530",
        "20251017135536",
        "Fri, 17 Oct 2025 13:55:36 GMT",
        "Fri, 17 Oct 2025 09:55:36 EDT",
        "17 Oct 2025 09:55:36 -0400",
        "Fri Oct 17 13:55:36 2025",
        "Fri Oct 17 13:55:36 UTC 2025",
        "Fri Oct 17 2025 15:55:36 GMT+0200 (Central European Summer Time)",
        "17/Oct/2025:13:55:36 +0000",
        "[17/Oct/2025:06:55:36 -0700]",
        "Friday, October 17, 2025 1:55:36 PM",
        "17-OCT-2025 13:55:36",
        "17.10.2025, 13:55:36",
        "17-10-2025 13:55:36",
        "10/17/2025 1:55:36\u{202f}p.m.",
        "2025/10/17 13:55:36",
        "1760709336",
        "1760709336000",
        "1760709336000000",
        "1760709336000000000",
    ];
    assert_each_reads(&cells, &Options::new(), "2025-10-17T13:55:36Z");
    let fractions = [
        "2025-10-17T13:55:36.250000999Z",
        "2025-10-17 13:55:36,25",
        "17/10/2025 13:55:36,250 GMT",
        "1760709336.25",
        "1760709336250",
    ];
    assert_each_reads(&fractions, &Options::new(), "2025-10-17T13:55:36.25Z");
    let days = ["2025-10-17", "20251017", "Oct 17, 2025 12:00 AM"];
    assert_each_reads(&days, &Options::new(), "2025-10-17");
}

#[test]
fn what_is_no_time_says_why() {
    for (cell, cause) in [
        ("2025-02-30 10:00", "calendar"),
        ("17/10/25 10:00", "four-digit year"),
        ("Oct 17 13:55:36", "four-digit year"),
        ("Mon, 17 Oct 2025 13:55:36 GMT", "calendar"),
        ("10/17/2025 13:55 PM", "calendar"),
        ("202510171355", "calendar"),
        ("1.76071E+12", "calendar"),
        ("2025-10-17 13:55:36 CST", "--zone"),
        ("45947.58", "serial date"),
    ] {
        assert_refused(file(&[cell]), &Options::new(), &["line 2", cell, cause]);
    }
}

#[test]
fn the_zone_applies_only_where_there_is_no_offset() {
    let cells = ["2025-07-01 12:00", "2025-07-01T10:00Z", "1751364000"];
    for zone in ["Europe/Oslo", "europe/oslo", "+02:00", "+0200", "UTC+2"] {
        assert_each_reads(&cells, &Options::new().zone(zone), "2025-07-01T10:00:00Z");
    }
    assert_problems(read(file(&cells), &Options::new()).warnings(), &[(2, "--zone")]);
    assert_eq!(read(file(&cells), &Options::new().zone("UTC")).warnings(), []);
    assert_refused(file(&cells), &Options::new().zone("Oslo"), &["\"Oslo\"", "--zone"]);
}

#[test]
fn a_time_that_a_clock_change_repeats_or_skips_is_reported() {
    let cells = ["2025-10-26 02:30", "2025-03-30 02:30", "2025-10-26 03:30"];
    let log = read(file(&cells), &Options::new().zone("Europe/Oslo"));
    assert_problems(log.unreadable(), &[(2, "+02 or +01"), (3, "never came")]);
    assert_eq!(times(&log), ["2025-10-26T02:30:00Z"]);
}

#[test]
fn a_later_row_may_settle_the_order_of_day_and_month() {
    let with = |last| times(&read(file(&["01/02/2026", "03/04/2026", last]), &Options::new()));
    assert_eq!(with("13/02/2026"), ["2026-02-01", "2026-04-03", "2026-02-13"]);
    assert_eq!(with("02/13/2026"), ["2026-01-02", "2026-03-04", "2026-02-13"]);
}

#[test]
fn an_open_order_is_never_guessed() {
    assert_refused(file(&["01.02.2026"]), &Options::new(), &["line 2", "--date-order dmy"]);
    let log = read(file(&["01/02/2026", "13 Feb 2026", "02/02/2026"]), &Options::new());
    assert_problems(log.unreadable(), &[(2, "--date-order")]);
    let mixed = file(&["13/02/2026", "01/02/2026", "02/13/2026"]);
    assert_problems(read(&mixed, &Options::new()).unreadable(), &[(3, "lines 2 and 4 disagree")]);
    let log = read(&mixed, &Options::new().date_order(DateOrder::MonthFirst));
    assert_problems(log.unreadable(), &[(2, "other order")]);
    assert_eq!(times(&log), ["2026-01-02", "2026-02-13"]);
}

#[test]
fn a_line_break_in_one_time_does_not_move_the_others() {
    let log = read(file(&["01/02/2026 00:00\nUTC", "03/02/2026", "13/02/2026"]), &Options::new());
    assert_eq!(times(&log), ["2026-02-01", "2026-02-03", "2026-02-13"]);
}
