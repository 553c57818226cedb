//! What a released Sayso stored opens whole in this one. The files under `formats` are never remade.

use serde_json::json;

use crate::harness::{Server, Setup, evaluation, verified_entries};

macro_rules! stored {
    ($name:literal) => {
        include_bytes!(concat!("formats/1/", $name))
    };
}

fn text(bytes: &[u8]) -> &str {
    str::from_utf8(bytes).unwrap().trim()
}

fn setup() -> Setup {
    Setup::bare()
        .env("SAYSO_SIGNING_KEY", text(stored!("signing.key")))
        .file("verifier.key", stored!("verifier.key"))
}

fn assert_whole(server: &Server) {
    let client = server.client(text(stored!("api.key")));
    for (request, reason) in [
        ("user:ana read chart:1 care", "policy"),
        ("user:cy read chart:1 care", "no_permit"),
        ("user:ana read chart:1 research", "forbidden"),
        ("user:ana read summary:1 research", "forbidden"),
        ("user:ana read dataset:db/copy care", "forbidden"),
        ("user:ana read report:disputed care", "policy"),
        ("user:olga read report:disputed care", "review"),
        ("user:ben read doc:1", "grant"),
        ("user:dee read doc:1", "no_permit"),
        ("user:ana read chart:2 care", "policy"),
    ] {
        assert_eq!(
            client.evaluate(evaluation(request)).ok()["context"]["reason"],
            reason,
            "{request}"
        );
    }
    let counts = [
        "duties",
        "duties?status=violated",
        "overrides?status=accepted",
        "zombies",
        "policy/versions",
        "actions/unfinished",
    ];
    assert_eq!(counts.map(|list| client.items(&format!("/v1/{list}")).len()), [2, 1, 1, 1, 2, 1]);
    for condition in [
        "done(_, action:erase, sample:2, _)",
        "chart:\"1\".admitted == 2026-01-02",
        "copied(sample:1)",
    ] {
        assert_eq!(
            client.post("/v1/queries", json!({"condition": condition})).ok()["holds"],
            true,
            "{condition}"
        );
    }
    let repeat = client.header("Idempotency-Key", "first").steps("assert consultant(user:cy);");
    assert_eq!((repeat.position(), repeat.header("idempotent-replayed")), (4, Some("true")));
    assert_eq!(client.post("/v1/audits", json!({})).ok()["findings"].as_array().unwrap().len(), 2);
    client.submit("user:fay", "").ok();
    assert!(client.permits("user:ana read summary:1 research"));
}

#[test]
fn a_database_of_format_1_opens() {
    let setup = setup().file("sayso.db", stored!("ledger.db"));
    let entries = json!(verified_entries(&setup.folder, "sayso.db")).to_string();
    let kinds = "wrote submitted acted completed accepted revoked told settled derived ingested \
                 published set subscribed unsubscribed zombies clock lapsed performed violated spends effects";
    kinds.split(' ').for_each(|kind| assert!(entries.contains(&format!("\"{kind}\":")), "{kind}"));
    assert_whole(&setup.start());
}

#[test]
fn an_export_of_format_1_is_restored() {
    let (setup, args) = (setup(), ["restore", "-", "--db", "sayso.db", "--key", "verifier.key"]);
    setup.folder.sayso(&args, stored!("export.jsonl")).assert_result(0, "");
    assert_whole(&setup.start());
}

#[test]
fn a_bundle_of_format_1_verifies() {
    let checked =
        setup().folder.sayso(&["verify", "-", "--key", "verifier.key"], stored!("bundle.json"));
    checked.assert_result(0, "The checker accepts its 3 proofs.");
}
