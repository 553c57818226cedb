use std::{fs, thread};

use sayso_ledger::{ErrorKind, Ledger, SigningKey};

use crate::support::*;

on_both!(reading_creates_nothing, only_its_own_key_opens_a_ledger, a_newer_format_is_refused);

fn files(place: &Place) -> usize {
    fs::read_dir(place.folder.path()).unwrap().count()
}

fn reading_creates_nothing(place: &Place) {
    assert_fails(Ledger::open_read_only(&place.location), ErrorKind::NotALedger, "no ");
    assert_eq!((Ledger::exists(&place.location), files(place)), (Ok(false), 0));
    let (_, cursor) = place.filled(&[1]);
    let before = files(place);
    assert_eq!(Ledger::exists(&place.location), Ok(true));
    let mut reader = Ledger::open_read_only(&place.location).unwrap();
    assert_fails(reader.write(), ErrorKind::Key, "without its signing key");
    assert_fails(reader.save_snapshot(&cursor, b""), ErrorKind::Key, "without its signing key");
    assert_sound(&mut reader, 1);
    drop(reader);
    assert!(files(place) <= before);
}

fn only_its_own_key_opens_a_ledger(place: &Place) {
    place.open();
    let result = Ledger::open(&place.location, &SigningKey::generate().unwrap());
    assert_fails(result, ErrorKind::Key, "signing key is test/ledger+");
}

fn a_newer_format_is_refused(place: &Place) {
    place.open();
    place.sql("UPDATE sayso_ledger SET format = 2");
    assert_fails(Ledger::open(&place.location, &key()), ErrorKind::NotALedger, "version 2");
    assert_fails(Ledger::open_read_only(&place.location), ErrorKind::NotALedger, "version 2");
}

#[test]
fn other_files_are_left_untouched() {
    let fillers: [fn(&Place); 4] = [
        |place| place.sql("CREATE TABLE notes (text)"),
        |place| place.sql("PRAGMA journal_mode = WAL; CREATE TABLE notes (text)"),
        |place| fs::write(&place.location, "x").unwrap(),
        |place| fs::write(&place.location, "some text\n".repeat(500)).unwrap(),
    ];
    for fill in fillers {
        let place = Place::sqlite();
        fill(&place);
        let before = fs::read(&place.location).unwrap();
        assert_fails(Ledger::open(&place.location, &key()), ErrorKind::NotALedger, "not a Sayso");
        assert_fails(Ledger::exists(&place.location), ErrorKind::NotALedger, "not a Sayso");
        assert_eq!((fs::read(&place.location).unwrap(), files(&place)), (before, 1));
    }
}

#[test]
fn no_malformed_location_shows_its_password() {
    for location in [
        "postgres://me:my@secret@127.0.0.1:1/db",
        "postgres://me:my/secret@127.0.0.1:1/db",
        "postgres://me:secret/db",
        "postgres://127.0.0.1:1/db?password=my@secret",
        "postgres://127.0.0.1:1/db?password=my&secret=1",
        "postgres://me:secret@127.0.0.1:1/db?sslmode=perhaps",
        "postgres://me:secret@127.0.0.1:1/db?sslmode=verify-ca",
        "postgres:/me:secret@127.0.0.1:1/db",
        "mysql://me:secret@127.0.0.1:1/db",
        "host=127.0.0.1 password=secret",
        ":memory:",
        "",
    ] {
        let error = Ledger::open(location, &key()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Invalid, "{location}");
        assert!(!format!("{error:?}").contains("secret"), "{error}");
    }
}

#[test]
fn racers_for_a_key_file_get_one_key() {
    let place = Place::sqlite();
    let path = place.folder.path().join("key");
    assert_fails(SigningKey::load(&path), ErrorKind::Key, "cannot read");
    let make = || SigningKey::load_or_create(&path).unwrap();
    let keys = thread::scope(|s| [(); 4].map(|()| s.spawn(make)).map(|each| each.join().unwrap()));
    assert!(keys.iter().all(|key| key.verifier_key() == keys[0].verifier_key()));
    assert_eq!(files(&place), 1);

    let text = keys[0].to_secret_text();
    fs::write(&path, format!("\u{feff}{text}\r\n")).unwrap();
    assert_eq!(make().derive("a"), keys[0].derive("a"));
    fs::write(&path, &text[..text.len() - 4]).unwrap();
    assert_fails(SigningKey::load_or_create(&path), ErrorKind::Key, "not a signing key");
}

#[test]
fn derived_secrets_are_hmacs() {
    let known = "a62091b1889b0cb7ba9015c88302e3aea558120876e665fdc42e800feffc1677";
    assert_eq!(key().derive("cookies").map(|byte| format!("{byte:02x}")).concat(), known);
}

#[cfg(unix)]
#[test]
fn only_the_owner_can_read_the_files() {
    use std::os::unix::fs::PermissionsExt;
    let place = Place::sqlite();
    let _open = place.filled(&[1]);
    SigningKey::load_or_create(&place.folder.path().join("key")).unwrap();
    let modes = fs::read_dir(place.folder.path()).unwrap();
    let modes = modes.map(|file| file.unwrap().metadata().unwrap().permissions().mode() & 0o777);
    assert_eq!(modes.collect::<Vec<_>>(), [0o600; 4]);
}
