//! Live grants beyond the consultancy.

use std::sync::Arc;

use sayso_grants::{Answer, Book, Formula, Rejection};
use sayso_proof::{Term, check_chain};

use crate::firm::{Firm, entity, formula};

const READS: &str = "may(user:benny, read, doc:d1)";
const DEPUTY: &str = "may_say(user:chris, user:benny, may(user:benny, read, doc:d1))";
const PAYS: &str = "(user:benny, pay, user:angela)";

#[test]
fn a_grant_covers_what_is_under_its_action_and_purpose() {
    let mut firm = Firm::new();
    firm.tell("angela", "benny", "may(user:benny, use, doc:d1, care)");
    firm.tell("angela", "chris", "may(user:chris, read, doc:d1, surgery)");
    firm.tell("angela", "dora", "may(user:dora, read, doc:d1)");
    let granted = ["benny read doc:d1 surgery", "benny use doc:d1 care", "dora read doc:d1 care"];
    granted.iter().for_each(|request| assert!(firm.may(request), "{request}"));
    let refused = [
        "benny read doc:d1",
        "benny read doc:d1 research",
        "benny pay doc:d1 care",
        "chris read doc:d1 care",
        "dora use doc:d1",
        "dora read doc:d2",
    ];
    refused.iter().for_each(|request| assert_eq!(firm.ask(request), Answer::No, "{request}"));
}

#[test]
fn all_purposes_can_be_narrowed_to_one_and_not_the_reverse() {
    let mut firm = Firm::new();
    let for_care = "may(user:benny, read, doc:d1, care)";
    firm.tell("angela", "chris", DEPUTY);
    firm.tell("angela", "dora", &format!("may_say(user:dora, user:benny, {for_care})"));
    let told = [firm.tell("chris", "benny", for_care), firm.tell("dora", "benny", READS)];
    assert_eq!(told.map(|tell| firm.stands(tell)), [true, false]);
}

#[test]
fn a_tell_helps_only_its_receiver() {
    let mut firm = Firm::new();
    firm.tell("angela", "chris", READS);
    assert!(!firm.may("benny read doc:d1") && !firm.may("chris read doc:d1"));
}

#[test]
fn nobody_can_grant_on_everything_or_on_what_they_create_later() {
    let mut firm = Firm::new();
    firm.tell("angela", "benny", "forall D: may(user:benny, read, D)");
    firm.tell("angela", "benny", "may(user:benny, read, doc:new)");
    firm.create("doc:new", "angela");
    assert!(!firm.may("benny read doc:d1") && !firm.may("benny read doc:new"));
    assert_eq!(firm.verdicts(), "UU");
}

#[test]
fn what_a_sender_may_do_or_knows_does_not_widen_what_they_may_say() {
    let mut firm = Firm::new();
    firm.assert("uses_v4", &["benny"]);
    firm.does("chris pay angela");
    for condition in ["uses_v4(user:benny)", "did (user:chris, pay, user:angela)"] {
        let deputy = format!("may_say(user:chris, user:benny, {condition} -> {READS})");
        firm.tell("angela", "chris", &deputy);
    }
    firm.tell("angela", "chris", READS);
    firm.tell("chris", "benny", READS);
    assert_eq!(firm.verdicts(), "JJJU");
}

#[test]
fn a_tell_keeps_the_facts_of_its_moment() {
    let mut firm = Firm::new();
    firm.tell("angela", "chris", &format!("uses_v4(user:chris) -> {DEPUTY}"));
    let early = firm.tell("chris", "benny", READS);
    firm.assert("uses_v4", &["chris"]);
    assert!(!firm.may("benny read doc:d1"));
    let timely = firm.tell("chris", "benny", READS);
    firm.retract("uses_v4");
    assert!(firm.may("benny read doc:d1"));
    assert_eq!([early, timely].map(|tell| firm.stands(tell)), [false, true]);
}

#[test]
fn ratification_reads_the_groups_as_they_were() {
    let mut firm = Firm::new();
    let to_chris = firm.tell("benny", "chris", "may(user:chris, read, doc:d1)");
    let to_dora = firm.tell("benny", "dora", "may(user:dora, read, doc:d1)");
    firm.cut_edges("chris");
    firm.edge("dora", "role:senior");
    let seniors = "forall X: X in role:senior -> may_say(user:benny, X, may(X, read, doc:d1))";
    firm.tell("angela", "benny", seniors);
    assert_eq!([to_chris, to_dora].map(|tell| firm.stands(tell)), [true, false]);
    assert_eq!(firm.verdicts(), "RUJ");
}

