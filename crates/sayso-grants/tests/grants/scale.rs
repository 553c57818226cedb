//! Long chains and crowded receivers, on a test thread's small stack and with few steps.

use sayso_grants::{Answer, Book, Formula};
use sayso_proof::Term;

use crate::firm::{Firm, blamed};

fn term(key: &str) -> Term {
    Term::entity(&key.into())
}

#[test]
fn a_chain_of_ten_thousand_tells_is_granted_audited_and_revoked() {
    let mut firm = Firm::new();
    for link in 1..10_000 {
        let receiver = format!("user:u{link}");
        let owns = Formula::owns(term(&receiver), term("doc:d1"));
        firm.send(&format!("u{}", link - 1), &receiver, owns);
    }
    let root = firm.tell("angela", "u0", "owns(user:u0, doc:d1)");
    let Answer::Granted(grant) = firm.ask("u9999 read doc:d1") else { panic!("not granted") };
    assert_eq!(grant.chain.len(), 10_000);
    firm.log("u9999 read doc:d1");
    let audit = firm.audit();
    assert_eq!((audit.chain(&audit.findings[10_000]).len(), blamed(&audit).len()), (10_000, 0));
    firm.revoke(root);
    assert_eq!(firm.ask("u9999 read doc:d1"), Answer::No);
}

#[test]
fn a_search_looks_at_few_of_a_receivers_tells() {
    let mut firm = Firm::with(Book::with_steps(60));
    for number in 0..2_000 {
        let doc = format!("doc:n{number}");
        firm.create(&doc, "angela");
        let reads = Formula::may(term("user:benny"), "read".into(), term(&doc), None);
        firm.send("angela", "benny", reads);
    }
    assert!(firm.may("benny read doc:n1234"));
    assert_eq!(firm.ask("benny read doc:d1"), Answer::No);
}

#[test]
fn a_formula_at_the_limits_can_be_passed_on_as_it_is() {
    let parts: Vec<_> = (0..200).map(|n| format!("may(user:u{n}, read, doc:d1)")).collect();
    let wide = format!("once (user:benny, pay, user:angela) -> {}", parts.join(" and "));
    let deep = format!("{}owns(user:benny, doc:d1)", "forall X: uses_v4(X) -> ".repeat(15));
    for text in [wide, deep] {
        let mut firm = Firm::new();
        firm.tell("angela", "chris", &format!("may_say(user:chris, user:benny, {text})"));
        let passed_on = firm.tell("chris", "benny", &text);
        assert!(firm.stands(passed_on));
        assert_eq!(firm.verdicts(), "JJ");
    }
}
