//! Completion. None of these texts parses.

use serde_json::Value;

use super::SCHEMA;
use super::editor::{Editor, range};
use crate::support::Folder;

fn labels(list: &Value) -> Vec<&str> {
    list["items"].as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap()).collect()
}

#[test]
fn just_what_the_grammar_allows_is_offered() {
    let folder = Folder::new().with("schema.sayso", SCHEMA);
    let mut editor = Editor::new(folder.path());
    for (text, expected) in [
        ("permit anyone |", "to"),
        ("permit anyone to |", "anything read \"Print out\" create override"),
        ("permit anyone to read |", "on fields for with priority when before after"),
        ("permit ) broken;\r\npermit anyone to read for c| when (", "care marketing.email any"),
        ("permit anyone to read for marketing.e|", "care marketing.email any"),
        ("permit anyone to read fields(name, |", "grade name ward"),
        ("permit anyone to read when context.|", "network shift"),
        ("permit anyone to read when context has n|", "network shift"),
        ("permit anyone to read when resource.w|", "grade name ward creator"),
        ("permit anyone to read when now.|", "year month day hour minute weekday"),
        ("permit anyone to read when chart:\"1\".|", "name ward"),
        ("chart:1 { name: \"x\", |", "name ward"),
        ("permit user:|", "anyone anything me every user:ana user:zoë staff"),
        ("test \"t\" {\n  check user:ana to read on chart:1 => |\n}", "permit deny pending"),
        ("test \"t\" { check user:ana to read on chart:1 context { |", "network shift"),
        ("test \"t\" { derive data:1 by user:ana using |", "total"),
        ("test \"t\" { tell @lend u:1 to u:2 { true }; revoke @|", "@lend"),
        ("action |", ""),
    ] {
        let list = editor.ask("completion", "a.sayso", text);
        assert_eq!(labels(&list).join(" "), expected, "{text}");
    }
}

#[test]
fn names_are_offered_where_they_are_in_scope() {
    let folder = Folder::new().with("schema.sayso", SCHEMA);
    let mut editor = Editor::new(folder.path());
    for (text, offered, not_offered) in [
        ("per|", "permit", "check"),
        ("test \"t\" { |", "check", "permit"),
        ("as user:ana { |", "stance", "timezone"),
        ("permit |", "role:", "treats"),
        ("relation r(|", "number", "read"),
        ("staff(Old) if treats(Old, _);\nstaff(Who) if treats(|", "Who", "Old"),
        ("permit anyone to read when purpose == purpose:c|", "purpose:care", "user:ana"),
        ("staff(Who) if not tr|", "treats", "care"),
        ("as u:1 { relation own(user); }\nas u:2 { relation kin(user); permit |", "kin", "own"),
        ("permit anyone = to r|", "read", "permit"),
    ] {
        let list = editor.ask("completion", "a.sayso", text);
        let found = labels(&list);
        assert!(found.contains(&offered) && !found.contains(&not_offered), "{text}: {found:?}");
    }
    for text in ["# permit |", "test \"permit |"] {
        assert_eq!(editor.ask("completion", "a.sayso", text), Value::Null, "{text}");
    }
}

#[test]
fn an_offer_replaces_the_word_being_typed() {
    let folder = Folder::new().with("schema.sayso", SCHEMA);
    let mut editor = Editor::new(folder.path());
    for (text, expected) in [
        ("permit user:\"😀\", user:zo|", "0:18-0:25"),
        ("permit anyone to read for marketing.e|", "0:26-0:37"),
        ("permit anyone to read when subject.gr|", "0:35-0:37"),
    ] {
        let list = editor.ask("completion", "a.sayso", text);
        assert_eq!(range(&list["items"][0]["textEdit"]["range"]), expected, "{text}");
    }
}

#[test]
fn many_entities_are_offered_a_part_at_a_time() {
    let facts: String = (0..2_000).map(|n| format!("user:u{n} in role:doctor;\n")).collect();
    let folder = Folder::new().with("schema.sayso", SCHEMA).with("facts.sayso", facts);
    let mut editor = Editor::new(folder.path());
    let list = editor.ask("completion", "a.sayso", "test \"t\" { check user:|");
    assert_eq!((labels(&list).len(), &list["isIncomplete"]), (500, &true.into()));
    let list = editor.ask("completion", "a.sayso", "test \"t\" { check user:u1999|");
    assert_eq!((labels(&list), &list["isIncomplete"]), (vec!["user:u1999"], &false.into()));
}
