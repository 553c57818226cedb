//! Audits of logs, with histories and lineage.

use sayso::audit::{Audit, Report, Verdict};
use sayso::import::log;
use sayso::openlineage::Events;
use sayso::{Policy, Source};

use crate::Random;

const POLICY: &str = "
    principal user; type role, doc, vault;
    action read, pay, notify, apply, vet, copy;
    purpose care, marketing;
    relation applied(user); relation vetted(user);
    user:ana in role:senior;
    doc:sealed in vault:sealed;
    permit anyone to create, pay, notify, apply;
    permit anyone to vet when applied(resource);
    permit anyone to copy when vetted(resource) after notify on user:dpo within 1d;
    effect apply { assert applied(subject); }
    effect vet { assert vetted(resource); }
    permit role:senior to read on doc:chart for care after notify on user:dpo within 1d;
    permit role:etl to read on every dataset;
    forbid anyone to read on vault:sealed;
    permit role:senior to override on vault:sealed after notify on user:dpo within 1d;";

fn audit_of(policy: &str, history: &str, rows: &[impl AsRef<str>]) -> Audit {
    let policy = Policy::parse("policy.sayso", policy).unwrap_or_else(|error| panic!("{error}"));
    let audit = Audit::new(&policy).history(Source::new("history", history));
    let rows: String = rows.iter().map(|row| format!("{}\n", row.as_ref())).collect();
    let text = format!("time,subject,action,resource,purpose,override\n{rows}");
    let log = log::read(text.as_bytes(), &audit.log_options()).unwrap();
    audit.log(log).at("2026-12-01".parse().unwrap())
}

fn run(audit: Audit) -> Report {
    audit.run().unwrap_or_else(|error| panic!("{error}"))
}

fn report(history: &str, rows: &[&str]) -> Report {
    run(audit_of(POLICY, history, rows))
}

/// Each finding on a row, as its line, its verdict and whom it blames.
fn verdicts(report: &Report) -> Vec<(usize, Verdict, String)> {
    let findings = report.findings.iter();
    findings.filter_map(|each| Some((each.line?, each.verdict, each.blames.join(" ")))).collect()
}

fn copy_job(time: &str) -> Events {
    let event = format!(
        r#"{{"eventTime": "{time}", "job": {{"namespace": "etl", "name": "copy"}},
            "inputs": [{{"namespace": "db", "name": "orders"}}],
            "outputs": [{{"namespace": "lake", "name": "orders"}}]}}"#
    );
    let mut events = Events::new();
    events.read("events.json", event.as_bytes()).unwrap();
    events
}

#[test]
fn a_row_meets_the_tells_and_revocations_of_its_time() {
    let report = report(
        "create doc:1 by user:own;
         at 2026-03-02; tell @ben user:own to user:ben { may(user:ben, read, doc:1) };
         at 2026-03-04; revoke @ben;",
        &[
            "2026-03-05,user:ben,read,doc:1,,",
            "2026-03-03,user:ben,read,doc:1,,",
            "2025-03-01,user:ben,read,doc:1,,",
        ],
    );
    let expected =
        [(2, Verdict::Unjustified, "user:ben".into()), (4, Verdict::Ratified, "".into())];
    assert_eq!(verdicts(&report), expected);
}

#[test]
fn blame_moves_to_the_sender_who_overstepped() {
    let report = report(
        "create doc:1 by user:own; tell user:cy to user:ben { may(user:ben, read, doc:1) };",
        &["2026-03-03,user:ben,read,doc:1,,"],
    );
    let [tell] = &report.findings[..] else { panic!("{:?}", report.findings) };
    assert_eq!((&tell.blames[..], &tell.relied_on_by[..]), (&["user:cy".into()][..], &[2][..]));
}

#[test]
fn a_promise_is_open_then_kept_or_broken() {
    let history = "create doc:1 by user:own;
        tell user:own to user:ben {
          once (user:ben, pay, user:own) within 3d -> may(user:ben, read, doc:1)
        };";
    let rows = ["2026-03-01,user:ben,read,doc:1,,", "2026-03-03,user:ben,pay,user:own,,"];
    let as_of = |rows: &[&str], time: &str| {
        verdicts(&run(audit_of(POLICY, history, rows).at(time.parse().unwrap())))
    };
    assert_eq!(as_of(&rows, "2026-03-02"), [(2, Verdict::Promised, String::new())]);
    assert_eq!(as_of(&rows, "2026-03-09"), []);
    assert_eq!(as_of(&rows[..1], "2026-03-09"), [(2, Verdict::Unjustified, "user:ben".into())]);
}

