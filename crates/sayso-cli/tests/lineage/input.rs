//! The forms that a file of events may take, and those that are refused.

use sayso::openlineage::Events;
use serde_json::{Value, json};

use crate::pipeline::{Pipeline, changed, field, lines, mapped, table, with, write};
use crate::support::saved_forms;

fn events() -> [Value; 2] {
    [write(1, &["a"], table("é")), write(2, &["é", "b"], table("t"))]
}

fn reading(content: impl AsRef<[u8]>) -> Pipeline {
    Pipeline::new(&[]).file("--lineage", content)
}

#[track_caller]
fn assert_refused(content: impl AsRef<[u8]>, cause: &str) {
    reading(content).lineage(&["zombies"]).assert_refused(cause);
}

#[test]
fn events_may_be_strung_together_and_saved_in_any_way() {
    let [first, second] = events();
    for text in [
        format!("{:#}", json!([first, second])),
        format!("{first}{second}"),
        format!("{first:#}\n{second:#}"),
        format!("\n{first}\n \n\n\u{feff}[{second}][]"),
    ] {
        assert_eq!(reading(&text).reaching("t"), "ab", "{text}");
    }
    for (form, bytes) in saved_forms(&lines(&events())) {
        assert_eq!(reading(bytes).reaching("t"), "ab", "{form}");
    }
}

#[test]
fn events_may_come_from_standard_input_once() {
    let pipeline = Pipeline::new(&[]).flags(&["--lineage", "-"]);
    let run = pipeline.run(&["check", "user:a to read on dataset:db/t"], &lines(&events()));
    run.assert_result(1, "deny because forbidden");
    pipeline.run(&["check", "--batch", "-"], "").assert_refused("only one input can be `-`");
}

#[test]
fn what_is_not_events_is_refused_with_its_place() {
    let [first, second] = events().map(|event| event.to_string());
    assert_refused(" \n", "file1: it is empty");
    assert_refused(b"\x1f\x8b\x08", "gzip");
    assert_refused(b"{\"eventTime\": \"caf\xe9\"}", "not UTF-8");
    assert_refused(
        format!("{first}\n\n{}", &second[..40]),
        "line 3: the JSON that starts here is cut",
    );
    assert_refused(format!("{first}\nINFO {second}"), "line 2, column 1: this is not JSON");
    assert_refused(format!("[{first},\n7]"), "line 2, event 2: the event must be an object");
    assert_refused(first.replace("\"outputs\"", "\"inputs\""), "`inputs` is given twice");
    assert_refused("[".repeat(1_000_000), "cut short");
    let absent = Pipeline::new(&[]).flags(&["--lineage", "absent.json"]);
    absent.lineage(&["zombies"]).assert_refused("cannot read absent.json");
}

#[test]
fn a_malformed_member_is_refused_by_name() {
    for (pointer, value, cause) in [
        ("/eventTime", json!(null), "`eventTime` is missing"),
        ("/eventTime", json!("01/02/2025"), "`eventTime` must be a time"),
        ("/eventType", json!("DONE"), "`eventType` must be START,"),
        ("/job", json!(null), "the event has neither a `job` nor a `dataset`"),
        ("/job/name", json!(""), "`job.name` is empty"),
        ("/run", json!({}), "`run.runId` is missing"),
        ("/inputs", table("a"), "`inputs` must be an array"),
        ("/inputs/0/namespace", json!(null), "`inputs[0].namespace` is missing"),
        ("/outputs/0/name", json!(7), "`outputs[0].name` must be a string"),
    ] {
        let mut bad = write(2, &["a"], table("t"));
        *bad.pointer_mut(pointer).unwrap() = value;
        let text = lines(&[write(1, &["a"], table("t")), bad]);
        assert_refused(text, &format!("file1: line 2, event 2: {cause}"));
    }
}

#[test]
fn a_malformed_facet_is_refused_by_name() {
    let other_job = json!({ "type": "JOB", "namespace": "etl", "name": "other" });
    for (name, facet, cause) in [
        ("columnLineage", json!([]), "` must be an object"),
        ("columnLineage", json!({ "_deleted": "no" }), ".\"_deleted\"` must be true or false"),
        ("columnLineage", json!({ "fields": { "p": {} } }), ".fields.p.inputFields` is missing"),
        (
            "columnLineage",
            json!({ "fields": {}, "dataset": [table("c")] }),
            ".dataset[0].field` is missing",
        ),
        ("symlinks", json!({ "identifiers": [{ "name": "t" }] }), ".identifiers[0].namespace`"),
        ("schema", json!({ "fields": [{}] }), ".fields[0].name` is missing"),
        ("lineage", json!({}), "` has neither `inputs` nor `fields`"),
        ("lineage", json!({ "inputs": [table("a")] }), ".inputs[0].type` is missing"),
        ("lineage", json!({ "inputs": [other_job] }), ".inputs[0]` is another job"),
    ] {
        let event = write(1, &["a"], with(table("t"), name, facet));
        assert_refused(event.to_string(), &format!("`outputs[0].facets.{name}{cause}"));
    }
    for (change, cause) in
        [("RENAME", "previousIdentifier` is missing"), ("MERGE", "not \"MERGE\"")]
    {
        assert_refused(write(1, &[], changed("t", change)).to_string(), cause);
    }
}

#[test]
fn depth_is_limited_only_in_what_is_read() {
    let nest = |depth| r#"{"name":"n","fields":["#.repeat(depth) + &"]}".repeat(depth);
    let in_facet = |name, depth| {
        let event = write(1, &["a"], with(table("t"), name, json!({ "fields": ["NEST"] })));
        event.to_string().replace("\"NEST\"", &nest(depth))
    };
    assert_eq!(reading(in_facet("plan", 50_000)).reaching("t"), "a");
    assert_eq!(reading(in_facet("schema", 64)).reaching("t"), "a");
    assert_refused(in_facet("schema", 65), "nested more than 64 deep");
    let long = in_facet("schema", 2).replacen("\"n\"", &format!("\"{}\"", "n".repeat(1024)), 1);
    assert_refused(long, "more than 1024 bytes");
}

#[test]
fn a_refused_text_adds_no_event() {
    let good = write(1, &[], mapped(json!({ "p": [field("x", &[])] }))).to_string();
    let mut events = Events::new();
    events.read("good", good.as_bytes()).unwrap();
    events.read("bad", format!("{good}{{}}").as_bytes()).unwrap_err();
    assert_eq!(events.len(), 1);
}
