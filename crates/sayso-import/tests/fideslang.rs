mod common;

use common::*;
use sayso_import::{Options, TaxonomyKind, fideslang};

fn import(text: &str) -> Outcome {
    fideslang(text.as_bytes(), &Options::new())
}

#[test]
fn the_three_formats_give_the_same_text() {
    let csv = import(
        "name,parent_key,fides_key\nRoot,,data_category\nPets,data_category,pet\n\
         Chip,pet,pet.chip\nWeather,data_category,weather\n",
    );
    let yaml = import(
        "data_category:\n- fides_key: pet.chip\n  parent_key: pet\n- fides_key: weather\n\
         - fides_key: pet\n  parent_key: null\n",
    );
    let json = import(
        "{\n\t\"data_category\": [{\"fides_key\":\"weather\",\"name\":\"\\ud83c\\udf27 \\\\ud83c\\/\"},\n\
         \t{\"fides_key\":\"pet\",\"parent_key\":null},{\"fides_key\":\"pet.chip\",\"parent_key\":\"pet\"}]}",
    );
    assert_eq!(lines(&csv), ["type data;", "data:pet.chip in data:pet;", "data:weather {};"]);
    assert_eq!(text(&yaml), text(&csv));
    assert_eq!(text(&json), text(&csv));
    assert!(warnings(&csv).is_empty());
}

#[test]
fn uses_are_purposes_and_subjects_are_entities() {
    let outcome = import(
        "data_use: [{fides_key: ads}, {fides_key: ads.3rd-party}, {fides_key: anything}]\n---\n\
         data_subject: [{fides_key: pet_owner}]",
    );
    let expected = [
        "type data_subject;",
        "purpose ads;",
        "purpose \"ads.3rd-party\" in ads;",
        "purpose \"anything\";",
        "data_subject:pet_owner {};",
    ];
    assert_eq!(lines(&outcome), expected);
}

#[test]
fn a_parent_outside_the_file_brings_its_prefixes() {
    let outcome = import("data_use:\n- fides_key: a.b.c\n  parent_key: a.b\n");
    assert_eq!(lines(&outcome), ["purpose a;", "purpose a.b in a;", "purpose a.b.c in a.b;"]);
    assert_warns(&outcome, &["line 2", "\"a.b\"", "not in this file"]);
}

#[test]
fn a_file_that_does_not_name_its_taxonomy_needs_the_kind() {
    for file in ["fides_key,parent_key\nads,\n", r#"[{"fides_key": "ads"}]"#] {
        assert_refused(import(file), &["--kind"]);
        let outcome = fideslang(file.as_bytes(), &Options::new().kind(TaxonomyKind::Uses));
        assert_eq!(lines(&outcome), ["purpose ads;"]);
    }
}

#[test]
fn a_title_that_reads_as_yaml_does_not_hide_a_table() {
    let outcome = import("Exported: today\n\nFides Key;Parent Key\nads;data_use\n");
    assert_eq!(lines(&outcome), ["purpose ads;"]);
}

#[test]
fn other_files_are_refused_with_their_cause() {
    assert_refused(import("dataset:\n- fides_key: a\n"), &["sayso import fides-dataset"]);
    assert_refused(import("organization:\n- fides_key: a\n"), &["a Fides organization"]);
    assert_refused(import("policy:\n- fides_key: a\n"), &["a Fides policy"]);
    assert_refused(import("system:\n- fides_key: a\n"), &["Fides systems"]);
    assert_refused(import("term,hasbroader\nA,B\n"), &["sayso import dpv"]);
    assert_refused(import("a,b\nx,y\n"), &["line 1", "no column \"fides_key\""]);
}

#[test]
fn other_resources_beside_a_taxonomy_are_warned_of() {
    let outcome = import("data_use: [{fides_key: a}]\nsystem: []\n");
    assert_warns(&outcome, &["line 2", "skipped", "\"system\""]);
}

#[test]
fn mistakes_that_would_lose_an_edge_are_refused() {
    let terms = |terms: &str| import(&format!("data_category:\n{terms}"));
    assert_refused(
        terms("- {fides_key: a, parent_key: b}\n- {fides_key: b, parent_key: a}"),
        &["line 3: data:b in data:a in data:b is a cycle"],
    );
    assert_refused(
        terms("- {fides_key: a, parent_key: b}\n- {fides_key: a}"),
        &["line 3", "line 2"],
    );
    assert_refused(terms("- {fides_key: a, parnet_key: b}"), &["did you mean `parent_key`"]);
    assert_refused(terms("- {fides_key: a, parent_key: [b, c]}"), &["a single key"]);
    assert_refused(terms("- {name: A}\n- {fides_key: a b}"), &["line 2", "line 3: \"a b\""]);
    assert_refused(import("data_use: [{fides_key: any.a}]"), &["`any` is built in"]);
    assert_refused(import("fides_key,parent_ky\ndata_use,\n"), &["no column \"parent_key\""]);
    assert_refused(import("fides_key,parent_key\na,data_use\nb,data_category\n"), &["line 3"]);
}
