//! Proofs as people read them.

use sayso_grants::Answer;

use crate::firm::Firm;

#[test]
fn a_grant_reads_from_the_owner_down() {
    let mut firm = Firm::new();
    let seniors = "forall X: X in role:senior -> may_say(user:benny, X, may(X, use, doc:d1, care))";
    firm.tell("angela", "benny", &format!("once (user:benny, pay, user:angela) -> {seniors}"));
    firm.does("benny pay angela");
    firm.wait(1);
    firm.tell("benny", "chris", "may(user:chris, use, doc:d1, care)");
    let Answer::Granted(grant) = firm.ask("chris read doc:d1 care") else { panic!("not granted") };
    let rule = "once for each time that user:benny performs pay on user:angela, for every X, \
        if X is in role:senior, then user:benny may tell X that X may use doc:d1 for care";
    assert_eq!(
        grant.sentences(&firm.book),
        [
            &format!("user:angela owns doc:d1, so user:angela may tell user:benny that ({rule})."),
            &format!("user:angela told user:benny on 2026-01-01: {rule}."),
            "user:benny performed pay on user:angela on 2026-01-01, which this uses up.",
            "At that time, user:chris is in role:senior.",
            "So user:benny may tell user:chris that user:chris may use doc:d1 for care.",
            "user:benny told user:chris on 2026-01-02: user:chris may use doc:d1 for care.",
            "So user:chris may use doc:d1 for care.",
            "That covers the narrower case: user:chris may read doc:d1 for care.",
        ]
    );
}

#[test]
fn a_finding_says_who_answers_and_what_came_later() {
    let mut firm = Firm::new();
    firm.log("benny read doc:d1");
    firm.wait(1);
    firm.tell("chris", "benny", "may(user:benny, read, doc:d1)");
    let audit = firm.audit();
    assert_eq!(
        audit.sentences(&firm.book, &audit.findings[0]),
        [
            "Nothing shows that user:chris may tell user:benny that user:benny may read doc:d1.",
            "user:chris answers for this.",
            "user:chris later told user:benny on 2026-01-02: user:benny may read doc:d1.",
            "So user:benny may read doc:d1.",
        ]
    );
}
