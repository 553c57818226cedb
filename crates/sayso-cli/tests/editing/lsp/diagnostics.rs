//! Diagnostics, and which files are read together for them.

use std::fs;

use serde_json::json;

use super::editor::Editor;
use super::{RULES, SCHEMA};
use crate::support::{Folder, root, saved_forms};

const NONE: [&str; 0] = [];
const NO_READ: &str =
    "0:22-0:26 error: the action `read` is not declared\nhint: declare it with `action read;`";

#[test]
fn an_unsaved_change_shows_in_another_file_until_it_is_dropped() {
    let folder = Folder::new().with("a é/schema.sayso", SCHEMA).with("a é/rules.sayso", RULES);
    let mut editor = Editor::new(folder.path());
    editor.open("a é/schema.sayso", SCHEMA);
    assert_eq!(editor.diagnostics("a é/rules.sayso"), NONE);
    editor.change("a é/schema.sayso", json!({ "text": SCHEMA.replace("read", "view") }));
    assert_eq!(editor.diagnostics("a é/rules.sayso"), [NO_READ]);
    assert_eq!(editor.diagnostics("a é/schema.sayso"), NONE);
    editor.close("a é/schema.sayso");
    assert_eq!(editor.diagnostics("a é/rules.sayso"), NONE);
}

