//! The rules of examples/models/faf, under every selection of policies, as the office changes.

use std::collections::BTreeSet;

use super::judge::{disagreement, solve};
use super::{count, stated, write};
use crate::compare::{Tally, load};
use crate::random::Random;
use crate::runner::{assert_often, for_seeds};

const MODEL: &str = include_str!("../../../../../examples/models/faf/model.sayso");
const OFFICE: &str = include_str!("../../../../../examples/models/faf/office.sayso");

const USERS: [&str; 4] = ["user:ana", "user:ben", "user:cy", "user:dee"];
/// Edges lead only to later ones.
const GROUPS: [&str; 5] = ["group:night", "group:lab", "group:temps", "group:site", "group:staff"];
const FILES: [&str; 2] = ["file:plan", "file:order"];
const ACTIONS: [&str; 3] = ["read", "write", "sign"];

fn selections() -> Vec<String> {
    let mut all = Vec::new();
    for propagation in ["none", "no_overriding", "most_specific", "path"] {
        for conflict in ["no_conflicts", "denials", "permissions", "nothing"] {
            all.extend(["open", "closed"].map(|decision| {
                format!(
                    "settings:faf {{ propagation: {propagation:?}, conflict: {conflict:?}, decision: {decision:?} }};\n"
                )
            }));
        }
    }
    all
}

fn fact(random: &Random) -> String {
    let members = [&USERS[..], &GROUPS].concat();
    if random.percent(35) {
        let low = random.below(members.len() - 1);
        let high = random.between((low + 1).max(USERS.len()), members.len() - 1);
        return format!("{} in {}", members[low], members[high]);
    }
    let (file, action, sign) =
        (random.pick(&FILES), random.pick(&ACTIONS), random.pick(&["+", "-"]));
    let subject = if random.percent(70) { random.pick(&GROUPS) } else { random.pick(&USERS) };
    format!("cando({file}, {subject}, action:{action}, {sign:?})")
}

fn agrees(seed: u64, tally: &mut Tally) {
    let random = Random::new(seed);
    // Without the `never`, the writes that derive an `error` are taken and its rows compared.
    let kept = |line: &&str| !line.starts_with("never ") && !line.starts_with("settings:faf ");
    let rules = MODEL.lines().chain(OFFICE.lines()).filter(kept).collect::<Vec<_>>().join("\n")
        + "\ngroup:night, group:site in group:staff;\n";
    let mut story = rules.clone();
    let engine = load(&rules).unwrap();
    let (mut facts, mut done, mut selections) = (BTreeSet::new(), String::new(), selections());
    random.shuffle(&mut selections);
    for selection in selections {
        let mut steps = format!("assert {selection}");
        // The first seed keeps the office as it is.
        for _ in 0..if seed == 0 { 0 } else { random.between(2, 6) } {
            let new = fact(&random);
            // Retracting a fact of the office would leave it in clingo's text.
            if !states(&rules, &new) {
                steps += &write(&mut facts, new, &random);
            }
        }
        story += &steps;
        engine.replay("writes", &steps).unwrap();
        if seed > 0 && random.percent(30) {
            let (user, file) = (random.pick(&USERS), random.pick(&FILES));
            let request = format!("{user} to write on {file}");
            if engine.act(&request.parse().unwrap()).unwrap().is_permit() {
                story += &format!("act {request};\n");
                done += &format!("done({user}, action:write, {file}, 0);\n");
                count(tally, "done", 1);
            }
        }

        let model = solve(&format!("{rules}{selection}{done}{}", stated(&facts)));
        if let Some(difference) = disagreement(&engine, "", &model, &random) {
            panic!("SAYSO_SEED={seed} SAYSO_CASES=1: {difference}\n{story}");
        }
        model.iter().for_each(|(name, table)| count(tally, name, table.rows.len()));
        for row in model["do"].rows.iter().filter(|row| USERS.contains(&&*row[1])) {
            let request = format!("{} to {} on {}", row[1], &row[2]["action:".len()..], row[0]);
            let is_permit = engine.check(&request.parse().unwrap()).is_permit();
            assert_eq!(is_permit, row[3] == "\"+\"", "{request}\n{story}");
            count(tally, if is_permit { "permits" } else { "denials" }, 1);
        }
    }
}

fn states(rules: &str, fact: &str) -> bool {
    let Some((child, parent)) = fact.split_once(" in ") else { return rules.contains(fact) };
    let mut edges = rules.lines().filter_map(|line| line.split_once(" in "));
    edges.any(|(children, parents)| children.contains(child) && parents.contains(parent))
}

#[test]
#[ignore = "needs clingo"]
fn the_faf_example_agrees_with_clingo_under_every_selection() {
    const CASES: u64 = 8;
    let (_, tally) = for_seeds(CASES, agrees);
    let least = [
        ("permits", 2_000),
        ("denials", 2_000),
        ("dercando", 4_000),
        ("over", 800),
        ("clash", 250),
        ("error", 50),
        ("done", 15),
    ];
    assert_often(&tally, CASES, &least);
}
