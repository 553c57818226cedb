//! Just within, and just past, what a tell keeps and what the audit weighs and names.

use crate::firm::Firm;

const READS: &str = "may(user:benny, read, doc:d1)";

#[test]
fn a_tell_is_judged_again_by_at_most_256_facts() {
    let stands_by = |group: usize| {
        let mut firm = Firm::new();
        (1..=257).for_each(|n| firm.edge("user:zoe", &format!("role:{n}")));
        let tell = firm.tell("zoe", "benny", READS);
        let deputy = format!("user:zoe in role:{group} -> may_say(user:zoe, user:benny, {READS})");
        firm.tell("angela", "zoe", &deputy);
        firm.stands(tell)
    };
    assert_eq!([256, 257].map(stands_by), [true, false]);
}

#[test]
fn an_entry_with_more_than_32_proofs_is_undecided_if_none_serves() {
    let last_verdicts = |proofs: usize| {
        let mut firm = Firm::new();
        for n in 0..proofs {
            let grant = format!("{READS} and may(user:u{n}, read, doc:d1)");
            firm.tell(
                "angela",
                "benny",
                &format!("once (user:benny, pay, user:angela) -> {grant}"),
            );
        }
        firm.does("benny pay angela");
        firm.log("benny read doc:d1");
        firm.log("benny read doc:d1");
        firm.verdicts().split_off(proofs)
    };
    assert_eq!([32, 33].map(last_verdicts), ["JU", "J?"]);
}

#[test]
fn a_finding_names_at_most_16_people() {
    let mut firm = Firm::new();
    let claims: Vec<_> = (0..17).map(|n| format!("may(user:u{n}, read, doc:d1)")).collect();
    for (n, claim) in claims.iter().enumerate() {
        firm.tell(&format!("u{n}"), "benny", claim);
    }
    firm.tell("angela", "benny", &format!("{} -> {READS}", claims.join(" and ")));
    firm.log("benny read doc:d1");
    assert_eq!(firm.audit().findings.last().unwrap().blames.len(), 16);
    assert_eq!(firm.blamed().split(' ').count(), 17);
}
