//! The HTML report.

use crate::{HEADER, audit, example, example_log};

fn section<'p>(page: &'p str, id: &str) -> &'p str {
    let (_, rest) = page.split_once(&format!("<section id=\"{id}\">")).unwrap();
    rest.split_once("</section>").unwrap().0
}

#[track_caller]
fn assert_self_contained(page: &str) {
    assert!(page.contains(r#"http-equiv="Content-Security-Policy" content="default-src 'none';"#));
    for outside in ["<script", "<link", " src=", "url(", "@import"] {
        assert!(!page.contains(outside), "{outside}");
    }
    for link in page.split("href=\"").skip(1) {
        let id = link.split_once('"').unwrap().0.strip_prefix('#').unwrap();
        assert_eq!(page.matches(&format!(" id=\"{id}\"")).count(), 1, "{id}");
    }
}

#[test]
fn each_section_of_the_example_holds_its_part() {
    let page = example(example_log(), &["--html", "-"]).stdout;
    assert_self_contained(&page);
    for (id, part) in [
        ("verdicts", r#"<dt>justified</dt><dd class="count">14</dd>"#),
        ("timeline", "<title>2026-03-12: 3 rows</title>"),
        ("timeline", "<title>2026-03-12: 1 finding</title>"),
        ("people", "1 action, 1 violated duty"),
        ("statements", "forbid anyone to read on ward:psychiatry;"),
        ("chains", "<strong>user:ben</strong> told <strong>user:fay</strong>"),
        ("chains", "Lines 8, 15"),
        ("findings", "<li>So user:fay may read study:sleep for research.</li>"),
        ("findings", "<details class=\"technical\"><summary>The decision at the time"),
        ("duties", "notify on user:officer"),
        ("unreadable", "the row has no subject"),
    ] {
        assert!(section(&page, id).contains(part), "no {part} in {}", section(&page, id));
    }
    let mut links = section(&page, "chains").split("<li");
    assert!(links.any(|link| link.contains(">overstepped<") && link.contains("user:cy")));
    assert_eq!(page.matches(">overstepped<").count(), 1);
}

#[test]
fn a_clean_report_says_so_in_every_section() {
    let run = audit(&format!("{HEADER}2026-03-01,user:ana,read,doc:1\n"), &["--html", "-"]);
    run.assert_result(0, "<strong>Clean.</strong>");
    assert_eq!(run.stdout.matches("class=\"empty\"").count(), 7);
}

#[test]
fn the_timeline_has_few_bars_however_long_the_log() {
    for (first, unit, first_bar) in [
        ("2026-03-04", "day", "2026-03-04: 2 rows"),
        ("2025-06-05", "week", "2025-06-02: 1 row"),
        ("2016-03-04", "month", "Mar 2016: 1 row"),
        ("1970-01-01", "year", "1970: 1 row"),
        ("1601-01-01", "5 years", "1601: 1 row"),
    ] {
        let log = format!("{HEADER}{first},user:ana,read,doc:1\n2026-03-04,user:ana,read,doc:1\n");
        let run = audit(&log, &["--html", "-"]);
        run.assert_result(0, &format!("<figcaption>rows per {unit}</figcaption>"));
        run.assert_result(0, &format!("<title>{first_bar}</title>"));
        assert!(section(&run.stdout, "timeline").matches("<tr>").count() < 135);
    }
}

#[test]
fn a_flood_of_findings_is_cut_short_and_hides_no_other_verdict() {
    let mut log = "time,subject,action,resource,override\n".to_string();
    log.extend((0..5000).map(|n| format!("2026-03-01,user:u{n},read,doc:1,\n")));
    log += "2026-03-02,user:ana,read,doc:secret,the last row\n";
    let page = audit(&log, &["--html", "-"]).stdout;
    assert_self_contained(&page);
    assert!(page.len() < 300_000, "{}", page.len());
    assert!(section(&page, "people").contains("Showing 50 of 5,001. The CSV"));
    assert!(section(&page, "findings").contains("Showing 200 of 5,000. The CSV"));
    assert!(section(&page, "findings").contains("the last row"));
}
