//! The audit of a ledger.

use sayso::audit::{Audit, Report, Verdict};
use sayso::durable::Write;
use sayso::import::log;
use sayso::openlineage::Events;
use sayso::{Policy, Source};
use serde_json::json;

use super::{Site, publish, steps};

const POLICY: &str = "principal user; type role, doc; action read, pay, notify;
    permit anyone to create; permit anyone to pay;
    permit user:doc to override after notify on user:boss within 1d;";

const HISTORY: &str = r#"create doc:1 by user:ana;
    tell user:eve to user:ben { may(user:ben, read, doc:1) };
    log user:ben to read on doc:1;
    act user:cy to read on doc:1;
    log user:cy to read on doc:1;
    wait 1h; log user:dee to read on doc:1;
    wait 1h; tell user:ana to user:dee { may(user:dee, read, doc:1) };
    tell user:ana to user:fay { once (user:fay, pay, doc:fee) -> may(user:fay, read, doc:1) };
    act user:fay to pay on doc:fee; act user:fay to read on doc:1;
    wait 1h; log user:fay to read on doc:1;
    act user:doc to read on doc:1 override "first";
    approve user:doc to read on doc:1;
    wait 1h; act user:doc to read on doc:2 override "second";
    wait 3d;"#;

fn verdicts(report: &Report) -> Vec<String> {
    let all = report.findings.iter().map(|finding| {
        format!("{:?} {:?} {} {:?}", finding.time, finding.what, finding.verdict, finding.blames)
    });
    let mut all: Vec<_> = all.collect();
    all.sort();
    all
}

#[test]
fn a_ledger_is_judged_as_its_history_would_be() {
    let (site, durable) = Site::serving(POLICY);
    steps(&durable, HISTORY);
    let report = durable.audit().unwrap().run().unwrap();
    let policy = Policy::parse("policy.sayso", POLICY).unwrap();
    let expected =
        Audit::new(&policy).history(Source::new("steps", HISTORY)).at(report.at).run().unwrap();
    assert_eq!(verdicts(&report), verdicts(&expected));
    assert_eq!((report.findings.len(), report.duties.len(), expected.duties.len()), (6, 2, 2));
    assert_eq!((report.total, report.justified), (9, 4));
    let overstepped = report.findings.last().unwrap();
    assert_eq!((overstepped.position, &*overstepped.relied_on_at), (Some(3), &[4][..]));

    let offline = Audit::of_ledger(&site.path(), Some(report.at)).unwrap().run().unwrap();
    assert_eq!(json!(offline), json!(report));
}

#[test]
fn each_row_and_entry_meets_the_policy_of_its_time() {
    let (site, durable) = Site::serving(&format!("{POLICY} permit user:ana to read;"));
    steps(&durable, "act user:ana to read on doc:1; at 2026-02-01;");
    publish(&durable, POLICY).unwrap();
    steps(&durable, "log user:ana to read on doc:1; at 2026-03-01;");
    let rows = "time,subject,action,resource\n2026-02-02,user:ana,read,doc:1\n2026-01-02,user:ana,read,doc:1";
    let with_log = |audit: Audit| {
        let log = log::read(rows.as_bytes(), &audit.log_options()).unwrap();
        audit.log(log)
    };
    let report = with_log(durable.audit().unwrap()).run().unwrap();
    let found: Vec<_> =
        report.findings.iter().map(|it| (it.line, it.position, it.verdict)).collect();
    assert_eq!(
        found,
        [(Some(2), None, Verdict::Unjustified), (None, Some(4), Verdict::Unjustified)]
    );
    assert_eq!((report.total, report.justified, report.days.len()), (4, 2, 4));

    let early =
        with_log(Audit::of_ledger(&site.path(), None).unwrap()).at("2026-01-15".parse().unwrap());
    let early = early.run().unwrap();
    assert!(
        early.is_clean() && early.total == 2 && early.warnings.concat().contains("left out: 1"),
        "{early:?}"
    );
    assert!(durable.audit().unwrap().history(Source::new("more", "")).run().is_err());
}

#[test]
fn a_run_that_had_no_right_to_its_input_is_reported_once() {
    let (_site, durable) = Site::serving("action read; permit job:\"etl/good\" to read;");
    for (job, stage) in
        [("bad", "START"), ("good", "START"), ("bad", "COMPLETE"), ("good", "COMPLETE")]
    {
        let event = json!({"eventType": stage, "eventTime": "2026-01-01T00:00:00Z", "run": {"runId": job},
            "job": {"namespace": "etl", "name": job}, "inputs": [{"namespace": "db", "name": "users"}],
            "outputs": [{"namespace": "db", "name": job}]});
        let mut events = Events::new();
        events.read("event", event.to_string().as_bytes()).unwrap();
        durable.write(Write::ingest(events)).wait().unwrap();
    }
    let report = durable.audit().unwrap().run().unwrap();
    assert_eq!(
        report.derivations.iter().map(|it| &*it.creator).collect::<Vec<_>>(),
        ["job:etl/bad"]
    );
}