#[test]
fn a_tell_survives_a_revocation_if_something_else_justified_it() {
    let mut firm = Firm::new();
    firm.assert("uses_v4", &["chris"]);
    let first = firm.tell("angela", "chris", DEPUTY);
    let second = firm.tell("angela", "chris", &format!("uses_v4(user:chris) -> {DEPUTY}"));
    firm.tell("chris", "benny", READS);
    firm.retract("uses_v4");
    firm.revoke(first);
    assert!(firm.may("benny read doc:d1"));
    firm.revoke(second);
    assert!(!firm.may("benny read doc:d1"));
    firm.tell("angela", "chris", DEPUTY);
    assert!(firm.may("benny read doc:d1"));
}

#[test]
fn a_cycle_does_not_outlive_the_tell_that_fed_it() {
    let mut firm = Firm::new();
    let root = firm.tell("angela", "benny", "owns(user:benny, doc:d1)");
    firm.tell("benny", "chris", "owns(user:chris, doc:d1)");
    firm.tell("chris", "benny", "owns(user:benny, doc:d1)");
    firm.revoke(root);
    assert!(!firm.may("benny read doc:d1") && !firm.may("chris read doc:d1"));
}

#[test]
fn one_deed_pays_for_one_resource_and_all_its_purposes() {
    let mut firm = Firm::new();
    firm.tell(
        "angela",
        "benny",
        &format!("once {PAYS} -> {READS} and may(user:benny, read, doc:d2)"),
    );
    let first = firm.does("benny pay angela");
    assert_eq!(firm.bill("benny read doc:d1+doc:d2"), None);
    let second = firm.does("benny pay angela");
    assert_eq!(firm.bill("benny read doc:d1 care,research"), Some(vec![first]));
    assert_eq!(firm.bill("benny read doc:d1+doc:d2 care,research"), Some(vec![first, second]));
}

#[test]
fn a_deed_that_is_spent_under_a_supposition_serves_every_use_of_what_it_shows() {
    let (p, q) = ("uses_v4(user:chris)", "uses_v4(user:dora)");
    let (a, b) = ("may(user:benny, write, doc:d1)", "may(user:benny, notify, doc:d1)");
    for uses in [
        format!("{b} and {b}"),
        format!("({q} -> {b}) and {b}"),
        format!("({q} -> {b}) and (forall X: {b})"),
    ] {
        let mut firm = Firm::new();
        for told in [
            format!("({p} -> {a}) -> {b}"),
            format!("{p} -> once {PAYS} -> {a}"),
            format!("{uses} -> {READS}"),
        ] {
            let tell = firm.tell("angela", "benny", &told);
            assert!(firm.stands(tell));
        }
        assert!(!firm.may("benny read doc:d1"));
        let deed = firm.does("benny pay angela");
        assert_eq!(firm.bill("benny read doc:d1"), Some(vec![deed]), "{uses}");
        firm.log("benny read doc:d1");
        assert_eq!(firm.verdicts(), "JJJJ", "{uses}");
    }
}

#[test]
fn a_proof_that_spends_nothing_is_preferred() {
    let mut firm = Firm::new();
    firm.tell("angela", "benny", &format!("once {PAYS} -> {READS}"));
    firm.tell("angela", "benny", "may(user:benny, use, doc:d1)");
    firm.does("benny pay angela");
    assert_eq!(firm.bill("benny read doc:d1"), Some(Vec::new()));
}

#[test]
fn only_the_very_deed_of_the_subject_counts_and_each_once_needs_its_own() {
    let mut firm = Firm::new();
    firm.tell("angela", "benny", &format!("once {PAYS} -> once {PAYS} -> {READS}"));
    firm.tell("angela", "benny", &format!("did (user:chris, pay, user:angela) -> {READS}"));
    for deed in ["chris pay angela", "benny pay chris", "benny notify angela", "benny pay angela"] {
        firm.does(deed);
    }
    assert!(!firm.may("benny read doc:d1"));
    firm.does("benny pay dora+angela");
    assert_eq!(firm.bill("benny read doc:d1").map(|deeds| deeds.len()), Some(2));
}

#[test]
fn a_promise_permits_nothing_and_a_tell_stands_once_its_deed_comes_in_time() {
    let mut firm = Firm::new();
    firm.tell("angela", "benny", &format!("once {PAYS} within 2d -> {READS}"));
    assert!(!firm.may("benny read doc:d1"));
    firm.tell(
        "angela",
        "chris",
        &format!("once (user:chris, pay, user:angela) within 2d -> {DEPUTY}"),
    );
    let lapsed = firm.tell("chris", "benny", READS);
    firm.wait(1);
    let timely = firm.tell("chris", "benny", READS);
    firm.wait(2);
    assert!(!firm.may("benny read doc:d1"));
    let deed = firm.does("chris pay angela");
    assert_eq!([lapsed, timely].map(|tell| firm.stands(tell)), [false, true]);
    assert!(firm.book.is_spent(deed) && firm.may("benny read doc:d1"));
}

