//! What each kind of event and facet says of columns and sources.

use serde_json::{Value, json};

use crate::pipeline::{Pipeline, changed, field, mapped, table, time, with, write};

#[track_caller]
fn columns<const N: usize>(pipeline: &Pipeline, names: [&str; N]) -> [String; N] {
    names.map(|name| pipeline.reaching(&format!("t#{name}")))
}

fn source(name: &str) -> Value {
    json!({ "type": "DATASET", "namespace": "db", "name": name })
}

fn source_field(name: &str, kinds: &[&str]) -> Value {
    let mut source = field(name, kinds);
    source["type"] = json!("DATASET");
    source
}

/// A run that reads `a` and `b`, and whose job has a lineage facet that says this of `t`.
fn described(output: Value, mut entry: Value) -> Pipeline {
    entry.as_object_mut().unwrap().append(source("t").as_object_mut().unwrap());
    let mut event = write(1, &["a", "b"], output);
    event["job"]["facets"]["lineage"] = json!({ "entries": [entry] });
    Pipeline::new(&[event])
}

#[test]
fn a_column_derives_from_its_input_fields_or_else_from_all_inputs() {
    let output = mapped(json!({ "p": [field("x", &[])], "q": [], "r": [field("*", &[])] }));
    // Only the column lineage names `c`.
    let pipeline = Pipeline::new(&[write(1, &["a"], output)]);
    assert_eq!(columns(&pipeline, ["p", "q", "r", "unlisted"]), ["x", "axy", "xy", "axy"]);
}

#[test]
fn indirect_inputs_count_unless_left_out() {
    let output = mapped(json!({
        "filtered": [field("x", &["DIRECT"]), field("y", &["INDIRECT"])],
        "both": [field("y", &["INDIRECT", "DIRECT"])],
        "unknown": [field("y", &["INDIRECT", "SIDEWAYS"])],
        "bare": [field("y", &[])],
        "counted": [field("y", &["INDIRECT"])],
    }));
    let names = ["filtered", "both", "unknown", "bare", "counted"];
    let pipeline = Pipeline::new(&[write(1, &["c"], output)]);
    assert_eq!(columns(&pipeline, names), ["xy", "y", "y", "y", "y"]);
    assert_eq!(columns(&pipeline.flags(&["--no-indirect"]), names), ["x", "y", "y", "y", ""]);
}

#[test]
fn what_shapes_the_dataset_reaches_every_column() {
    let mut output = mapped(json!({ "p": [field("x", &["DIRECT"])] }));
    output["facets"]["columnLineage"]["dataset"] = json!([field("y", &["INDIRECT"])]);
    let pipeline = Pipeline::new(&[write(1, &["c"], output)]);
    assert_eq!(pipeline.reaching("t#p"), "xy");
    assert_eq!(pipeline.flags(&["--no-indirect"]).reaching("t#p"), "x");
}

#[test]
fn masking_frees_nothing() {
    let mut hashed = field("x", &["DIRECT"]);
    hashed["transformations"][0]["masking"] = json!(true);
    let legacy = json!({ "namespace": "db", "name": "c", "field": "y" });
    let mut output = mapped(json!({ "p": [hashed], "q": [legacy] }));
    output["facets"]["columnLineage"]["fields"]["q"]["transformationType"] = json!("MASKED");
    let pipeline = Pipeline::new(&[write(1, &["c"], output)]).flags(&["--no-indirect"]);
    assert_eq!(columns(&pipeline, ["p", "q"]), ["x", "y"]);
}

#[test]
fn an_output_that_is_listed_twice_has_the_sources_of_both() {
    let mut event = write(1, &[], table("t"));
    event["outputs"] = ["x", "y"].map(|name| mapped(json!({ "p": [field(name, &[])] }))).into();
    assert_eq!(Pipeline::new(&[event]).reaching("t#p"), "xy");
}

#[test]
fn a_deleted_facet_says_nothing() {
    let mut output = changed("t", "OVERWRITE");
    output["facets"]["lifecycleStateChange"]["_deleted"] = json!(true);
    let output = with(output, "columnLineage", json!({ "_deleted": true }));
    let pipeline = Pipeline::new(&[write(1, &["a"], table("t")), write(2, &["b"], output)]);
    assert_eq!(pipeline.reaching("t"), "ab");
}

#[test]
fn a_schema_gives_the_fields_and_those_nested_in_them() {
    let schema =
        json!({ "fields": [{ "name": "id" }, { "name": "home", "fields": [{ "name": "zip" }] }] });
    let event = json!({ "eventTime": time(1), "dataset": with(table("s"), "schema", schema) });
    let pipeline =
        Pipeline::new(&[event]).file("-p", r#"forbid user:z to read on column:"db/s#home.zip";"#);
    let run = pipeline.run(&["check", "--json", "user:z to read on dataset:db/s"], "");
    assert_eq!(run.json()["context"]["fields"], json!(["id"]));
}

#[test]
fn a_job_event_is_a_complete_run() {
    let mut declared = write(2, &["b"], changed("t", "OVERWRITE"));
    declared.as_object_mut().unwrap().retain(|name, _| name != "run" && name != "eventType");
    assert_eq!(Pipeline::new(&[write(1, &["a"], table("t")), declared]).reaching("t"), "b");
}

#[test]
fn a_dataset_event_writes_only_if_it_has_lineage_or_a_change() {
    let then = |dataset: Value| {
        let event = json!({ "eventTime": time(2), "dataset": dataset });
        Pipeline::new(&[write(1, &["a"], table("t")), event]).reaching("t")
    };
    assert_eq!(then(table("t")), "a");
    assert_eq!(then(changed("t", "TRUNCATE")), "");
    assert_eq!(then(with(table("t"), "lineage", json!({ "inputs": [source("b")] }))), "ab");
}

#[test]
fn the_lineage_facet_replaces_the_guess_that_every_input_feeds_every_output() {
    assert_eq!(described(table("t"), json!({ "inputs": [source("b")] })).reaching("t"), "b");
    assert_eq!(described(table("t"), json!({ "inputs": [] })).reaching("t"), "");
    let by_the_job = json!({ "inputs": [{ "type": "JOB" }] });
    assert_eq!(described(table("t"), by_the_job).reaching("t"), "ab");
}

#[test]
fn the_lineage_facet_takes_precedence_over_column_lineage() {
    let output = || mapped(json!({ "p": [field("x", &[])], "q": [field("x", &[])] }));
    let of_p = json!({ "fields": { "p": { "inputs": [source_field("y", &[])] } } });
    assert_eq!(columns(&described(output(), of_p), ["p", "q"]), ["y", "x"]);
    assert_eq!(described(output(), json!({ "inputs": [source("b")] })).reaching("t#p"), "b");
    assert_eq!(described(output(), json!({ "inputs": [source("c")] })).reaching("t#p"), "x");
}

#[test]
fn a_field_among_the_lineage_facets_inputs_shapes_every_column() {
    let entry = json!({
        "inputs": [source_field("y", &["INDIRECT"])],
        "fields": { "p": { "inputs": [source_field("x", &["DIRECT"])] } },
    });
    let pipeline = described(table("t"), entry);
    assert_eq!(pipeline.reaching("t#p"), "xy");
    assert_eq!(pipeline.flags(&["--no-indirect"]).reaching("t#p"), "x");
}
