//! `sayso audit`, through the binary.
#![cfg(test)]

mod command;
mod files;
mod html;
mod spellings;
#[path = "../support/mod.rs"]
mod support;
mod text;

use support::{Folder, Run, root, sayso};

const HEADER: &str = "time,subject,action,resource\n";
const POLICY: &str = "principal user; type doc; action read;
@open permit user:ana to read on every doc;
@secret forbid anyone to read on doc:secret;
permit user:ana to override on doc:secret;";

fn example_log() -> String {
    let log = std::fs::read_to_string(root().join("examples/audit/access.csv")).unwrap();
    log.replace("\r\n", "\n")
}

/// Audits `log` by the example's policy and history.
fn example(log: impl AsRef<[u8]>, flags: &[&str]) -> Run {
    let start = "audit -p examples/audit --events examples/audit/history.steps --at 2026-04-01";
    let args: Vec<_> = start.split(' ').chain(["--log", "-"]).chain(flags.to_vec()).collect();
    sayso(&args, log.as_ref())
}

fn folder() -> Folder {
    Folder::new().with("p.sayso", POLICY)
}

/// Audits `log` by [`POLICY`], with a zone so that bare dates bring no warning.
fn audit(log: &str, flags: &[&str]) -> Run {
    let zone = if flags.contains(&"--zone") { &[][..] } else { &["--zone", "UTC"] };
    let args = [&["audit", "-p", "p.sayso", "--log", "-"], zone, flags].concat();
    folder().sayso(&args, log.as_bytes())
}

fn csv_rows(text: &str) -> Vec<Vec<String>> {
    let records = csv::Reader::from_reader(text.as_bytes()).into_records();
    records.map(|record| record.unwrap().iter().map(String::from).collect()).collect()
}
