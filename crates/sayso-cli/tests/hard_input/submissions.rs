//! A person's text of under 1 MiB, which is meant to cost far more than that to check.

use crate::capped::capped;
use crate::support::{Folder, Run};

fn submit(text: &str) -> Run {
    let folder = Folder::new()
        .with("p.sayso", "principal user; type doc, dataset; action read; doc:1 about user:fay;")
        .with(
            "events",
            format!("submit user:fay {{ relation c(entity); relation n(number); {text} }};"),
        );
    capped(&folder, "check -p p.sayso --events events", "user:a to read on doc:1")
}

fn listed(item: &str, count: usize) -> String {
    vec![item; count].join(",")
}

#[test]
fn nothing_large_is_copied_for_each_resource() {
    let (long, resources) = ("x".repeat(1_000_000), listed("c", 1_999));
    let wide =
        format!("permit anyone to read on {} fields({});", listed("c", 60), listed("f", 15_000));
    for text in [
        format!("@{long} permit anyone to read on {resources};"),
        format!("permit anyone to read on {resources} fields({long});"),
        wide.repeat(30),
    ] {
        submit(&text).assert_refused("more than 1000000 pairs");
    }
}

#[test]
fn a_list_is_kept_once_however_deep_it_lies() {
    let list = format!("{}{}{}", "[".repeat(63), listed("1", 500_000), "]".repeat(63));
    submit(&format!("permit anyone to read when X == {list};")).assert_result(0, "permit");
}

#[test]
fn all_conditions_share_one_budget_of_steps() {
    let equations: String = (0..60).map(|n| format!("V{n} == V{} and ", n + 1)).collect();
    let chain = format!("{equations} V60 == 1 and 1 in [{}]", listed("1", 400_000));
    let deep = (0..30).fold(chain, |inner, _| format!("1 < 2 and (1 < 2 or {inner})"));
    let tangled = (0..14).fold("X > 1".into(), |inner, n| format!("n(Y{n}) and (n(1) or {inner})"));
    for text in [
        format!("permit anyone to read when {deep};"),
        format!("permit anyone to read when {tangled} and n(X);").repeat(1_990),
    ] {
        submit(&text).assert_refused("at most 2000000 steps to check");
    }
}

#[test]
fn the_search_for_hints_is_cut_short() {
    let relations: String = (0..20_000).map(|n| format!("relation r{n}(doc);")).collect();
    submit(&format!("{relations} permit {} to read;", listed("rx000", 90_000)))
        .assert_refused("`rx000` is not declared");
}
