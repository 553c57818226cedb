//! Just within and just past what a filter may hold.

use crate::capped::{capped, policy};
use crate::repeated;
use crate::support::{Folder, Run};

const EVERY: &str = "user:a to read on every doc for care";

fn filter(folder: &Folder) -> Run {
    capped(folder, "filter -p p.sayso", EVERY)
}

fn fields(count: usize, kind: &str) -> String {
    format!("type doc {{ {} }};", repeated(count, |n| format!("f{n}: {kind},")))
}

#[test]
fn a_condition_has_at_most_64_levels() {
    let nested = |levels| {
        let condition = (0..levels).fold("resource.f67".into(), |inner, n| {
            format!("resource.f{n} {} ({inner})", ["or", "and"][n % 2])
        });
        filter(&policy(&format!(
            "{} permit anyone to read when {condition};
             forbid anyone to read priority 1 when resource.f68;
             permit anyone to read priority 2 when resource.f69;",
            fields(70, "bool")
        )))
    };
    nested(62).assert_result(0, r#""plan""#);
    nested(63).assert_refused("the filter is too large");
}

#[test]
#[ignore = "slow, since it gathers ten million values"]
fn a_condition_of_over_ten_million_values_is_refused() {
    let members = repeated(10_000, |n| format!("user:{n} in group:g;"));
    let permits =
        repeated(1_000, |n| format!("permit anyone to read when resource.f{n} in group:g;"));
    filter(&policy(&format!("{} {members} {permits}", fields(1_000, "user"))))
        .assert_refused("the filter is too large");
}

#[test]
fn fields_that_fare_alike_share_one_condition() {
    let members = repeated(50_000, |n| format!("doc:{n} in group:g;"));
    let text = format!("{} {members} permit anyone to read on group:g;", fields(1_000, "bool"));
    let answer = filter(&policy(&text)).json();
    assert_eq!(answer["fields"].as_array().unwrap().len(), 1_000);
    assert_eq!(answer["field_conditions"], serde_json::json!({}));
}

#[test]
fn a_verdict_is_followed_through_at_most_10_open_statements() {
    let approved = |open| {
        let forbids = repeated(open, |n| format!("forbid anyone to read when resource.n > {n};"));
        let folder = policy(&format!(
            "type doc {{ n: number }}; doc:1 {{ n: 99 }}; review doc:1; permit anyone to read; {forbids}"
        ));
        let folder = folder.with("history", "approve user:a to read on doc:1 for care;");
        capped(&folder, "filter -p p.sayso --events history", EVERY)
    };
    approved(10).assert_result(0, r#""plan""#);
    approved(11).assert_refused("whether an officer's verdict stands depends on it");
}
