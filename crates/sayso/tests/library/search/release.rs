use sayso::{Outcome, Reason, Sayso};

use crate::{load, request};

const CARD: &str = "principal user; type data; action read, erase, notify; purpose care, ads;
    type card { name: string in data:name, zip: number in data:zip, born: time in data:born, vip: bool };";

fn released(sayso: &Sayso, text: &str, record: &str) -> Option<String> {
    sayso.release(&request(text), record).unwrap().record().map(String::from)
}

#[test]
fn values_are_copied_exactly_and_in_order() {
    let sayso = load(&format!("{CARD} permit anyone to read;"));
    let record =
        "\u{feff}{ \"zip\": 12345678901234567890123.10,\n \"Name\": 1, \"in\": [], \"vip\": null,
                  \"n\\u0061me\": [ \"a \\\" b\\\\\", 1e400 ] }";
    assert_eq!(
        released(&sayso, "user:a to read on card:1", record).unwrap(),
        r#"{"zip":12345678901234567890123.10,"vip":null,"name":["a \" b\\",1e400]}"#
    );
    let named = released(&sayso, "user:a to read on card:1 fields(vip, born)", record);
    assert_eq!(named.unwrap(), r#"{"vip":null}"#);
    assert_eq!(released(&sayso, "user:a to read on card:1", r#"{"x": 1}"#).unwrap(), "{}");
    assert_eq!(released(&sayso, "user:a to erase on card:1", r#"{"x": 1}"#), None);
    let unknown =
        sayso.release(&request("user:a to read on card:1 fields(vip, x)"), record).unwrap();
    assert_eq!((unknown.record(), unknown.decision().reason()), (None, Reason::UnknownField));
}

#[test]
fn a_malformed_record_is_an_error() {
    let sayso = load(r#"type user; action read; column:"t#a", column:"t#a.b" in dataset:t;"#);
    let deep = format!(r#"{{"a": {}1{}}}"#, "[".repeat(100), "]".repeat(100));
    for (record, cause) in [
        ("[]", "expected an object"),
        ("{\n\"a\": }", "at line 2"),
        (r#"{"a": 1, "\u0061": 2}"#, "given twice"),
        (r#"{"a": {"b": 1, "b": 2}}"#, "given twice"),
        (&deep, "more than 64 levels"),
        (&" ".repeat(17 << 20), "at most"),
    ] {
        let error = sayso.release(&request("user:a to read on dataset:t"), record).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn the_records_values_lie_over_the_stored_ones() {
    let sayso = load(&format!(
        "{CARD} card:1 {{ vip: false }}; permit anyone to read;
         forbid anyone to read on data:name when resource.vip;"
    ));
    for (vip, is_shown) in [("false", true), ("null", true), ("true", false), ("\"no\"", false)] {
        let record = format!(r#"{{"name": "A", "vip": {vip}}}"#);
        let release = released(&sayso, "user:a to read on card:1", &record).unwrap();
        assert_eq!(release.contains("name"), is_shown, "{vip}");
    }
}

#[test]
fn fields_that_are_forbidden_together_are_not_released_together() {
    let sayso = load(&format!(
        "{CARD} permit anyone to read; forbid anyone to read on data:zip + data:born;"
    ));
    let (whole, read) = (r#"{"name":"A","zip":1,"born":"1980-01-01"}"#, "user:a to read on card:1");
    assert_eq!(released(&sayso, read, whole).unwrap(), r#"{"name":"A"}"#);
    assert_eq!(released(&sayso, read, r#"{"zip":1}"#).unwrap(), r#"{"zip":1}"#);
    assert_eq!(released(&sayso, &format!("{read} fields(zip)"), whole).unwrap(), r#"{"zip":1}"#);
}

#[test]
fn one_purpose_covers_all_that_is_released_for_any() {
    let sayso = load(&format!(
        "{CARD} permit anyone to read on data:name for care; permit anyone to read fields(zip, vip) for ads;"
    ));
    let record = r#"{"name":"A","zip":1,"vip":true}"#;
    let release = sayso.release(&request("user:a to read on card:1 for any"), record).unwrap();
    assert_eq!(release.record(), Some(r#"{"zip":1,"vip":true}"#));
    assert_eq!(release.request().to_string(), "user:a to read on card:1 fields(vip, zip) for ads");
}

#[test]
fn duties_are_those_of_the_released_fields() {
    let sayso = load(&format!(
        "{CARD} permit anyone to read on data:name; permit anyone to notify;
         permit anyone to read on data:zip after erase on resource within 1d;
         permit anyone to read on data:born before notify on resource within 1d;"
    ));
    let release = |text, record| sayso.release(&request(text), record).unwrap();
    let (read, record) = ("user:a to read on card:1", r#"{"name":"A","zip":1,"born":null}"#);
    assert!(release(read, r#"{"name":"A"}"#).decision().duties().is_empty());
    let partial = release(read, record);
    assert_eq!(
        (partial.record(), partial.withheld()),
        (Some(r#"{"name":"A","zip":1}"#), &["born".into()][..])
    );
    assert_eq!(sayso.act(partial.request()).unwrap().duties(), partial.decision().duties());
    assert_eq!(sayso.due().unwrap()[0].duty.action, "erase");

    let waiting = release(read, r#"{"born":null}"#);
    assert_eq!((waiting.record(), waiting.decision().outcome()), (None, Outcome::Pending));
    _ = sayso.act(waiting.request()).unwrap();
    _ = sayso.act(&request("user:a to notify on card:1")).unwrap();
    assert_eq!(release(read, r#"{"born":null}"#).record(), Some(r#"{"born":null}"#));
}

#[test]
fn an_approval_holds_for_a_record_that_is_as_stored() {
    let sayso = load(&format!(
        "{CARD} card:1 {{ zip: 1 }}; review card:1; permit anyone to read; forbid user:a to read;"
    ));
    let read = "user:a to read on card:1";
    assert_eq!(released(&sayso, read, r#"{"zip":1}"#), None);
    sayso.approve(&request(read)).unwrap();
    assert!(released(&sayso, read, r#"{"zip":1}"#).is_some());
    assert_eq!(released(&sayso, read, r#"{"zip":2}"#), None);
}

#[test]
fn nested_columns_are_released_one_by_one() {
    let sayso = load(
        r#"type user; action read;
           column:"t#id", column:"t#home", column:"t#blob", column:"t#card.pin" in dataset:t;
           column:"t#home.city", column:"t#home.street" in column:"t#home";
           permit anyone to read on dataset:t;
           forbid anyone to read on column:"t#home.street", column:"t#card.pin";"#,
    );
    for (record, expected) in [
        (r#"{"id":1,"home":{"street":"S","city":"C","x":0}}"#, r#"{"id":1,"home":{"city":"C"}}"#),
        (
            r#"{"home":[{"city":"C","street":"S"},"S 1",{"street":"S"}]}"#,
            r#"{"home":[{"city":"C"}]}"#,
        ),
        (r#"{"home.street":"S","home.city":"C","home":"S 1, C"}"#, r#"{"home.city":"C"}"#),
        (r#"{"blob":{"any":[1]},"card":{"pin":1,"x":2}}"#, r#"{"blob":{"any":[1]}}"#),
    ] {
        assert_eq!(released(&sayso, "user:a to read on dataset:t", record).unwrap(), expected);
    }
}
