//! The manual's examples that need a server, each page's in order.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::harness::{ADMIN_KEY, Receiver, Setup, evaluation, with};
use crate::support::manual::{blocks_of, pages};
use crate::support::root;

const HOSPITAL: &str = include_str!("../../../../examples/hospital.sayso");

#[test]
fn the_tour_gets_the_answers_that_it_shows() {
    let server = Setup::new(HOSPITAL).env("SAYSO_API_KEY", "").start();
    let client = server.client(server.stdout().split_whitespace().last().unwrap());
    let examples = blocks_of("http", "docs/api.md");
    assert!(examples.len() > 5);
    for example in examples {
        let (request, shown) = example.split_once("\n\n").unwrap();
        let (line, body) = request.split_once('\n').unwrap_or((request, ""));
        let (method, path) = line.split_once(' ').unwrap();
        assert_eq!(
            client.send(method, path, body).json(),
            serde_json::from_str::<Value>(shown).unwrap()
        );
    }
}

/// A command that fails, or a call that is refused, ends the script. Only the audit may find something.
const PRELUDE: &str = r#"set -euo pipefail
curl() { command curl --silent --show-error --fail-with-body --noproxy '*' "$@"; }
sayso() { command sayso "$@" || [ "$1 $?" = "audit 1" ]; }"#;

#[test]
#[cfg(unix)]
#[ignore = "needs bash, curl and jq"]
fn the_shell_commands_succeed() {
    let (server, receiver) = (Setup::new(HOSPITAL).start(), Receiver::working());
    let (admin, folder) = (server.admin(), server.setup.folder.path());
    let action =
        with(evaluation("user:sam read patient:1 operating"), json!({"context": {"record": true}}));
    let position = admin.evaluate(action).ok()["context"]["position"].to_string();
    let verifier_key = admin.get("/v1/ledger/checkpoint").ok()["verifier_key"].clone();
    std::os::unix::fs::symlink(root().join("examples"), folder.join("examples")).unwrap();
    let programs = Path::new(env!("CARGO_BIN_EXE_sayso")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());

    // The others build Sayso, or run until they are stopped.
    let is_tried = |block: &String| {
        ["curl ", "jq ", "sayso "].iter().any(|start| block.starts_with(start))
            && !["sayso serve", "sayso demo"].iter().any(|start| block.starts_with(start))
    };
    let blocks: Vec<_> =
        pages().iter().flat_map(|page| blocks_of("sh", page)).filter(is_tried).collect();
    assert!(blocks.len() > 8);
    for block in blocks {
        let script = block
            .replace("1042", &position)
            .replace("http://127.0.0.1:7650", &server.url)
            .replace("https://jobs.example.com/sayso", &receiver.url)
            .replace("postgres://sayso@db.example.com/sayso", "restored.db");
        assert!(!script.contains("example.com"), "it would leave this machine: {script}");
        let output = Command::new("bash")
            .args(["-c", &format!("{PRELUDE}\n{script}")])
            .current_dir(folder)
            .envs([("PATH", &*path), ("KEY", ADMIN_KEY)])
            .env("VERIFIER_KEY", verifier_key.as_str().unwrap())
            .output()
            .unwrap();
        assert!(output.status.success(), "{script}\n{output:?}");
    }
}