#[test]
fn a_logged_deed_pays_for_one_row() {
    let report = report(
        "create doc:1 by user:own;
         tell user:own to user:ben { once (user:ben, pay, user:own) -> may(user:ben, read, doc:1) };",
        &[
            "2026-03-02,user:ben,read,doc:1,,",
            "2026-03-01,user:ben,read,doc:1,,",
            "2026-03-01,user:ben,pay,user:own,,",
        ],
    );
    assert_eq!(verdicts(&report), [(2, Verdict::Unjustified, "user:ben".into())]);
}

#[test]
fn a_logged_override_is_listed_until_it_is_accepted() {
    let rows = ["2026-03-01,user:ana,read,doc:sealed,,urgent"];
    let open = report("", &rows);
    assert_eq!(verdicts(&open), [(2, Verdict::Overridden, "user:ana".into())]);
    assert_eq!(open.duties.len(), 1);
    let accepted = report("at 2026-03-02; approve user:ana to read on doc:sealed;", &rows);
    assert_eq!(verdicts(&accepted), [(2, Verdict::Ratified, String::new())]);
}

#[test]
fn a_row_for_any_purpose_is_not_justified_by_one_of_them() {
    let policy = "principal user; type doc; action read; purpose care, marketing;
                  permit anyone to read for care;";
    let report = run(audit_of(policy, "", &["2026-03-01,user:ana,read,doc:1,any,"]));
    assert_eq!(verdicts(&report), [(2, Verdict::Unjustified, "user:ana".into())]);
}

#[test]
fn rows_of_one_instant_can_enable_each_other_in_a_chain() {
    let report = report(
        "",
        &[
            "2026-03-01,user:zoe,apply,doc:1,,",
            "2026-03-01,user:cy,vet,user:zoe,,",
            "2026-03-01,user:ben,copy,user:zoe,,",
        ],
    );
    assert_eq!(verdicts(&report), []);
}

#[test]
fn a_row_fulfils_a_duty_that_opens_at_the_same_instant() {
    let notice = "2026-03-01,user:ana,notify,user:dpo,,";
    let cases: [&[&str]; 3] = [
        &[notice, "2026-03-01,user:ana,read,doc:chart,care,"],
        &[notice, "2026-03-01,user:ana,read,doc:sealed,,urgent"],
        &[notice, "2026-03-01,user:ana,copy,user:ana,,", "2026-03-01,user:cy,vet,user:ana,,"],
    ];
    for rows in cases {
        let violated = |rows| report("assert applied(user:ana);", rows).duties.len();
        assert_eq!((violated(rows), violated(&rows[1..])), (0, 1), "{rows:?}");
    }
}

#[test]
fn steps_before_the_first_at_come_before_every_event() {
    let row = ["2026-03-01,user:ana,pay,user:own,,"];
    let objections = |history| {
        run(audit_of(POLICY, history, &row).lineage(copy_job("2025-06-01T00:00:00Z"))).derivations
    };
    assert_eq!(objections("assert job:etl/copy in role:etl;").len(), 0);
    assert_eq!(objections("at 2025-07-01; assert job:etl/copy in role:etl;").len(), 1);
}

#[test]
fn a_grant_reaches_a_copy_from_when_the_copy_is_made() {
    let history = "create dataset:db/orders by user:own;
                   tell user:own to user:ben { may(user:ben, read, dataset:db/orders) };";
    let rows = [
        "2026-03-03,user:ben,read,dataset:lake/orders,,",
        "2026-03-01,user:ben,read,dataset:lake/orders,,",
    ];
    let report = run(audit_of(POLICY, history, &rows).lineage(copy_job("2026-03-02T00:00:00Z")));
    assert_eq!(verdicts(&report), [(3, Verdict::Unjustified, "user:ben".into())]);
}

