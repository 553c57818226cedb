//! What can go wrong between a ledger and PostgreSQL.

use std::net::TcpListener;
use std::process::Command;
use std::time::Duration;

use sayso_ledger::{Cursor, ErrorKind, Ledger, Timeouts};
use tempfile::TempDir;

use crate::relay::{Fault, Relay};
use crate::support::*;

#[test]
#[ignore = "needs PostgreSQL"]
fn tls_is_as_strict_as_the_url_says() {
    let place = Place::postgres();
    let ca = std::env::var("SAYSO_TEST_POSTGRES_CA").expect("SAYSO_TEST_POSTGRES_CA");
    let open = |query: &str| Ledger::open(&format!("{}&{query}", place.location), &key());
    for (query, encrypted) in [
        ("", true),
        ("sslmode=disable", false),
        ("sslmode=require", true),
        (&format!("sslmode=verify-ca&sslrootcert={ca}"), true),
        (&format!("sslmode=verify-full&sslrootcert={ca}"), true),
    ] {
        let name = format!("{}_{}", place.schema.as_ref().unwrap(), query.len());
        let _open = open(&format!("application_name={name}&{query}")).unwrap();
        place.sql(&format!(
            "DO $$ BEGIN ASSERT {encrypted} = (SELECT ssl FROM pg_stat_ssl
             JOIN pg_stat_activity USING (pid) WHERE application_name = '{name}'); END $$"
        ));
    }
    assert_fails(open("sslmode=verify-full"), ErrorKind::Unavailable, "UnknownIssuer");
    assert_fails(open("sslmode=verify-full&sslrootcert=none"), ErrorKind::Invalid, "sslrootcert");

    let (host, _) = place.server().split_once(':').unwrap();
    let misnamed = place.location.replacen(host, "other.invalid", 1);
    let open = |mode| {
        Ledger::open(&format!("{misnamed}&hostaddr={host}&sslrootcert={ca}&sslmode={mode}"), &key())
    };
    open("verify-ca").unwrap();
    assert_fails(open("verify-full"), ErrorKind::Unavailable, "not valid for name");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_lost_connection_says_whether_the_commit_is_in_doubt() {
    for (fault, kind, stored) in [
        (Fault::CutRequest("k2"), ErrorKind::Unavailable, 0),
        (Fault::CutRequest("; COMMIT"), ErrorKind::MaybeCommitted, 0),
        (Fault::CutAnswer("COMMIT"), ErrorKind::MaybeCommitted, 1),
    ] {
        let place = Place::postgres();
        let (relay, (_, mut cursor)) = (Relay::to(&place), place.filled(&[1]));
        let mut ledger = Ledger::open(&relay.location, &key()).unwrap();
        relay.set(fault);
        assert_fails(ledger.write().unwrap().commit(&mut cursor, vec![draft(2)], &[]), kind, "");
        relay.set(Fault::None);
        assert_eq!(ledger.write().unwrap().follow(&mut cursor, 9).unwrap().len(), stored);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_silent_server_is_given_up_on() {
    let place = Place::postgres();
    let (relay, (_, mut cursor)) = (Relay::to(&place), place.filled(&[1]));
    let second = Duration::from_secs(1);
    let timeouts = Timeouts { connect: 2 * second, statement: second, ..Timeouts::default() };
    let location = relay.location.replace('@', ":secret@");
    let mut ledger = Ledger::open_with(&location, &key(), timeouts).unwrap();
    relay.set(Fault::Silence);
    // First on the open connection, and then while making a new one.
    for _ in 0..2 {
        let error = ledger.follow(&mut cursor, 1).unwrap_err().to_string();
        assert!(error.contains("did not answer") && !error.contains("secret"), "{error}");
    }
    relay.set(Fault::None);
    append(&mut ledger, &mut cursor, 1);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_frozen_writer_loses_the_lock_and_cannot_commit() {
    let place = Place::postgres();
    let (mut other, mut cursor) = place.filled(&[1]);
    let timeouts = Timeouts { idle_writer: Duration::from_secs(1), ..Timeouts::default() };
    let mut frozen = Ledger::open_with(&place.location, &key(), timeouts).unwrap();
    let writing = frozen.write().unwrap();
    drop(other.write().unwrap());
    assert_fails(writing.commit(&mut cursor, vec![draft(2)], &[]), ErrorKind::Unavailable, "");
    assert_sound(&mut frozen, 1);
}

/// A PostgreSQL that no other test uses.
struct Cluster(TempDir, u16);

impl Cluster {
    fn run(&self, verb: &str) -> String {
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../../.ci/postgres");
        let mut command = Command::new(script);
        let output = command.arg(verb).arg(self.0.path()).arg(self.1.to_string()).output().unwrap();
        assert!(output.status.success() || verb == "stop", "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.run("stop");
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn commits_and_ledgers_outlive_a_crash_of_the_database() {
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let cluster = Cluster(TempDir::new().unwrap(), port);
    let location = format!("{}?options=-csynchronous_commit%3Doff", cluster.run("start").trim());
    let [mut writer, mut reader] = [(); 2].map(|()| Ledger::open(&location, &key()).unwrap());
    let mut cursor = Cursor::default();
    assert!(!reader.wait(&cursor, Duration::from_millis(20)).unwrap());
    append(&mut writer, &mut cursor, 3);

    cluster.run("crash");
    assert_fails(writer.write(), ErrorKind::Unavailable, "postgres://127.0.0.1");
    cluster.run("start");
    let seen = cursor.clone();
    std::thread::scope(|scope| {
        scope.spawn(|| append(&mut writer, &mut cursor, 1));
        assert!(reader.wait(&seen, Duration::MAX).unwrap());
    });
    assert_sound(&mut reader, 4);
}
