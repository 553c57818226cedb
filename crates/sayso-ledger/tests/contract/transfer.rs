use sayso_ledger::{Checkpoint, Draft, ErrorKind, Ledger, Result, SigningKey};

use crate::support::*;

on_both!(
    a_restored_ledger_is_the_same_and_carries_on,
    exports_are_read_as_people_save_them,
    a_bad_export_names_its_line_and_stores_nothing,
    only_an_empty_ledger_of_the_same_key_is_filled,
);

fn export(ledger: &mut Ledger) -> String {
    let mut text = Vec::new();
    ledger.export(&mut text).unwrap();
    String::from_utf8(text).unwrap()
}

fn exported(commits: &[u64]) -> String {
    export(&mut Place::sqlite().filled(commits).0)
}

fn restore(place: &Place, text: &str) -> Result<Checkpoint> {
    Ledger::restore(&place.location, text.as_bytes(), None)
}

fn a_restored_ledger_is_the_same_and_carries_on(place: &Place) {
    let source = Place::sqlite();
    let (mut original, mut cursor) = source.filled(&[2, 4200, 1]);
    let deep = format!(r#"{{"b": 1.0,"a":{}"\ud800é"{}}}"#, "[".repeat(500), "]".repeat(500));
    let odd = Draft { actor: "\"\n".into(), key: None, payload: deep, ..draft(9999) };
    original.write().unwrap().commit(&mut cursor, vec![odd], &[]).unwrap();
    let text = export(&mut original);
    assert_eq!(text.lines().count(), 4204);
    let start = r#"{"position":1,"time":"2023-11-14T22:13:20.000001Z","actor":"ana","key":"k1","payload":{"n":1},"salt":""#;
    assert!(text.starts_with(start));

    assert_eq!(restore(place, &text).unwrap().root(), &cursor.root());
    let mut restored = place.open();
    assert!(export(&mut restored) == text);
    restored.write().unwrap().commit(&mut cursor, vec![draft(10_000)], &[]).unwrap();
    assert_sound(&mut restored, 4205);
}

fn exports_are_read_as_people_save_them(place: &Place) {
    let text = exported(&[2, 1]);
    let saved = format!("\u{feff}\r\n{}", text.trim_end().replace('\n', "\r\n \r\n"));
    restore(place, &saved).unwrap();
    assert_eq!(export(&mut place.open()), text);
}

fn a_bad_export_names_its_line_and_stores_nothing(place: &Place) {
    let text = exported(&[2, 1, 3]);
    let lines: Vec<_> = text.lines().collect();
    let pick =
        |order: &[usize]| order.iter().map(|&at| lines[at - 1]).collect::<Vec<_>>().join("\n");
    for (bad, words) in [
        (String::new(), "holds no entry"),
        (text.replace(r#"{"n":3}"#, "{}"), "line 3: entry 3 has been changed"),
        (text.replace(r#""k5""#, r#""k""#), "line 6: one or more of entries 4 to 6"),
        (text.replace(r#"{"n":3}"#, "3"), "line 3: the payload"),
        (text.replace(".000003Z", ".0000031Z"), "line 3: `time`"),
        (text.replace(r#""key":"k2""#, r#""kee":"k2""#), "line 2: not an entry: unknown field"),
        (text.replace(r"\n3\n", r"\n4\n"), "line 3: the checkpoint: its signature"),
        (text[..text.len() - 9].into(), "line 6: not an entry"),
        (pick(&[1, 2, 4]).replace('\n', "\r\n\r\n"), "line 5: expected entry 3"),
        (pick(&[2, 3]), "line 1: an export starts with entry 1"),
        (pick(&[1, 2, 4, 5, 6]), "line 3: expected entry 3, but found entry 4"),
        (pick(&[1, 2, 3, 4, 5]), "line 5: the export is cut off"),
    ] {
        let error = restore(place, &bad).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
        assert_eq!(Ledger::exists(&place.location), Ok(false));
        assert_eq!(place.folder.path().read_dir().unwrap().count(), 0);
    }
}

fn only_an_empty_ledger_of_the_same_key_is_filled(place: &Place) {
    let (text, stranger) = (exported(&[2]), SigningKey::generate().unwrap());
    let result = Ledger::restore(&place.location, text.as_bytes(), Some(stranger.verifier_key()));
    assert_fails(result, ErrorKind::Key, "signed by test/ledger");
    let other = place.sibling();
    Ledger::open(&other.location, &stranger).unwrap();
    assert_fails(restore(&other, &text), ErrorKind::Key, "the export's is test/ledger");

    let mut ledger = place.open();
    restore(place, &text).unwrap();
    assert_fails(restore(place, &text), ErrorKind::Invalid, "not empty");
    assert_sound(&mut ledger, 2);
}