#[test]
fn shuffling_the_rows_changes_no_verdict() {
    const HISTORY: &str = "
        create doc:1 by user:own;
        tell user:own to user:ben { once (user:ben, pay, user:own) -> may(user:ben, read, doc:1) };
        tell user:own to user:cy { once (user:cy, pay, user:own) within 2d -> may(user:cy, read, doc:1) };
        at 2026-03-03; tell @ana user:own to user:ana { may(user:ana, read, doc:1, care) };
        at 2026-03-05; revoke @ana;";
    const DEEDS: [&str; 11] = [
        "read,doc:1,,",
        "read,doc:1,care,",
        "read,doc:chart,care,",
        "read,doc:sealed,,",
        "read,doc:sealed,,urgent",
        "pay,user:own,,",
        "notify,user:dpo,,",
        "apply,doc:1,,",
        "vet,user:ana,,",
        "vet,user:ben,,",
        "copy,user:ben,,",
    ];
    let outcome = |rows: &[String]| {
        let report = run(audit_of(POLICY, HISTORY, rows));
        let mut findings: Vec<_> = verdicts(&report)
            .into_iter()
            .map(|(line, verdict, blames)| (rows[line - 2].clone(), verdict, blames))
            .collect();
        findings.sort();
        let duties = report.duties.iter().map(|each| (each.request.clone(), each.duty.deadline));
        (findings, duties.collect::<Vec<_>>())
    };
    let (mut random, mut seen) = (Random(0x5a75_0002), std::collections::BTreeSet::new());
    for _ in 0..30 {
        let mut row = || {
            let (day, who) = (1 + random.below(6), ["ana", "ben", "cy"][random.below(3)]);
            format!("2026-03-0{day},user:{who},{}", DEEDS[random.below(DEEDS.len())])
        };
        let mut rows: Vec<_> = (0..40).map(|_| row()).collect();
        let expected = outcome(&rows);
        seen.extend(expected.0.iter().map(|&(_, verdict, _)| verdict));
        for _ in 0..3 {
            (1..rows.len()).for_each(|last| rows.swap(last, random.below(last + 1)));
            assert_eq!(outcome(&rows), expected);
        }
    }
    assert_eq!(
        Vec::from_iter(seen),
        [Verdict::Ratified, Verdict::Overridden, Verdict::Unjustified]
    );
}

#[test]
fn an_approval_accepts_the_latest_override_alone_and_is_a_warning_without_one() {
    let history = "at 2026-06-02; approve user:ana to read on doc:sealed;";
    let rows = [
        "2026-02-01,user:ana,read,doc:sealed,,curious",
        "2026-06-01,user:ana,read,doc:sealed,,urgent",
    ];
    let expected =
        [(2, Verdict::Overridden, "user:ana".into()), (3, Verdict::Ratified, String::new())];
    assert_eq!(verdicts(&report(history, &rows)), expected);
    let alone = report(history, &["2026-06-01,user:ana,pay,doc:1,,"]);
    assert!(alone.is_clean() && alone.warnings[0].contains("history:1: this verdict was left out"));
}

#[test]
fn a_logged_creation_makes_an_owner_of_what_is_new() {
    let rows = [
        "2026-02-01,user:bo,create,doc:new,,",
        "2026-02-02,user:cy,create,doc:new,,",
        "2026-02-03,user:bo,read,doc:new,,",
        "2026-02-03,user:cy,read,doc:new,,",
    ];
    assert_eq!(verdicts(&report("", &rows)), [(5, Verdict::Unjustified, "user:cy".into())]);
}

#[test]
fn a_finding_shows_a_revocation_and_what_was_passed_on() {
    let history = "create doc:1 by user:o;
        tell @gone user:o to user:a { may(user:a, read, doc:1) };
        tell user:a to user:b { may_say(user:b, user:c, may(user:c, read, doc:1)) };
        tell user:b to user:c { may(user:c, read, doc:1) };
        at 2026-02-01; revoke @gone;";
    let found =
        report(history, &["2026-03-01,user:a,read,doc:1,,", "2026-03-01,user:c,read,doc:1,,"]);
    let [row, tell] = &found.findings[..] else { panic!("{:#?}", found.findings) };
    assert!(row.summary.ends_with("but that was revoked on 2026-02-01."), "{}", row.summary);
    assert_eq!((&*tell.passed_on[0].receiver, &tell.relied_on_by[..]), ("user:c", &[3][..]));
}

#[test]
fn a_long_log_is_judged_on_both_sides_of_a_change() {
    let policy = "principal user; type role, doc; action read; permit role:staff to read;";
    let row = |number: usize| {
        format!("2026-02-{:02},user:{},read,doc:{number},,", 1 + number % 20, number % 3)
    };
    let rows: Vec<_> = (0..12_000).map(row).collect();
    let found = run(audit_of(
        policy,
        "assert user:0 in role:staff; at 2026-02-11; assert user:1 in role:staff;",
        &rows,
    ));
    let unjustified =
        (0..12_000).filter(|number| number % 3 == 2 || number % 3 == 1 && number % 20 < 10);
    let lines = found.findings.iter().map(|finding| finding.line.unwrap());
    assert!(lines.eq(unjustified.map(|number| number + 2)));
}
