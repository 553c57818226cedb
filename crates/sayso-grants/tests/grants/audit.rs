//! Verdicts, blame, and the assignment of deeds.

use sayso_grants::{Auditor, Verdict};

use crate::firm::{Firm, entity};

const READS: &str = "may(user:benny, read, doc:d1)";
const PAYS: &str = "(user:benny, pay, user:angela)";
const NOTIFIES: &str = "(user:benny, notify, user:angela)";

fn owns(who: &str) -> String {
    format!("owns(user:{who}, doc:d1)")
}

#[test]
fn the_chain_leads_back_to_whoever_overstepped() {
    let mut firm = Firm::new();
    let first = firm.tell("dora", "chris", &owns("chris"));
    let second = firm.tell("chris", "benny", READS);
    firm.log("benny read doc:d1");
    let audit = firm.audit();
    assert_eq!(firm.verdicts(), "UJJ");
    assert_eq!(audit.findings[2].blames, [entity("dora")]);
    assert_eq!(audit.chain(&audit.findings[2]), [second, first]);
}

#[test]
fn a_justified_tell_is_preferred_even_if_it_came_later() {
    for text in [READS, "may(user:benny, use, doc:d1)"] {
        let mut firm = Firm::new();
        firm.tell("dora", "benny", READS);
        firm.log("benny read doc:d1");
        let sound = firm.tell("angela", "benny", text);
        firm.log("benny read doc:d1");
        assert_eq!(firm.verdicts(), "URJJ");
        for finding in [1, 3].map(|at| firm.audit().findings.swap_remove(at)) {
            assert_eq!((finding.rests_on, finding.blames), (vec![sound], Vec::new()));
        }
    }
}

#[test]
fn a_cycle_blames_its_senders_and_not_those_beneath_it() {
    let mut firm = Firm::new();
    firm.tell("erin", "benny", READS);
    firm.tell("chris", "erin", &owns("erin"));
    firm.tell("chris", "dora", &owns("dora"));
    firm.tell("dora", "chris", &owns("chris"));
    firm.log("benny read doc:d1");
    assert_eq!((firm.verdicts(), firm.blamed()), ("RRUUJ".into(), "chris dora".into()));
    let audit = firm.audit();
    assert_eq!(audit.chain(&audit.findings[4]).len(), 4);
}

#[test]
fn relying_on_a_tell_whose_deed_is_later_claimed_twice_is_no_fault() {
    let mut firm = Firm::new();
    let both = format!("once {PAYS} -> {} and may(user:benny, read, doc:d2)", owns("benny"));
    firm.tell("angela", "benny", &both);
    firm.does("benny pay angela");
    firm.tell("benny", "chris", &owns("chris"));
    let back = firm.tell("chris", "benny", &owns("benny"));
    assert!(firm.stands(back));
    firm.log("benny read doc:d2");
    assert_eq!(firm.blamed(), "benny");
}

#[test]
fn telling_oneself_justifies_nothing() {
    let mut firm = Firm::new();
    firm.tell("benny", "benny", &owns("benny"));
    firm.log("benny read doc:d1");
    assert_eq!(firm.audit().findings[1].blames, [entity("benny")]);
}

#[test]
fn a_revoked_tell_justifies_only_what_came_before_its_revocation() {
    let mut firm = Firm::new();
    firm.log("benny read doc:d1");
    let tell = firm.tell("angela", "benny", READS);
    firm.log("benny read doc:d1");
    firm.revoke(tell);
    firm.log("benny read doc:d1");
    assert_eq!(firm.verdicts(), "RJJU");
    firm.tell("angela", "benny", READS);
    assert_eq!(firm.verdicts(), "RJJRJ");
}

#[test]
fn a_promise_is_open_then_kept_or_broken() {
    let mut firm = Firm::new();
    firm.tell("angela", "benny", &format!("once {PAYS} within 2d -> {READS}"));
    firm.log("benny read doc:d1");
    firm.wait(2);
    assert_eq!((firm.verdicts(), firm.blamed()), ("JP".into(), "".into()));
    let mut late = firm.clone();
    firm.does("benny pay angela");
    assert_eq!(firm.verdicts(), "JJ");
    late.wait(1);
    late.does("benny pay angela");
    assert_eq!((late.verdicts(), late.blamed()), ("JU".into(), "benny".into()));
}

