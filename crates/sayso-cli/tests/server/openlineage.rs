//! OpenLineage's routes.

use std::io::Write;
use std::process::Command;

use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::{Value, json};

use crate::harness::{ADMIN_KEY, Server, Setup};

const ONE: &str = "/api/v1/lineage";
const BATCH: &str = "/api/v1/lineage/batch";

fn start() -> Server {
    Setup::new("principal user; action read; permit user:ana to read on dataset:db/orders;").start()
}

pub fn copy_to(name: &str) -> Value {
    json!({
        "eventTime": "2026-01-05T02:00:00Z",
        "job": {"namespace": "etl", "name": name, "facets": {"sql": {"query": "select secret"}}},
        "inputs": [{"namespace": "db", "name": "orders"}],
        "outputs": [{"namespace": "lake", "name": name}],
    })
}

fn was_copied(server: &Server, name: &str) -> bool {
    server.admin().permits(&format!("user:ana read dataset:lake/{name}"))
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

#[test]
fn an_event_counts_at_once_and_for_good_and_a_repeat_adds_no_version() {
    let server = start();
    assert!(!was_copied(&server, "a"));
    (0..2).for_each(|_| _ = server.admin().post(ONE, copy_to("a")).ok());
    let server = server.kill_and_restart();
    assert!(was_copied(&server, "a"));
    let made = server.admin().items("/v1/lineage/descendants?of=dataset:db/orders");
    assert_eq!(made.len(), 2, "{made:?}");
    server.admin().post(ONE, json!({"job": {}})).assert_refused(400, "eventTime");
    server.admin().post(ONE, json!([copy_to("b"), copy_to("c")])).assert_refused(400, "one event");
}

#[test]
fn a_batch_records_what_it_can_and_names_the_rest() {
    let server = start();
    let admin = server.admin();
    let answer = admin.post(BATCH, json!([copy_to("a"), {"job": 1}, copy_to("b"), []])).ok();
    assert_eq!(answer["status"], "partial_success");
    let summary =
        json!({"received": 4, "successful": 2, "failed": 2, "retriable": 0, "non_retriable": 2});
    assert_eq!(answer["summary"], summary);
    assert_eq!([0, 1].map(|nth| answer["failed_events"][nth]["index"].clone()), [1, 3]);
    assert!(was_copied(&server, "a") && was_copied(&server, "b"));

    let before = admin.position();
    assert_eq!(admin.post(BATCH, json!([])).ok()["status"], "success");
    admin.post(BATCH, json!([{}])).assert_refused(400, "no event can be read");
    admin.post(BATCH, copy_to("c")).assert_refused(400, "array");
    admin.post(BATCH, json!(vec![1; 10_001])).assert_refused(400, "at most 10000 events");
    assert_eq!(admin.position(), before);
}

#[test]
fn gzip_is_unpacked_up_to_the_limit() {
    let server = start();
    let packed = server.admin().header("Content-Encoding", "gzip");
    let event = gzip(copy_to("a").to_string().as_bytes());
    packed.send("POST", ONE, &event[..event.len() - 4]).assert_refused(400, "not gzip");
    packed.send("POST", ONE, gzip(&[b' '; 1 << 20]).repeat(1000)).assert_refused(413, "at most");
    assert!(!was_copied(&server, "a"));
    packed.send("POST", ONE, event).ok();
    assert!(was_copied(&server, "a"));
}

/// The interpreter that has the packages in `requirements.txt`.
pub fn python(script: &str) -> Command {
    let python = std::env::var_os("SAYSO_TEST_PYTHON").expect("set SAYSO_TEST_PYTHON; see .ci/run");
    let mut command = Command::new(python);
    command.arg(format!("{}/tests/server/python/{script}", env!("CARGO_MANIFEST_DIR")));
    command.env("NO_PROXY", "127.0.0.1").env("no_proxy", "127.0.0.1");
    command
}

#[test]
#[ignore = "needs openlineage-python"]
fn the_python_client_reports_a_run() {
    let server = start();
    let emit = |key: &str, name: &str, compression: &[&str]| {
        let output =
            python("emit.py").args([&server.url, key, name]).args(compression).output().unwrap();
        (output.status.success(), String::from_utf8(output.stderr).unwrap())
    };
    for (name, compression) in [("plain", &[][..]), ("packed", &["gzip"])] {
        assert_eq!(emit(ADMIN_KEY, name, compression), (true, String::new()));
        assert!(was_copied(&server, name));
        let sources =
            server.admin().items(&format!("/v1/lineage/sources?of=column:lake/{name}%23contact"));
        assert!(
            sources.iter().any(|node| node["entity"].as_str().unwrap().contains("db/orders#email"))
        );
    }
    let (succeeded, complaint) = emit("wrong", "refused", &[]);
    assert!(
        !succeeded && complaint.contains("401") && !was_copied(&server, "refused"),
        "{complaint}"
    );
}