#[test]
fn files_that_are_new_changed_or_gone_count() {
    let folder = Folder::new().with("schema.sayso", SCHEMA.replace("read", "view"));
    let mut editor = Editor::new(folder.path());
    editor.open("rules.sayso", RULES);
    assert_eq!(editor.diagnostics("rules.sayso"), [NO_READ]);
    editor.open("unsaved.sayso", "action read;");
    assert_eq!(editor.diagnostics("rules.sayso"), NONE);
    editor.close("unsaved.sayso");
    let folder = folder.with("more/actions.sayso", "action read;");
    assert_eq!(editor.diagnostics("rules.sayso"), NONE);
    fs::remove_file(folder.path().join("more/actions.sayso")).unwrap();
    editor.notify("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
    let news = editor.receive(|message| message["method"] == "textDocument/publishDiagnostics");
    assert_eq!(news["params"]["diagnostics"].as_array().unwrap().len(), 1);
}

#[test]
fn lint_findings_and_what_the_engine_refuses_are_shown() {
    let folder = Folder::new().with("schema.sayso", SCHEMA).with("rules.sayso", RULES);
    let mut editor = Editor::new(folder.path());
    editor.open("more.sayso", "forbid anyone to read priority 1;");
    let found = editor.diagnostics("rules.sayso");
    assert!(
        matches!(&found[..], [one] if one.contains("warning[shadowed]") && one.contains("more.sayso:1")),
        "{found:?}"
    );
    editor
        .open("more.sayso", "permit anyone to read when subject.grade > 2 and subject.grade < 1;");
    assert!(editor.diagnostics("more.sayso")[0].contains("error[unsatisfiable]"));
    editor.open("more.sayso", "never \"doctors\" when user:ana in role:doctor;");
    let found = editor.diagnostics("more.sayso");
    assert!(found[0].starts_with("0:0-") && found[0].contains("doctors"), "{found:?}");
}

#[test]
fn columns_count_utf16_units_whatever_the_line_endings() {
    let text = "# 😀\nchart:\"é😀\" { name: \"𝒳\", wrad: 1 };\nuser:\"😀\" in rol:\"😀\";";
    let folder = Folder::new().with("schema.sayso", SCHEMA);
    let mut editor = Editor::new(folder.path());
    let mut ranges = |name: &str, open: &str, text: &str| {
        editor.open(open, text);
        let found = editor.diagnostics(name);
        editor.close(open);
        found.iter().map(|each| each.split(' ').next().unwrap().to_string()).collect::<Vec<_>>()
    };
    let expected = ["1:26-1:30", "2:13-2:21"];
    for ending in ["\n", "\r\n", "\r"] {
        assert_eq!(ranges("a.sayso", "a.sayso", &text.replace('\n', ending)), expected);
    }
    assert_eq!(ranges("a.sayso", "a.sayso", "\u{feff}rol:x in role:y;"), ["0:1-0:6"]);
    for (form, bytes) in saved_forms(text) {
        fs::write(folder.path().join("saved.sayso"), bytes).unwrap();
        assert_eq!(ranges("saved.sayso", "schema.sayso", SCHEMA), expected, "{form}");
    }
}

#[test]
fn a_file_that_cannot_be_read_is_reported_on_the_open_one() {
    let folder = Folder::new().with("schema.sayso", b"action read;\n# caf\xe9 au lait");
    let mut editor = Editor::new(folder.path());
    editor.open("rules.sayso", RULES);
    let expected = "0:0-0:0 error: cannot read schema.sayso:2: what follows is not UTF-8";
    assert_eq!(editor.diagnostics("rules.sayso"), [expected]);
}

#[test]
fn every_example_is_read_as_its_own_policy() {
    let mut editor = Editor::new(&root());
    let files = sayso::Source::find([root().join("examples")]).unwrap();
    let name = |file: &std::path::Path| file.strip_prefix(root()).unwrap().display().to_string();
    files.iter().for_each(|file| editor.open(&name(file), &fs::read_to_string(file).unwrap()));
    for file in &files {
        let found = editor.diagnostics(&name(file));
        assert!(found.iter().all(|each| !each.contains(" error")), "{file:?}: {found:?}");
    }
    // Its neighbours declare this action.
    let text = fs::read_to_string(root().join("examples/hierarchies.sayso")).unwrap();
    editor.open("examples/hierarchies.sayso", &(text + "permit anyone to prescribe;"));
    assert!(
        editor.diagnostics("examples/hierarchies.sayso")[0].contains("`prescribe` is not declared")
    );
}

#[test]
fn a_policy_takes_in_its_subfolders_but_not_its_neighbours() {
    let whole_but_for_types = "action print; principal device; permit role:doctor to print;";
    let folder = Folder::new()
        .with("clinic/schema/all.sayso", SCHEMA)
        .with("clinic/rules/read.sayso", RULES)
        .with("shop/all.sayso", "principal buyer; action buy; permit anyone to buy;")
        .with("lab/schema.sayso", SCHEMA)
        .with("lab/printing/all.sayso", whole_but_for_types);
    let mut editor = Editor::new(folder.path());
    editor.open("lab/printing/all.sayso", whole_but_for_types);
    assert_eq!(editor.diagnostics("lab/printing/all.sayso"), NONE);
    editor.open("clinic/rules/read.sayso", &format!("{RULES}permit anyone to buy;"));
    let found = editor.diagnostics("clinic/rules/read.sayso");
    assert!(matches!(&found[..], [one] if one.contains("`buy` is not declared")), "{found:?}");
}

#[test]
fn the_user_can_say_which_paths_make_a_policy() {
    let folder = Folder::new()
        .with("shared/schema.sayso", SCHEMA)
        .with("app/draft.sayso", "this does not parse")
        .with("app/rules.sayso", RULES);
    let options = json!({ "policies": [["shared", "app/rules.sayso"]] });
    let mut editor = Editor::with_options(folder.path(), options);
    editor.open("app/rules.sayso", RULES);
    assert_eq!(editor.diagnostics("app/rules.sayso"), NONE);
    assert_eq!(editor.diagnostics("app/draft.sayso"), NONE);
}

#[test]
fn a_buffer_that_is_no_policy_file_stands_alone() {
    let folder = Folder::new().with("schema.sayso", SCHEMA);
    let mut editor = Editor::new(folder.path());
    for name in ["untitled:1", "notes.txt", ".hidden.sayso"] {
        editor.open(name, RULES);
        assert!(editor.diagnostics(name).contains(&NO_READ.into()), "{name}");
    }
}

#[cfg(unix)]
#[test]
fn a_link_to_nowhere_does_not_hide_the_rest_of_a_listed_folder() {
    let folder = Folder::new().with("app/schema.sayso", SCHEMA).with("app/rules.sayso", RULES);
    std::os::unix::fs::symlink("nowhere", folder.path().join("app/link")).unwrap();
    let mut editor = Editor::with_options(folder.path(), json!({ "policies": [["app"]] }));
    editor.open("app/rules.sayso", RULES);
    assert_eq!(editor.diagnostics("app/rules.sayso"), NONE);
}

#[test]
fn a_folder_with_too_many_entries_is_not_searched() {
    let folder = Folder::new().with("inner/schema.sayso", SCHEMA).with("rules.sayso", RULES);
    let folder = (3..10_001).fold(folder, |folder, n| folder.with(&format!("{n}.txt"), ""));
    let mut editor = Editor::new(folder.path());
    editor.open("rules.sayso", RULES);
    assert!(editor.diagnostics("rules.sayso").contains(&NO_READ.into()));
}
