//! Go to definition, hover and formatting.

use serde_json::{Value, json};

use super::SCHEMA;
use super::editor::{Editor, range};
use crate::support::Folder;

#[test]
fn each_kind_of_name_leads_to_its_declaration() {
    let folder = Folder::new().with("schema.sayso", SCHEMA.replace('\n', "\r\n"));
    let mut editor = Editor::new(folder.path());
    for (text, expected) in [
        ("permit anyone to re|ad;", "schema 6:7-6:11"),
        ("permit anyone to read|;", "schema 6:7-6:11"),
        ("permit anyone to \"Print| out\";", "schema 6:13-6:24"),
        ("permit anyone to read for marketing.em|ail;", "schema 7:14-7:29"),
        ("permit st|aff to read;", "schema 8:9-8:14"),
        ("permit anyone to read on every ch|art;", "schema 3:5-3:10"),
        ("permit anyone to read fields(wa|rd);", "schema 3:44-3:48"),
        ("permit anyone to read when subject.gr|ade > 1;", "schema 1:17-1:22"),
        ("permit anyone to read when context.sh|ift == shift:x;", "schema 4:10-4:15"),
        ("permit anyone to read when action == action:re|ad;", "schema 6:7-6:11"),
        ("type bed { ward: string }; chart:1 { name: \"😀\", wa|rd: \"a\" };", "schema 3:44-3:48"),
        ("staff(us|er:zoë);", "schema 1:10-1:14"),
        ("staff(user:z|oë);", "schema 10:10-10:18"),
        ("staff(user:no|body);", "schema 1:10-1:14"),
        ("test \"t\" { derive data:1 by user:ana using to|tal; }", "schema 11:9-11:14"),
        ("staff(U) if treats(U, _);\nstaff(U) if treats(|U, _);", "a 1:6-1:7"),
        ("function f(S) discloses { requires staff(|S); }", "a 0:11-0:12"),
        ("test \"t\" { tell @a u:1 to u:2 { true }; revoke @|a; }", "a 0:16-0:18"),
        ("action read; permit anyone to re|ad;", "a 0:7-0:11, schema 6:7-6:11"),
        ("permit = anyone to re|ad", "schema 6:7-6:11"),
        ("as u:1 { relation staff(user); }\nas u:1 { permit st|aff to read; }", "a 0:18-0:23"),
        ("as u:1 { relation staff(user); }\nas u:2 { permit st|aff to read; }", "schema 8:9-8:14"),
        ("as u:1 { relation staff(user); staff(U) if u:2 says st|aff(U); }", "schema 8:9-8:14"),
        ("permit anyone to ca|re;", ""),
        ("# re|ad", ""),
    ] {
        let found = editor.ask("definition", "a.sayso", text);
        let place = |each: &Value| {
            let name = ["a", "schema"]
                .into_iter()
                .find(|name| each["uri"] == editor.uri(&format!("{name}.sayso")));
            format!("{} {}", name.unwrap(), range(&each["range"]))
        };
        let places: Vec<_> = found.as_array().unwrap().iter().map(place).collect();
        assert_eq!(places.join(", "), expected, "{text}");
    }
}

#[test]
fn hover_quotes_a_declaration_or_explains_a_word_of_the_language() {
    let folder = Folder::new().with("schema.sayso", SCHEMA);
    let mut editor = Editor::new(folder.path());
    for (text, expected) in [
        (
            "staff(us|er:x);",
            "```sayso\n# Staff and patients.\nprincipal user { grade: number };\n```",
        ),
        (
            "permit anyone to re|ad",
            "```sayso\naction read, \"Print out\"; # on screen or paper\n```",
        ),
        ("staff(user:a|na);", "```sayso\nuser:ana, user:zoë in role:doctor;\n```"),
        ("# ``` <b>\naction l|og;", "````sayso\n# ``` <b>\naction log;\n````"),
        ("test \"t\" { l|og u:1 to log on u:1; }", "Records what happened, permitted or not."),
        (
            "never \"x\" when zom|bie(X);",
            "`zombie(What)`: it breaks a bound, so it cannot be used.",
        ),
    ] {
        assert_eq!(editor.ask("hover", "a.sayso", text)["contents"]["value"], expected, "{text}");
    }
    assert_eq!(
        range(&editor.ask("hover", "a.sayso", "permit user:\"😀\" to |read;")["range"]),
        "0:20-0:24"
    );
    assert_eq!(editor.ask("hover", "a.sayso", "permit anyone to l|og;"), Value::Null);
}

#[test]
fn formatting_keeps_the_line_endings_and_leaves_broken_text_alone() {
    let folder = Folder::new();
    let mut editor = Editor::new(folder.path());
    editor.open("a.sayso", "action   read;action write;\r\ntype  t; # 😀");
    let edits = &editor.format("a.sayso")["result"];
    let formatted = "action read;\r\naction write;\r\ntype t; # 😀\r\n";
    assert_eq!(
        (range(&edits[0]["range"]), &edits[0]["newText"]),
        ("0:0-1:13".into(), &json!(formatted))
    );
    editor.open("a.sayso", formatted);
    assert_eq!(editor.format("a.sayso")["result"], json!([]));
    editor.open("a.sayso", "action   read");
    assert_eq!(editor.format("a.sayso").get("result"), Some(&Value::Null));
}

#[test]
fn a_change_of_a_range_is_applied() {
    let folder = Folder::new();
    let mut editor = Editor::new(folder.path());
    editor.open("a.sayso", "type t;\r\nt:\"😀\" in t:old;\r\n");
    let range =
        json!({ "start": { "line": 1, "character": 12 }, "end": { "line": 1, "character": 15 } });
    editor.change("a.sayso", json!({ "range": range, "text": "new  " }));
    assert_eq!(
        editor.format("a.sayso")["result"][0]["newText"],
        "type t;\r\nt:\"😀\" in t:new;\r\n"
    );
}

#[test]
fn an_entity_that_many_facts_place_shows_only_the_first() {
    let folder = Folder::new();
    let mut editor = Editor::new(folder.path());
    let text = format!("type u; u:|a in u:b; {}", "u:a in u:b; ".repeat(20_000));
    assert_eq!(editor.ask("definition", "a.sayso", &text).as_array().unwrap().len(), 100);
    let hover = editor.ask("hover", "a.sayso", &text);
    assert!(hover["contents"]["value"].as_str().unwrap().contains("# and 19996 more"));
}