#[test]
fn variables_are_found_in_rows_edges_and_deeds_in_any_order() {
    let conditions = [
        "forall M: forall N: manages(M, user:benny) and level(M, N) and level(user:dora, N)",
        "forall X: forall G: X in G and level(X, 3) and manages(X, user:benny)",
        "forall X: X in role:senior and level(X, 3)",
        "forall X: did (user:benny, pay, X) -> level(X, 3)",
    ];
    for condition in conditions {
        let mut firm = Firm::new();
        firm.tell("angela", "benny", &format!("{condition} -> {READS}"));
        firm.does("benny pay angela");
        firm.does("benny pay chris");
        firm.assert("manages", &["angela", "benny"]);
        firm.assert("manages", &["chris", "benny"]);
        firm.assert("level", &["angela", "2"]);
        firm.assert("level", &["dora", "3"]);
        assert_eq!(firm.ask("benny read doc:d1"), Answer::No, "{condition}");
        firm.assert("level", &["chris", "3.0"]);
        assert!(firm.may("benny read doc:d1"), "{condition}");
    }
}

#[test]
fn a_loop_is_no_proof_and_an_endless_formula_hides_none() {
    let mut firm = Firm::new();
    firm.tell("angela", "benny", &format!("{READS} -> {READS}"));
    firm.tell("angela", "benny", &format!("forall X: may(X, read, doc:d1) -> {READS}"));
    assert_eq!(firm.ask("benny read doc:d1"), Answer::No);
    firm.tell(
        "angela",
        "benny",
        "forall X: forall Y: may(X, write, doc:d1) -> may(Y, write, doc:d1)",
    );
    assert_eq!(firm.ask("benny write doc:d1"), Answer::Undecided);
    firm.tell("angela", "benny", "may(user:benny, use, doc:d1)");
    assert!(firm.may("benny write doc:d1"));
}

#[test]
fn running_out_of_budget_is_undecided() {
    let mut firm = Firm::new();
    firm.tell("angela", "benny", &format!("uses_v4(user:benny) -> {READS}"));
    Arc::make_mut(&mut firm.facts).exhausted = true;
    assert_eq!(firm.ask("benny read doc:d1"), Answer::Undecided);
    firm.log("benny read doc:d1");
    assert_eq!((firm.verdicts(), firm.blamed()), ("J?".into(), "".into()));
    assert_eq!(Firm::with(Book::with_steps(3)).ask("angela read doc:d1"), Answer::Undecided);
}

#[test]
fn a_grant_carries_its_chain_from_the_owner_down() {
    let mut firm = Firm::new();
    let below = firm.tell("chris", "benny", READS);
    let above = firm.tell("angela", "chris", DEPUTY);
    let Answer::Granted(grant) = firm.ask("benny read doc:d1") else { panic!("not granted") };
    assert_eq!(grant.chain.iter().map(|link| link.tell).collect::<Vec<_>>(), [above, below]);
    assert_eq!(check_chain(&grant.chain, &grant.proof, |_, _, _| true), Ok(()));
}

#[test]
fn labels_find_their_tells_and_an_open_formula_is_refused() {
    let Firm { mut book, facts, now, .. } = Firm::new();
    let (angela, benny) = (entity("angela"), entity("benny"));
    let mut tell = |formula| book.tell(&*facts, Some("memo"), &angela, &benny, formula, now);
    let told = [tell(formula(READS)).unwrap(), tell(formula("true")).unwrap()];
    let open = Formula::owns(Term::Variable("X".into()), Term::Variable("X".into()));
    assert_eq!(tell(open), Err(Rejection::UnboundVariable));
    assert_eq!((book.labelled("memo"), book.labelled("other")), (&told[..], &[][..]));
}

#[test]
fn what_is_forgotten_cannot_be_undone() {
    let mut firm = Firm::new();
    let early = firm.book.mark();
    firm.tell("angela", "benny", READS);
    let late = firm.book.mark();
    firm.book.forget_undo();
    firm.create("doc:new", "benny");
    assert!(!firm.book.undo_to(early) && firm.may("benny read doc:new"));
    assert!(firm.book.undo_to(late) && !firm.may("benny read doc:new"));
    assert!(firm.may("benny read doc:d1"));
}
