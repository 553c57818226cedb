//! How values may be spelled.

mod common;

use common::*;
use sayso_import::{DateOrder, DecimalMark, Options, attributes};

/// A table whose column `v` holds `cells`, from line 2 on.
fn import(cells: &[&str], options: &Options) -> Outcome {
    let rows = cells.iter().enumerate().map(|(id, cell)| format!("d:{id};\"{cell}\"\n"));
    attributes(format!("id;v\n{}", rows.collect::<String>()).as_bytes(), options)
}

#[track_caller]
fn assert_reads(cells: &[&str], options: &Options, values: &[&str]) {
    let facts = values.iter().enumerate().map(|(id, value)| format!("d:{id} {{ v: {value} }};"));
    assert_eq!(lines(&import(cells, options))[1..], facts.collect::<Vec<_>>());
}

fn typed(type_name: &str) -> Options {
    Options::new().column_type("v", type_name)
}

#[test]
fn numbers() {
    let plain = Options::new();
    let negative = ["-3.5", "−3.5", "(3.5)", "3.5-", "-35E-1", "-３.５"];
    assert_reads(&negative, &plain, &["-3.5"; 6]);
    assert_reads(
        &["1,234", "1,234.5", "12,34,567", ".5"],
        &plain,
        &["1234", "1234.5", "1234567", "0.5"],
    );
    assert_reads(&["1.234", "0,125", "1\u{a0}234,5"], &plain, &["1234", "0.125", "1234.5"]);
    assert_refused(import(&["1.5", "2,5"], &plain), &["line 3", "\"2,5\"", "1234.5"]);
    assert_refused(import(&["1", "n/a", "2"], &plain), &["line 3", "\"n/a\"", "--type v=string"]);
    assert_refused(import(&["1e30"], &plain), &["line 2", "20 digits"]);
}

#[test]
fn a_mark_before_three_digits_is_asked_about() {
    for cell in ["1,234", "1.234"] {
        assert_refused(import(&["7", cell], &Options::new()), &["line 3", cell, "--decimal"]);
    }
    assert_reads(&["1,234"], &Options::new().decimal_mark(DecimalMark::Comma), &["1.234"]);
    assert_reads(&["1,234"], &Options::new().decimal_mark(DecimalMark::Point), &["1234"]);
    assert_eq!(lines(&attributes(b"id,v\nd:1,1.234", &Options::new()))[1], "d:1 { v: 1.234 };");
}

#[test]
fn codes_stay_text() {
    let cells =
        ["007", "+4420", "555 123 456", "192.168.100.200", "1.2.10", "https://a", "to: b", "NO"];
    for cell in cells {
        assert_reads(&[cell], &Options::new(), &[&format!("\"{cell}\"")]);
    }
    assert_reads(&["10115", "01067"], &typed("string"), &["\"10115\"", "\"01067\""]);
}

#[test]
fn dates() {
    let plain = Options::new();
    let day =
        ["2026-01-31", "2026/1/31", "31.01.2026", "31 Jan 2026", "January 31, 2026", "31-JAN-2026"];
    assert_reads(&day, &plain, &["2026-01-31"; 6]);
    let instant = [
        "2026-01-31 21:30",
        "2026-01-31T22:30:00+0100",
        "2026-01-31 22:30:00 +01:00",
        "2026-01-31 21:30:00 UTC",
        "1/31/2026 9:30 PM",
    ];
    assert_reads(&instant, &plain, &["2026-01-31T21:30:00Z"; 5]);
    assert_reads(&["1/31/2026 12:05 am"], &plain, &["2026-01-31T00:05:00Z"]);
    assert_warns(&import(&instant, &plain), &["line 2", "read as UTC"]);
    for cell in ["2026-02-30", "31/01/26", "2026-01-31 09:30 CET"] {
        assert_refused(import(&[cell], &plain), &["line 2", cell, "write it like"]);
    }
    assert_refused(import(&["46053"], &typed("time")), &["line 2", "46053"]);
}

#[test]
fn the_order_of_day_and_month_is_shown_or_asked_for() {
    let plain = Options::new();
    assert_reads(&["01/02/2026", "13/02/2026"], &plain, &["2026-02-01", "2026-02-13"]);
    assert_reads(&["01/02/2026", "02/13/2026"], &plain, &["2026-01-02", "2026-02-13"]);
    assert_refused(import(&["01/01/2026", "01/02/2026"], &plain), &["line 3", "--date-order"]);
    assert_refused(import(&["13/02/2026", "02/13/2026"], &plain), &["line 3", "other order"]);
    assert_reads(&["01/02/2026"], &plain.date_order(DateOrder::MonthFirst), &["2026-01-02"]);
}

#[test]
fn booleans_durations_and_lists() {
    assert_reads(&["TRUE", "False"], &Options::new(), &["true", "false"]);
    assert_reads(&["Yes", "0"], &typed("bool"), &["true", "false"]);
    assert_refused(import(&["maybe"], &typed("bool")), &["line 2", "\"maybe\""]);
    assert_reads(&["6mo"], &typed("duration"), &["6mo"]);
    assert_reads(&["a; b c"], &typed("[string]"), &[r#"["a", "b c"]"#]);
    assert_reads(&["1;2,5"], &typed("[number]"), &["[1, 2.5]"]);
}

#[test]
fn text_that_may_not_be_meant_as_it_stands_is_warned_of() {
    for (cell, part) in [("$12", "as text"), ("NULL", "missing value"), ("e\u{301}", "accents")] {
        assert_warns(&import(&[cell], &Options::new()), &["line 2", part]);
    }
    assert_warns(&attributes(b"id,born\nd:1,32946", &Options::new()), &["spreadsheet's date"]);
}
