//! Reading, printing and adding values.
#![cfg(test)]

use sayso_lang::value::{Duration, Entity, Number, Operator, Quantity, Time, TimePart, Zone};

fn number(text: &str) -> Quantity {
    Quantity::Number(text.parse().unwrap())
}

fn time(text: &str) -> Quantity {
    Quantity::Time(text.parse().unwrap())
}

fn duration(text: &str) -> Quantity {
    Quantity::Duration(text.parse().unwrap())
}

#[test]
fn numbers_are_exact_or_refused() {
    for text in ["0", "-1.5", "0.000000000000000001", "99999999999999999999.999999999999999999"] {
        assert_eq!(text.parse::<Number>().unwrap().to_string(), text);
    }
    for text in ["", "-", "1.2.3", "NaN", "100000000000000000000", "0.0000000000000000001"] {
        assert!(text.parse::<Number>().is_err(), "{text}");
    }
    assert_eq!(number("0.1").apply(Operator::Plus, number("0.2")), Some(number("0.30")));
}

#[test]
fn a_result_out_of_range_has_no_value() {
    let most = number("99999999999999999999");
    assert_eq!(most.apply(Operator::Plus, number("1")), None);
    assert_eq!(most.apply(Operator::Plus, most), None);
    assert_eq!(time("9999-06-01").apply(Operator::Plus, duration("1y")), None);
    assert!("99999999999999999999d".parse::<Duration>().is_err());
}

#[test]
fn a_time_is_on_the_calendar_and_in_utc() {
    assert_eq!(time("2026-01-01"), Quantity::Time(Time::TEST_START));
    assert_eq!(time("2025-12-31T18:30-05:30"), time("2026-01-01T00:00:00Z"));
    for text in ["2026-02-29", "2026-13-01", "2026-01-01T25:00Z", "26-01-01", "2026-01-01T"] {
        assert!(text.parse::<Time>().is_err(), "{text}");
    }
}

#[test]
fn months_clamp_to_the_last_day() {
    for (start, operator, length, end) in [
        ("2026-01-31", Operator::Plus, "1mo", "2026-02-28"),
        ("2024-01-31T09:30Z", Operator::Plus, "1mo", "2024-02-29T09:30Z"),
        ("2024-02-29", Operator::Plus, "1y", "2025-02-28"),
        ("2026-03-31", Operator::Minus, "6mo", "2025-09-30"),
    ] {
        assert_eq!(time(start).apply(operator, duration(length)), Some(time(end)), "{start}");
    }
}

#[test]
fn months_and_days_are_ordered_only_where_every_month_agrees() {
    use std::cmp::Ordering::{Equal, Greater, Less};
    assert_eq!(duration("1mo").compare(duration("27d")), Some(Greater));
    assert_eq!(duration("1mo").compare(duration("30d")), None);
    assert_eq!(duration("1mo").compare(duration("32d")), Some(Less));
    assert_eq!(duration("1y").compare(duration("12mo")), Some(Equal));
    assert_eq!(duration("1s").compare(number("1")), None);
}

#[test]
fn a_zone_follows_its_summer_time() {
    let rome = Zone::named("Europe/Rome").unwrap();
    let hour = |text: &str| rome.part(text.parse().unwrap(), TimePart::Hour);
    assert_eq!((hour("2026-03-29T00:59Z"), hour("2026-03-29T01:00Z")), (1, 3));
    assert!(Zone::named("Mars/Base").is_none());
}

#[test]
fn any_id_reads_back_as_it_was_printed() {
    for id in
        ["a", "A", "a b", "db/users#email", "a:b", "\"", "\\", "\n", "é", "\u{202e}", "a.", "-"]
    {
        let entity = Entity::new("doc", id);
        assert_eq!(entity.to_string().parse::<Entity>().unwrap(), entity);
    }
    assert_ne!(Entity::new("doc", "a"), Entity::new("doc", "A"));
}

#[test]
fn any_value_survives_json() {
    use sayso_lang::value::{Duration, Entity, Time, Value};
    let odd =
        ["", "user", "a:b", "A.b", "\"", "\\", "\\\":\"", "anything", "\0\n\u{202e}é😀", " 1"];
    let entities = odd.iter().flat_map(|kind| odd.map(|id| Entity::new(kind, id).into()));
    let rest = [
        Time::EARLIEST.into(),
        Time::from_unix_micros(1).unwrap().into(),
        Duration::from_parts(-13, 1).unwrap().into(),
        Value::Number("-12345678901234567890.000000000000000001".parse().unwrap()),
    ];
    let all = Value::List(entities.chain(rest).chain(odd.map(Value::from)).collect());
    assert_eq!(serde_json::from_str::<Value>(&serde_json::to_string(&all).unwrap()).unwrap(), all);
    for malformed in ["user", "user:", ":a", "user:\"a", "\"a:b"] {
        assert!(Entity::from_spelling(malformed).is_err(), "{malformed}");
    }
}
