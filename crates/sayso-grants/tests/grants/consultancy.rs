//! The paper's consultancy, as far as it concerns grants.

use crate::firm::{Firm, entity};

const CHRIS_READS: &str = "may(user:chris, read, doc:d1)";
const BENNY_READS: &str = "may(user:benny, read, doc:d1)";
const CHRIS_DEPUTY: &str = "may_say(user:chris, user:benny, may(user:benny, read, doc:d1))";

#[test]
fn an_owner_may_do_and_grant_anything_about_the_document_and_nothing_else() {
    let mut firm = Firm::new();
    assert!(!firm.create("doc:d1", "benny"));
    assert_eq!(firm.book.owner(&entity("doc:d1")), Some(entity("angela")));
    assert!(firm.act("angela write doc:d1"));
    firm.tell("angela", "chris", CHRIS_READS);
    assert!(firm.act("chris read doc:d1"));
    assert!(!firm.may("chris write doc:d1"));
    assert_eq!(firm.verdicts(), "JJJ");
    firm.tell("angela", "chris", "uses_v4(user:chris)");
    assert_eq!(firm.blamed(), "angela");
}

#[test]
fn who_may_say_a_policy_may_say_a_stricter_one_never_a_wider_one() {
    let mut firm = Firm::new();
    firm.tell("angela", "benny", &format!("may_say(user:benny, user:chris, {CHRIS_READS})"));
    assert!(!firm.may("benny read doc:d1"));
    firm.tell("benny", "chris", &format!("uses_v4(user:chris) -> {CHRIS_READS}"));
    assert!(!firm.may("chris read doc:d1"));
    firm.assert("uses_v4", &["chris"]);
    assert!(firm.act("chris read doc:d1"));
    firm.retract("uses_v4");
    assert_eq!(firm.verdicts(), "JJJ");
    firm.tell("benny", "chris", &format!("{CHRIS_READS} and may(user:chris, write, doc:d1)"));
    assert!(!firm.may("chris write doc:d1"));
    assert!(!firm.may("chris read doc:d1"));
    assert_eq!(firm.blamed(), "benny");
}

#[test]
fn a_condition_is_judged_when_the_action_happened() {
    let mut firm = Firm::new();
    firm.tell("angela", "chris", &format!("uses_v4(user:chris) -> {CHRIS_READS}"));
    firm.log("chris read doc:d1");
    firm.assert("uses_v4", &["chris"]);
    assert_eq!(firm.blamed(), "chris");
}

#[test]
fn blame_falls_on_who_overstepped_and_the_owner_can_ratify_later() {
    let mut firm = Firm::new();
    firm.tell("angela", "chris", CHRIS_READS);
    firm.tell("chris", "benny", BENNY_READS);
    assert!(!firm.may("benny read doc:d1"));
    firm.log("benny read doc:d1");
    assert_eq!((firm.verdicts(), firm.blamed()), ("JUJ".into(), "chris".into()));
    firm.wait(3);
    firm.tell("angela", "chris", CHRIS_DEPUTY);
    assert_eq!((firm.verdicts(), firm.blamed()), ("JRJJ".into(), "".into()));
    assert!(firm.may("benny read doc:d1"));
}

#[test]
fn a_use_once_obligation_pays_for_one_grant() {
    let mut firm = Firm::new();
    let anyone = "forall X: may_say(user:chris, X, may(X, read, doc:d1))";
    firm.tell("angela", "chris", &format!("once (user:chris, notify, user:angela) -> {anyone}"));
    firm.does("chris notify angela");
    firm.tell("chris", "benny", BENNY_READS);
    assert_eq!(firm.verdicts(), "JJ");
    firm.tell("chris", "dora", "may(user:dora, read, doc:d1)");
    assert_eq!((firm.verdicts(), firm.blamed()), ("JJU".into(), "chris".into()));
    assert!(firm.may("benny read doc:d1"));
    assert!(!firm.may("dora read doc:d1"));
}

#[test]
fn a_use_many_obligation_pays_for_all() {
    let mut firm = Firm::new();
    firm.tell(
        "angela",
        "benny",
        &format!("did (user:benny, notify, user:angela) -> {BENNY_READS}"),
    );
    assert!(!firm.may("benny read doc:d1"));
    firm.does("benny notify angela");
    assert!(firm.act("benny read doc:d1"));
    assert!(firm.act("benny read doc:d1"));
    assert_eq!(firm.verdicts(), "JJJ");
}

#[test]
fn a_live_use_spends_its_obligation() {
    let mut firm = Firm::new();
    firm.tell(
        "angela",
        "benny",
        &format!("once (user:benny, notify, user:angela) -> {BENNY_READS}"),
    );
    let deed = firm.does("benny notify angela");
    assert_eq!(firm.bill("benny read doc:d1"), Some(vec![deed]));
    assert!(firm.act("benny read doc:d1"));
    assert!(!firm.act("benny read doc:d1"));
    assert!(firm.book.is_spent(deed));
    assert!(!firm.book.spend(&[deed]));
}

#[test]
fn a_grant_can_be_limited_to_a_group() {
    let mut firm = Firm::new();
    let seniors = "forall X: X in role:senior -> may_say(user:benny, X, may(X, read, doc:d1))";
    firm.tell("angela", "benny", seniors);
    firm.tell("benny", "chris", CHRIS_READS);
    assert_eq!(firm.verdicts(), "JJ");
    firm.tell("benny", "dora", "may(user:dora, read, doc:d1)");
    assert_eq!(firm.blamed(), "benny");
}

#[test]
fn revoking_ends_the_chain_below_it_and_leaves_the_past_justified() {
    let mut firm = Firm::new();
    let deputy = firm.tell("angela", "chris", CHRIS_DEPUTY);
    firm.tell("chris", "benny", BENNY_READS);
    assert!(firm.act("benny read doc:d1"));
    assert!(firm.revoke(deputy));
    assert!(!firm.revoke(deputy));
    assert!(!firm.may("benny read doc:d1"));
    assert_eq!(firm.verdicts(), "JJJ");
}

#[test]
fn two_people_cannot_justify_each_other() {
    let mut firm = Firm::new();
    firm.tell("benny", "chris", "owns(user:chris, doc:d1)");
    firm.tell("chris", "benny", "owns(user:benny, doc:d1)");
    assert!(!firm.may("benny read doc:d1"));
    assert_eq!(firm.blamed(), "benny chris");
}

#[test]
fn an_override_must_be_answered_for_until_a_grant_ratifies_it() {
    let mut firm = Firm::new();
    firm.overriding("chris read doc:d1");
    assert_eq!(firm.blamed(), "chris");
    firm.tell("angela", "chris", CHRIS_READS);
    assert_eq!(firm.verdicts(), "RJ");
}

#[test]
fn owning_a_container_gives_nothing_over_what_others_file_in_it() {
    let mut firm = Firm::new();
    firm.create("doc:folder", "benny");
    firm.create("doc:notes", "benny");
    ["doc:notes", "doc:d1", "doc:unowned"].iter().for_each(|doc| firm.edge(doc, "doc:folder"));
    firm.tell("benny", "dora", "may(user:dora, read, doc:folder)");
    assert!(firm.act("dora read doc:notes"));
    for request in ["dora read doc:d1", "benny read doc:d1", "dora read doc:unowned"] {
        assert!(!firm.may(request), "{request}");
        firm.log(request);
    }
    assert_eq!(firm.verdicts(), "JJUUU");
}
