//! `sayso demo`.

use std::fs::File;
use std::process::Child;

use super::tab::Tab;
use crate::harness::{Client, Server, eventually};
use crate::support::{Folder, command, sayso};

pub struct Demo {
    child: Child,
    _folder: Folder,
    pub url: String,
    pub officer_link: String,
    pub patient_link: String,
    pub api: Client,
}

impl Demo {
    pub fn start(flags: &[&str]) -> Self {
        let folder = Folder::new();
        let file = |name| File::create(folder.path().join(name)).unwrap();
        let mut demo =
            command(folder.path(), &[&["demo", "--listen", "127.0.0.1:0"], flags].concat());
        let mut child = demo
            .env("TMPDIR", folder.path())
            .stdout(file("out"))
            .stderr(file("err"))
            .spawn()
            .unwrap();
        let printed = eventually("the links", || {
            assert!(child.try_wait().unwrap().is_none(), "{}", folder.read("err"));
            Some(folder.read("out")).filter(|text| text.ends_with("to stop.\n"))
        });
        let ways = Vec::from_iter(printed.lines().filter_map(|line| line.strip_prefix("  ")));
        let url = ways[0].split_once("/link").unwrap().0.to_owned();
        let api = Client::new(&url, None).header("Authorization", &format!("Bearer {}", ways[2]));
        Self {
            child,
            _folder: folder,
            url,
            officer_link: ways[0].into(),
            patient_link: ways[1].into(),
            api,
        }
    }
}

impl Drop for Demo {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn its_policy_is_tested_tidy_and_lint_clean() {
    let policy = "crates/sayso-server/demo/policy";
    sayso(&["test", policy], b"").assert_result(0, "6 passed");
    sayso(&["lint", policy], b"").assert_result(0, "0 errors, 0 warnings");
    sayso(&["fmt", "--check", policy], b"").assert_result(0, "");
}

#[test]
fn it_has_something_on_every_page_and_starts_again_on_its_own_ledger_only() {
    let kept = Folder::new();
    let db = kept.path().join("demo.db").display().to_string();
    for _ in 0..2 {
        let demo = Demo::start(&["--db", &db]);
        let mut officer = Tab::by_link(&demo.url, &demo.officer_link);
        officer
            .open("overview")
            .assert_says("3 waiting for an officer")
            .assert_says("2 zombies")
            .assert_says("made up");
        officer.open("duties").assert_says("Due 3").assert_says("Overdue 2").assert_says("Done 6");
        officer.open("zombies").assert_says("Witness: user:gus to read");
        officer.open("policy-versions").assert_says("Start a newsletter");
        officer
            .open("audit")
            .assert_says("Who answers: user:kit")
            .assert_says("user:tom told user:uma");
        let mut patient = Tab::by_link(&demo.url, &demo.patient_link);
        patient.open("my-derived").assert_says("Sleep findings report");
        patient.open("my-duties").assert_says("Dev must notify you");
    }
    let server = Server::clinic();
    let position = server.admin().position();
    server
        .setup
        .folder
        .sayso(&["demo", "--listen", "127.0.0.1:0", "--db", "sayso.db"], b"")
        .assert_refused("is no demo");
    assert_eq!(server.admin().position(), position);
}
