//! The ledger's entries and proofs, checked as an auditor would.

use base64::prelude::{BASE64_STANDARD, Engine};
use sayso_proof::log::{self, Checkpoint, Hash};
use serde_json::Value;

use crate::harness::Server;

fn hash(spelled: &Value) -> Hash {
    BASE64_STANDARD.decode(spelled.as_str().unwrap()).unwrap().try_into().unwrap()
}

fn hashes(proof: &Value) -> Vec<Hash> {
    proof["hashes"].as_array().unwrap().iter().map(hash).collect()
}

#[test]
fn entries_come_in_order_and_their_proofs_hold() {
    let server = Server::clinic();
    let auditor = server.with_scopes(&["audit", "explain"]);
    let checkpoint = || {
        let shown = auditor.get("/v1/ledger/checkpoint").ok();
        let key = shown["verifier_key"].as_str().unwrap().parse().unwrap();
        let signed = Checkpoint::open(shown["checkpoint"].as_str().unwrap(), &key).unwrap();
        assert!(shown["size"] == signed.size() && hash(&shown["root"]) == *signed.root());
        signed
    };
    let old = checkpoint();
    (0..45).for_each(|id| _ = server.admin().steps(&format!("assert consultant(user:{id});")).ok());
    let new = checkpoint();

    let entries = auditor.items("/v1/ledger/entries");
    assert!(entries.iter().map(|entry| entry["position"].as_u64().unwrap()).eq(1..=new.size()));
    assert_eq!(auditor.get("/v1/ledger/entries").ok()["items"].as_array(), Some(&entries));
    assert_eq!(entries.last().unwrap()["actor"], "key:environment");

    let proof = auditor.get(&format!("/v1/ledger/inclusion?position=5&size={}", new.size())).ok();
    log::check_inclusion(&hash(&proof["leaf"]), 4, new.size(), &hashes(&proof), new.root())
        .unwrap();
    let proof =
        auditor.get(&format!("/v1/ledger/consistency?old={}&new={}", old.size(), new.size())).ok();
    log::check_consistency((old.size(), old.root()), (new.size(), new.root()), &hashes(&proof))
        .unwrap();
    auditor.get("/v1/ledger/inclusion?position=5&size=999").assert_refused(400, "ends at entry");
    auditor.get("/v1/ledger/consistency?old=1").assert_refused(400, "`new` is missing");
}
