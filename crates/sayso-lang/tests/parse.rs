//! Which texts the grammar takes, and which it does not.
#![cfg(test)]

use sayso_lang::{Source, parse};

fn parses(text: &str) -> bool {
    parse::file(&Source::new("policy", text)).is_ok()
}

fn parses_condition(text: &str) -> bool {
    parse::condition(&Source::new("condition", text)).is_ok()
}

#[test]
fn the_files_that_use_the_whole_grammar_parse() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/grammar");
    let files: Vec<_> =
        std::fs::read_dir(folder).unwrap().map(|file| file.unwrap().path()).collect();
    assert!(!files.is_empty());
    for path in files {
        let source =
            Source::new(&path.display().to_string(), &std::fs::read_to_string(&path).unwrap());
        assert_eq!(parse::file(&source).err(), None);
    }
}

#[test]
fn a_keyword_is_reserved_only_where_it_is_expected() {
    for text in [
        "action log, revoke, on, to, for, when;",
        "permit anyone to log, on, to on anything for for;",
        "type test { hidden: bool hidden, type: string };",
        r#"test "t" { log user:a to log on doc:1; }"#,
        "permit anyone to read when resource.action == context.now;",
    ] {
        assert!(parses(text), "{text}");
    }
}

#[test]
fn optional_parts_may_be_left_out_or_all_given() {
    for text in [
        "",
        "# only a comment",
        "doc:1 { };",
        "type t { a: [[string]], };",
        r#"purpose a.b.c, "Two words" in d, e;"#,
        r#"user:ana@example.org, user:"a \" b", user:é in role:a/b-c;"#,
        "@a-1 default forbid a, b:1 to c on d:1 + d:2, every e fields(f) for g with h:1 with i:1 priority -1 when j(1);",
        "as user:a { stance open to me, kin on every doc; delegate to user:b on doc:1 for care; }",
    ] {
        assert!(parses(text), "{text}");
    }
}

#[test]
fn what_the_grammar_lacks_is_refused() {
    for text in [
        "permit anyone to read",
        "permit anyone to read for care on doc:1;",
        "permit anyone to read when;",
        "relation r();",
        "stance closed;",
        "as user:a { as user:b { } }",
        "as user:a { strict role:a; }",
        r#"test "t" { check user:a to read on doc:1; }"#,
    ] {
        assert!(!parses(text), "{text}");
    }
}

#[test]
fn a_number_can_begin_a_quorum_or_a_sum() {
    for text in ["2 of role:a says r(_)", "2 - 1 == 1", "X-1 == -1", "X -1 == 2", "X - -1 == 2"] {
        assert!(parses_condition(text), "{text}");
    }
    for text in ["2 of role:a", "1 < 2 < 3", "true", "(1 + 2) == 3"] {
        assert!(!parses_condition(text), "{text}");
    }
}
