//! One log gives one report, however it is saved and in whatever order.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::{Value, json};

use crate::support::saved_forms;
use crate::{HEADER, audit, csv_rows, example, example_log};

fn report(log: impl AsRef<[u8]>, flags: &[&str]) -> Value {
    example(log, &[flags, &["--json"]].concat()).json()
}

#[test]
fn every_spelling_gives_the_same_report() {
    let log = example_log();
    let expected = report(&log, &[]);
    let same = |name: &str, log: &[u8], flags: &str| {
        let flags: Vec<_> = flags.split_whitespace().collect();
        assert_eq!(report(log, &flags), expected, "{name}");
    };
    saved_forms(&log).iter().for_each(|(name, saved)| same(name, saved, ""));
    same("semicolons", log.replace(',', ";").as_bytes(), "");
    same("tildes", log.replace(',', "~").as_bytes(), "--delimiter ~");

    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(log.as_bytes()).unwrap();
    same("gzip", &packer.finish().unwrap(), "");

    let object = |row: &Vec<String>| {
        let names = log.lines().next().unwrap().split(',');
        format!("{}\n", Value::from_iter(names.zip(row.clone())))
    };
    // The blank line stands for the header, so that the rows keep their numbers.
    let lines = "\n".to_string() + &csv_rows(&log).iter().map(object).collect::<String>();
    same("JSON Lines", lines.as_bytes(), "");

    let mapped = log.replace("time,subject", "Logged at,Staff ID").replace("Z,user:", "Z,");
    let flags = "--column time=logged_at --column subject=staff_id --subject-type user";
    same("mapped columns", mapped.as_bytes(), flags);
}

#[test]
fn flags_settle_what_a_log_leaves_open() {
    let log = "time,subject,action,resource,role\n01/02/2026 09:00,bo,read,7,guest\n";
    let flags = "--subject-type user --resource-type doc --role-type user --zone -05:00 \
                 --date-order mdy --encoding latin1 --json";
    let report = audit(log, &flags.split(' ').collect::<Vec<_>>()).json();
    assert_eq!(report["findings"][0]["time"], "2026-01-02T14:00:00Z");
    assert_eq!(report["findings"][0]["what"], "user:bo as user:guest to read on doc:7");
    audit(&format!("{HEADER}01/02/2026,user:bo,read,doc:7\n"), &[]).assert_refused("--date-order");
}

#[test]
fn shuffled_rows_get_the_same_verdicts() {
    let verdicts = |log: &str| {
        let report = report(log, &[]);
        let findings = report["findings"].as_array().unwrap().iter().map(|finding| {
            let row = finding["line"].as_u64().map(|line| log.lines().nth(line as usize - 1));
            json!([row, finding["verdict"], finding["blames"], finding["proof"]]).to_string()
        });
        let mut findings: Vec<_> = findings.collect();
        findings.sort();
        (findings, report["days"].clone(), report["duties"].clone())
    };
    let log = example_log();
    let (header, rows) = log.split_once('\n').unwrap();
    let rows: Vec<_> = rows.lines().collect();
    // Each stride is coprime with the number of rows, so it visits them all.
    for stride in [2, 5, 13, 20] {
        let shuffled: Vec<_> = (1..=rows.len()).map(|n| rows[n * stride % rows.len()]).collect();
        assert_eq!(verdicts(&format!("{header}\n{}\n", shuffled.join("\n"))), verdicts(&log));
    }
}
