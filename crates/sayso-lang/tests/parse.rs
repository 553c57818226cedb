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

fn names_in(text: &str) -> Vec<(parse::Role, &str)> {
    let mentions = parse::survey(&Source::new("policy", text)).mentions.into_iter();
    let names = mentions.filter(|mention| mention.role != parse::Role::Word);
    names.map(|mention| (mention.role, &text[mention.span.range()])).collect()
}

#[test]
fn a_survey_gives_each_name_its_role_around_a_broken_item() {
    use parse::Role::{Action, Category, Entity, NewAction, NewPurpose, Purpose};
    assert_eq!(
        names_in(
            "action log; permit staff to log on = for x; forbid u:1 to \"a b\" for a.b; purpose a.b"
        ),
        [
            (NewAction, "log"),
            (Category, "staff"),
            (Action, "log"),
            (Entity, "u:1"),
            (Action, "\"a b\""),
            (Purpose, "a.b"),
            (NewPurpose, "a.b"),
        ]
    );
}

/// Every word that the parser would take at some point of some item in the examples.
fn keywords() -> std::collections::BTreeSet<&'static str> {
    let mut words = std::collections::BTreeSet::new();
    for folder in ["tests/grammar", "../../examples"] {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
        let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
        for path in paths.filter(|path| path.is_file()) {
            let source = Source::new("policy", &std::fs::read_to_string(path).unwrap());
            for item in parse::file(&source).unwrap() {
                let item = Source::new("item", source.slice(item.span));
                for token in parse::tokens(&item).unwrap() {
                    let start = &item.text()[..token.span.start as usize];
                    words.extend(parse::continuations(start).unwrap().words);
                }
            }
        }
    }
    words.retain(|word| word.starts_with(char::is_alphabetic));
    words
}

#[test]
fn the_textmate_grammar_has_just_the_languages_words() {
    let grammar = include_str!("../../../editors/textmate/sayso.tmLanguage.json");
    let grammar: serde_json::Value = serde_json::from_str(grammar).unwrap();
    let patterns = grammar["patterns"].as_array().unwrap().iter();
    let lists = patterns
        .filter_map(|each| each["match"].as_str()?.split_once(r"\b(")?.1.split_once(r")\b"));
    let highlighted: std::collections::BTreeSet<_> =
        lists.flat_map(|(list, _)| list.split('|')).collect();

    let mut words = keywords();
    words.extend(sayso_lang::check::VALUE_TYPES.map(|(name, _)| name));
    words.extend(sayso_lang::OUTCOMES);
    // The parser looks ahead for the first, and the checker knows the second.
    words.extend(["of", "entity"]);
    assert_eq!(highlighted, words);
}
