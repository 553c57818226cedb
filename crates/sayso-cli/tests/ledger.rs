//! `sayso verify`, `checkpoint`, `export` and `restore`.
#![cfg(test)]

mod support;

use std::fs;

use sayso_ledger::{Cursor, Draft, Ledger, SigningKey};
use serde_json::json;
use support::{Folder, saved_forms};

fn key() -> SigningKey {
    SigningKey::from_seed("test/ledger", &[1; 32]).unwrap()
}

/// A folder whose `a.db` has `count` commits of one entry.
fn with_ledger(count: i64) -> Folder {
    let (folder, mut cursor) = (Folder::new(), Cursor::default());
    let mut ledger = Ledger::open(folder.path().join("a.db").to_str().unwrap(), &key()).unwrap();
    for time in 1..=count {
        let payload = format!(r#"{{"is":"number {time}"}}"#);
        let drafts = vec![Draft { time, actor: "ana".into(), key: None, payload }];
        ledger.write().unwrap().commit(&mut cursor, drafts, &[]).unwrap();
    }
    folder
}

#[test]
fn verify_names_an_entry_changed_in_the_file() {
    let folder = with_ledger(3);
    let trusted = key().verifier_key().to_string();
    let args = ["verify", "--db", "a.db", "--key", &trusted];
    folder.sayso(&args, b"").assert_result(0, &format!("Sound: 3 entries, signed by {trusted}\n"));

    let mut bytes = fs::read(folder.path().join("a.db")).unwrap();
    let at = bytes.windows(8).position(|window| window == b"number 2").unwrap();
    bytes[at] = b'N';
    let folder = folder.with("a.db", &bytes).with("cut.db", &bytes[..8192]);
    folder.sayso(&args, b"").assert_result(1, "Not sound: entry 2 has been changed\n");
    let report = folder.sayso(&["verify", "--db", "a.db", "--json"], b"").json();
    let finding = &report["finding"];
    assert_eq!(
        json!([report["sound"], report["entries"], finding["kind"], finding["position"]]),
        json!([false, 1, "changed", 2])
    );
    folder.sayso(&["export", "--db", "a.db"], b"").assert_refused("not those signed");
    folder.sayso(&["verify", "--db", "cut.db"], b"").assert_result(1, "damaged");
}

#[test]
fn a_kept_checkpoint_exposes_a_restored_older_export() {
    let folder = with_ledger(3);
    let kept = folder.sayso(&["checkpoint", "--db", "a.db"], b"").stdout;
    let as_json = folder.sayso(&["checkpoint", "--db", "a.db", "--json"], b"").json();
    let verifier_key = key().verifier_key().to_string();
    assert_eq!(as_json, json!({ "size": 3, "checkpoint": kept, "verifier_key": verifier_key }));

    let export = folder.sayso(&["export", "--db", "a.db"], b"").stdout;
    let older = export.lines().next().unwrap().as_bytes();
    folder.sayso(&["restore", "-", "--db", "b.db"], older).assert_result(0, "Restored 1 entry.");
    let restored = folder.sayso(&["restore", "-", "--db", "c.db", "--json"], export.as_bytes());
    assert_eq!(restored.json(), json!({ "size": 3, "checkpoint": kept }));
    assert_eq!(folder.sayso(&["export", "--db", "c.db", "--json"], b"").stdout, export);
    let against = |db| folder.sayso(&["verify", "--db", db, "--checkpoint", "-"], kept.as_bytes());
    against("a.db").assert_result(0, "It extends the kept checkpoint.");
    against("b.db").assert_result(1, "rolled back");
}

#[test]
fn saved_files_are_read_alike() {
    let folder = with_ledger(2);
    let export = folder.sayso(&["export", "--db", "a.db"], b"").stdout;
    let kept = folder.sayso(&["checkpoint", "--db", "a.db"], b"").stdout;
    for ((form, saved), (_, kept)) in saved_forms(&export).into_iter().zip(saved_forms(&kept)) {
        folder.sayso(&["restore", "-", "--db", form], &saved).assert_result(0, "2 entries");
        assert_eq!(folder.sayso(&["export", "--db", form], b"").stdout, export);
        let args = ["verify", "--db", form, "--checkpoint", "-"];
        folder.sayso(&args, &kept).assert_result(0, "Sound");
    }
    let pasted = kept.replace('\n', " \n  ");
    let args = ["verify", "--db", "a.db", "--checkpoint", "-"];
    folder.sayso(&args, pasted.as_bytes()).assert_result(0, "It extends the kept checkpoint.");
}

#[test]
fn bad_input_is_refused_and_creates_nothing() {
    let folder = with_ledger(0).with("junk", "{}\n");
    for command in ["verify", "checkpoint", "export"] {
        folder.sayso(&[command, "--db", "b.db"], b"").assert_refused("b.db: there is no such file");
        folder.sayso(&[command, "--db", "junk"], b"").assert_refused("not a Sayso ledger");
    }
    folder.sayso(&["checkpoint", "--db", "a.db"], b"").assert_refused("empty");
    folder.sayso(&["restore", "junk", "--db", "b.db"], b"").assert_refused("junk: line 1: ");
    let args = ["verify", "--db", "a.db", "--checkpoint", "junk"];
    folder.sayso(&args, b"").assert_refused("kept checkpoint");

    let secret = key().to_secret_text();
    let run = folder.sayso(&["verify", "--db", "a.db", "--key", &secret], b"");
    run.assert_refused("it is a signing key");
    assert!(!run.stderr.contains(&secret));
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
}

#[test]
fn a_ledger_in_place_of_a_bundle_points_to_the_flag() {
    let folder = with_ledger(1);
    for ledger in ["a.db", "postgres://ana:secret@127.0.0.1/sayso"] {
        let run = folder.sayso(&["verify", ledger], b"");
        run.assert_refused("put `--db` before it");
        assert!(!run.stderr.contains("secret"), "{run:?}");
    }
}
