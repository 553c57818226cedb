//! `sayso list`, `filter`, `release` and `view`. The manual's own examples are run by the tests of the docs.
#![cfg(test)]

mod support;

use serde_json::json;
use support::{Folder, saved_forms};

fn folder() -> Folder {
    let policy = r#"principal user; type doc { title: string, body: string }; action read, erase;
        doc:a, doc:"it's", doc:z about user:fay;
        permit user:ana to read on every doc when now >= 2026-02-01 after erase on resource within 1d;
        permit user:ben to read fields(title);"#;
    Folder::new().with("p.sayso", policy)
}

#[test]
fn list_pages_and_follows_the_starting_state() {
    let folder = folder()
        .with("history", "at 2026-03-01; submit user:fay { }; assert doc:b about user:gil;");
    let list = |flags: &[&str]| {
        folder.sayso(
            &[&["list", "-p", "p.sayso", "user:ana to read on every doc"], flags].concat(),
            b"",
        )
    };
    let early = list(&["--at", "2026-01-01"]);
    assert_eq!((early.code, &*early.stdout), (Some(0), ""));
    assert_eq!(list(&["--events", "history"]).stdout, "doc:a\ndoc:b\ndoc:\"it's\"\ndoc:z\n");
    let page = list(&["--limit", "2"]);
    assert_eq!(page.stderr, "note: there are more; continue with --after 'doc:\"it'\\''s\"'\n");
    let last = list(&["--after", "doc:\"it's\"", "--json"]).json();
    assert_eq!((&last["results"][0]["id"], &last["next"]), (&json!("z"), &json!(null)));
    assert_eq!(last["results"][0]["context"]["obligations"][0]["properties"]["action"], "erase");
    list(&["--after", "user:z"]).assert_refused("`--after` takes a `doc`");
    list(&["--limit", "0"]).assert_refused("--limit");
    folder
        .sayso(&["list", "-p", "p.sayso", "user:ana to reed on every doc"], b"")
        .assert_refused("`reed`");
}

#[test]
fn release_reads_records_as_they_are_saved() {
    let release = |folder: &Folder, subject: &str, flags: &[&str], input: &[u8]| {
        folder.sayso(
            &[&["release", "-p", "p.sayso", subject, "to read on doc:a"], flags].concat(),
            input,
        )
    };
    let folder = folder();
    for (form, bytes) in saved_forms("{\n\"title\": \"é\",\n\"body\": \"B\"\n}\n") {
        let run = release(&folder, "user:ben", &[], &bytes);
        assert_eq!(
            (run.code, &*run.stdout, &*run.stderr),
            (Some(0), "{\"title\":\"é\"}\n", "withheld: body\n"),
            "{form}"
        );
    }
    let folder = folder.with("record.json", r#"{"title": 1.50}"#);
    let denied = release(&folder, "user:cy", &["--record", "record.json"], b"");
    assert_eq!((denied.code, &*denied.stdout), (Some(1), ""));
    release(&folder, "user:ben", &["--record", "record.json", "--json"], b"")
        .assert_result(0, r#""record":{"title":1.50},"withheld":[]}"#);
    release(&folder, "user:ben", &[], b"[1]").assert_refused("in the record");
}

#[test]
fn view_pages_one_list() {
    let folder = folder();
    let view = |flags: &[&str]| {
        folder.sayso(&[&["view", "-p", "p.sayso", "user:fay"], flags].concat(), b"")
    };
    view(&["--limit", "2"]).assert_result(0, "  more: --only held --after doc:a\n");
    let rest = view(&["--only", "held", "--after", "doc:a", "--json"]).json();
    assert_eq!(rest["held"]["items"].as_array().unwrap().len(), 1);
    view(&["--after", "doc:a"]).assert_refused("--only");
}

#[test]
fn filter_follows_its_mapping_and_names_what_it_cannot_translate() {
    let policy = r#"principal user; type doc { title: string, made: time }; action read, erase;
        timezone "Europe/Oslo";
        permit anyone to read fields(title); permit anyone to read when resource.title == "it's";
        @by-day permit anyone to erase when resource.made.hour > 8;"#;
    let folder = Folder::new().with("p.sayso", policy);
    let filter = |request: &str, mapping: &[u8]| {
        let args = ["filter", "-p", "p.sayso", request, "--dialect", "sqlite", "--mapping", "-"];
        folder.sayso(&args, mapping)
    };
    for (_, mapping) in saved_forms("{\"attributes\":\n{\"title\": \"ti`tle\"}}") {
        let printed = filter("user:ana to read on every doc fields(title)", &mapping).json();
        let made = &printed["field_conditions"]["made"];
        assert_eq!(json!([printed["fields"], made["params"]]), json!([["title"], ["it's"]]));
        assert!(made["where"].as_str().unwrap().contains("`ti``tle` COLLATE BINARY = ?"), "{made}");
    }
    filter("user:ana to erase on every doc", b"{}")
        .assert_refused("@by-day cannot be made a filter");
    filter("user:ana to read on every doc", br#"{"attributes": {"titel": "t"}}"#)
        .assert_refused("`title`");
    filter("user:ana to read on every doc", br#"{"parent": []}"#).assert_refused("not a mapping");
    filter("every user to read on doc:1", b"{}").assert_refused("`on every TYPE`");
}

#[test]
fn a_field_with_duties_of_its_own_is_not_simply_selectable() {
    let policy = "principal user; type doc { a: string, b: string, c: string }; action read, erase;
        permit anyone to read fields(a); permit user:ana to read fields(c);
        permit anyone to read fields(b) after erase on resource within 1d;";
    let folder = Folder::new().with("p.sayso", policy);
    let filter = |request| folder.sayso(&["filter", "-p", "p.sayso", request], b"").json();
    let shown = |request| {
        let filter = filter(request);
        let duties = [&filter["duties"], &filter["field_conditions"]["b"]["duties"]];
        json!([filter["fields"], duties.map(|all| &all[0]["action"])])
    };
    assert_eq!(
        shown("user:ana to read on every doc fields(a)"),
        json!([["a", "c"], [null, "erase"]])
    );
    assert_eq!(shown("user:ana to read on every doc"), json!([["a", "b", "c"], ["erase", null]]));
    assert_eq!(shown("user:cy to read on every doc"), json!([[], [null, "erase"]]));
}