#[test]
fn a_deed_without_a_window_must_come_first_and_cannot_pay_for_itself() {
    let mut firm = Firm::new();
    firm.tell("angela", "benny", &format!("once {PAYS} -> {READS}"));
    firm.tell("angela", "benny", &format!("did {PAYS} -> {READS}"));
    firm.tell("angela", "benny", &format!("once (user:benny, read, doc:d1) within 1d -> {READS}"));
    firm.overriding("benny read doc:d1");
    firm.does("benny pay angela");
    firm.wait(2);
    assert_eq!(firm.verdicts(), "JJJU");
}

#[test]
fn an_earlier_entry_gives_up_its_deed_if_another_will_do() {
    let mut firm = Firm::new();
    firm.tell(
        "angela",
        "benny",
        &format!("once {PAYS} -> {READS} and may(user:benny, read, doc:d2)"),
    );
    firm.tell("angela", "benny", &format!("once {NOTIFIES} -> {READS}"));
    firm.does("benny pay angela");
    firm.does("benny notify angela");
    ["doc:d1", "doc:d2", "doc:d1"].iter().for_each(|doc| firm.log(&format!("benny read {doc}")));
    assert_eq!(firm.verdicts(), "JJJJU");
}

#[test]
fn a_deed_goes_to_the_entry_that_cannot_do_without_it() {
    for other_way in
        [("angela", format!("once {PAYS} within 9d -> {READS}")), ("dora", READS.into())]
    {
        let mut firm = Firm::new();
        let both = format!("once {PAYS} -> {READS} and may(user:benny, read, doc:d2)");
        firm.tell("angela", "benny", &both);
        firm.tell(other_way.0, "benny", &other_way.1);
        firm.does("benny pay angela");
        firm.log("benny read doc:d1");
        assert!(firm.audit().findings[2].proofs[0].spent().next().is_some());
        firm.log("benny read doc:d2");
        assert!(["JJPJ", "JUJJ"].contains(&firm.verdicts().as_str()), "{}", firm.verdicts());
    }
}

#[test]
fn an_action_needs_a_deed_for_each_resource_and_not_for_each_purpose() {
    let mut firm = Firm::new();
    firm.tell(
        "angela",
        "benny",
        &format!("once {PAYS} -> {READS} and may(user:benny, read, doc:d2)"),
    );
    firm.does("benny pay angela");
    firm.log("benny read doc:d1+doc:d2");
    firm.log("benny read doc:d1 care,research");
    (0..2).for_each(|_| _ = firm.does("benny pay angela"));
    firm.log("benny read doc:d1+doc:d2 care,research");
    assert_eq!(firm.verdicts(), "JUJJ");
    assert_eq!(firm.audit().findings[3].proofs.len(), 4);
}

#[test]
fn a_wide_tell_with_one_bad_part_is_blamed_however_many_proofs_the_rest_has() {
    let mut firm = Firm::new();
    let parts: Vec<_> = (0..60).map(|n| format!("may(user:u{n}, read, doc:d1)")).collect();
    firm.tell("angela", "chris", &owns("chris"));
    firm.tell("angela", "chris", "forall X: may_say(user:chris, user:benny, may(X, read, doc:d1))");
    firm.tell(
        "chris",
        "benny",
        &format!("{} and may(user:benny, read, doc:d2)", parts.join(" and ")),
    );
    assert_eq!(firm.verdicts(), "JJU");
}

#[test]
fn a_tell_that_the_auditor_never_saw_is_undecided() {
    let mut firm = Firm::new();
    let tell = firm.tell("dora", "benny", READS);
    let audit = Auditor::new(&firm.book, firm.now).finish();
    assert_eq!(audit.of_tell(tell).map(|finding| finding.verdict), Some(Verdict::Undecided));
}
