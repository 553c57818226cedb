//! Reports are written whole or not at all, and never over what was audited.

use crate::support::{Folder, Run};
use crate::{HEADER, POLICY, folder};

const ROW: &str = "2026-03-01T09:00Z,user:bo,read,doc:1\n";

fn with_log() -> Folder {
    folder().with("log.csv", [HEADER, ROW].concat())
}

fn audit(folder: &Folder, flags: &[&str]) -> Run {
    folder.sayso(&[&["audit", "-p", ".", "--log", "log.csv"], flags].concat(), b"")
}

#[test]
fn files_are_replaced_and_the_summary_is_still_printed() {
    let folder = with_log().with("r.html", "old");
    audit(&folder, &["--html", "r.html", "--csv", "r.csv"]).assert_result(1, "1 unjustified");
    assert!(folder.read("r.html").ends_with("</html>\n"));
    assert!(folder.read("r.csv").starts_with("\u{feff}kind,"));
    assert_eq!(folder.path().read_dir().unwrap().count(), 4);
}

#[test]
fn a_failed_audit_leaves_the_folder_as_it_was() {
    let folder = folder().with("log.csv", "not a log").with("r.html", "old");
    audit(&folder, &["--html", "r.html", "--csv", "r.csv"]).assert_refused("log.csv: ");
    assert_eq!(folder.read("r.html"), "old");
    assert_eq!(folder.path().read_dir().unwrap().count(), 3);
}

#[test]
fn a_report_cannot_take_the_place_of_an_input_or_another_report() {
    let folder = with_log();
    audit(&folder, &["--csv", "./log.csv"]).assert_refused("the audit reads it");
    audit(&folder, &["--html", "p.sayso"]).assert_refused("the audit reads it");
    audit(&folder, &["--html", "r", "--csv", "./r"]).assert_refused("both `--html` and `--csv`");
    audit(&folder, &["--html", "absent/r"]).assert_refused("its folder does not exist");
    audit(&folder, &["--html", "."]).assert_refused("it is a folder");
    assert_eq!(folder.read("log.csv"), [HEADER, ROW].concat());
    assert_eq!(folder.read("p.sayso"), POLICY);
}

#[cfg(unix)]
#[test]
fn a_link_is_followed_and_a_new_file_is_private() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = with_log().with("march.csv", "old");
    symlink("march.csv", folder.path().join("latest.csv")).unwrap();
    audit(&folder, &["--csv", "latest.csv", "--html", "r.html"]).assert_result(1, "");
    assert!(folder.read("march.csv").contains("user:bo"));
    assert_eq!(folder.path().join("r.html").metadata().unwrap().permissions().mode() & 0o077, 0);
}
