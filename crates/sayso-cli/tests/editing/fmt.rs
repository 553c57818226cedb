//! `sayso fmt`.

use crate::support::{Folder, saved_forms, sayso};
use serde_json::json;

const UNTIDY: &str = "# Who reads\naction   read ;permit anyone\n  to read ; # for now\n";
const TIDY: &str = "# Who reads\naction read;\npermit anyone to read; # for now\n";

fn folder() -> Folder {
    Folder::new().with("tidy.sayso", TIDY).with("untidy.sayso", UNTIDY)
}

#[test]
fn the_examples_are_formatted() {
    sayso(&["fmt", "--check", "examples"], b"").assert_result(0, "");
}

#[test]
fn files_are_rewritten_with_their_comments_and_listed() {
    let folder = folder();
    folder.sayso(&["fmt", "."], b"").assert_result(0, "untidy.sayso\n");
    assert_eq!(folder.read("untidy.sayso"), TIDY);
    assert_eq!(folder.sayso(&["fmt", "."], b"").stdout, "");
}

#[test]
fn check_lists_what_would_change_and_changes_nothing() {
    let folder = folder();
    let run = folder.sayso(&["fmt", "--check", "tidy.sayso", "untidy.sayso"], b"");
    assert_eq!((run.code, run.stdout.as_str()), (Some(1), "untidy.sayso\n"));
    let run = folder.sayso(&["fmt", "--check", "--json", "untidy.sayso"], b"");
    assert_eq!((run.code, run.json()), (Some(1), json!({ "changed": ["untidy.sayso"] })));
    assert_eq!(folder.read("untidy.sayso"), UNTIDY);
}

#[test]
fn standard_input_goes_to_standard_output_as_plain_utf8() {
    for (form, bytes) in saved_forms(UNTIDY) {
        let run = sayso(&["fmt", "-"], &bytes);
        assert_eq!((run.code, run.stdout.as_str()), (Some(0), TIDY), "{form}");
    }
}

#[test]
fn no_file_is_written_if_one_does_not_parse() {
    let folder = folder().with("wrong.sayso", "permit anyone read;");
    folder.sayso(&["fmt", "."], b"").assert_refused("wrong.sayso:1:15");
    assert_eq!(folder.read("untidy.sayso"), UNTIDY);
}

#[test]
fn fmt_json_prints_only_json() {
    let run = sayso(&["fmt", "--json", "-"], b"action   read;");
    assert!(run.code == Some(2) && run.stdout.starts_with('{'), "{}", run.stdout);
}
