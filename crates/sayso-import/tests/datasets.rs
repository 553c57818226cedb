mod common;

use common::*;
use sayso_import::{Options, fides_dataset};

fn import(text: &str) -> Outcome {
    fides_dataset(text.as_bytes(), &Options::new())
}

/// The fields start on line 6.
fn import_fields(fields: &str) -> Outcome {
    let head = "dataset:\n- fides_key: db\n  collections:\n  - name: t\n    fields:\n";
    let fields: String = fields.lines().map(|line| format!("    {line}\n")).collect();
    import(&[head, &fields].concat())
}

#[test]
fn every_field_is_a_column_in_what_holds_it() {
    let outcome = import_fields(
        "- name: home\n  fields:\n  - name: zip\n    data_categories: [user.home.zip]\n- name: no",
    );
    let expected = [
        "type data;",
        r#"column:"db/t#home" in dataset:db/t;"#,
        r#"column:"db/t#home.zip" in dataset:db/t;"#,
        r#"column:"db/t#home.zip" in column:"db/t#home";"#,
        r#"column:"db/t#home.zip" in data:user.home.zip;"#,
        r#"column:"db/t#no" in dataset:db/t;"#,
        "data:user.home.zip in data:user.home;",
        "data:user.home in data:user;",
    ];
    assert_eq!(lines(&outcome), expected);
    assert_warns(&outcome, &["line 10", "db/t#no\" has no data category"]);
}

#[test]
fn categories_count_wherever_they_are_given() {
    let outcome = import(
        r#"[{"fides_key": "db", "data_categories": ["a"], "collections": [
            {"name": "t", "Data_Categories": "b", "fields": [
              {"name": "x", "data_category": "c", "fides_meta": {"data_categories": ["d"]}}]}]}]"#,
    );
    let expected = [
        "type data;",
        "dataset:db/t in data:a;",
        "dataset:db/t in data:b;",
        r#"column:"db/t#x" in dataset:db/t;"#,
        r#"column:"db/t#x" in data:c;"#,
        r#"column:"db/t#x" in data:d;"#,
    ];
    assert_eq!(lines(&outcome), expected);
    assert!(warnings(&outcome).is_empty());
}

#[test]
fn aliases_and_merge_keys_carry_categories() {
    let outcome =
        import_fields("- &first {name: a, data_categories: [c]}\n- {<<: *first, name: b}");
    assert!(lines(&outcome).contains(&r#"column:"db/t#b" in data:c;"#));
}

#[test]
fn a_name_stays_a_name() {
    let outcome = import_fields(r#"- name: "x\";\npermit anyone to anything; #\u202e""#);
    let expected = r#"column:"db/t#x\";\npermit anyone to anything; #\u202e" in dataset:db/t;"#;
    assert_eq!(lines(&outcome), [expected]);
}

#[test]
fn mistakes_that_would_lose_a_category_are_refused() {
    let field = |rest: &str| import_fields(&format!("- name: a\n  {rest}"));
    assert_refused(field("data_catagories: [c]"), &["line 7", "did you mean `data_categories`"]);
    assert_refused(field("feilds: [{name: b}]"), &["line 7", "did you mean `fields`"]);
    assert_refused(field("data_categories: c, d"), &["line 7", "\"c, d\" is not a Fides key"]);
    assert_refused(field("data_categories: [{c: d}]"), &["line 7", "is a key"]);
    assert_refused(field("data_categories: [c]\n  data_categories: [d]"), &["line 8", "twice"]);
    assert_refused(import_fields("- data_categories: [c]"), &["line 6", "no `name`"]);
    assert_warns(&field("data_categories: [User.Name]"), &["line 7", "is not \"user.name\""]);
    assert_warns(&import_fields("- name: a\n- name: a"), &["line 7", "also on line 6"]);
}

#[test]
fn other_files_are_refused_with_their_cause() {
    assert_refused(import("data_use:\n- fides_key: a\n"), &["sayso import fideslang"]);
    assert_refused(import("fides_key,name\na,A\n"), &["YAML or JSON"]);
    assert_refused(import("dataset:\n\t- fides_key: a\n"), &["line 2", "spaces, not tabs"]);
    assert_refused(import("{\"dataset\": [\n{\"fides_key\": \"a\""), &["not valid YAML or JSON"]);
}
