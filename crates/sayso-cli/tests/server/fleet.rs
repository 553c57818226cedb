//! Two servers on one ledger.

use std::collections::BTreeSet;
use std::sync::Barrier;

use serde_json::json;

use crate::evaluations::in_context;
use crate::harness::{
    CLINIC, Client, Cluster, Receiver, Relay, Server, Setup, evaluation, verified_entries,
    wait_until,
};
use crate::webhooks::await_empty_outbox;

const RESEARCH: &str = "user:ana read chart:1 research";

macro_rules! on_both {
    ($($test:ident),* $(,)?) => {
        mod on_sqlite {
            $(#[test]
            fn $test() {
                super::$test("sayso.db");
            })*
        }

        mod on_postgres {
            $(#[test]
            #[ignore = "needs PostgreSQL"]
            fn $test() {
                super::$test(&crate::harness::Cluster::start().url());
            })*
        }
    };
}

on_both!(
    a_withdrawal_on_one_server_is_honoured_by_the_other_at_its_position,
    a_new_key_works_on_the_other_server_at_once,
    a_deed_is_spent_once_however_many_race_for_it,
    a_never_holds_when_its_halves_race,
    of_racing_submissions_one_replaces_a_version,
    each_deadline_is_recorded_once_and_told_once,
);

fn start(policy: &str, db: &str) -> ([Server; 2], [Client; 2]) {
    let setup = Setup::new(policy).args(["--db", db]);
    let servers = [setup.start(), setup.start()];
    let admins = servers.each_ref().map(Server::admin);
    (servers, admins)
}

/// Eight at once, each with its number and with the servers in turn.
fn race<T: Send>(admins: &[Client; 2], run: impl Fn(usize, &Client) -> T + Sync) -> [T; 8] {
    let (line, run) = (&Barrier::new(8), &run);
    std::thread::scope(|scope| {
        let racers = std::array::from_fn(|number| {
            scope.spawn(move || {
                line.wait();
                run(number, &admins[number % 2])
            })
        });
        racers.map(|racer| racer.join().unwrap())
    })
}

fn a_withdrawal_on_one_server_is_honoured_by_the_other_at_its_position(db: &str) {
    let (_servers, [one, other]) = start(CLINIC, db);
    for round in 0..30 {
        let is_open = round % 2 == 1;
        let position =
            one.submit("user:fay", if is_open { "" } else { "stance closed;" }).position();
        let asked = in_context(RESEARCH, json!({"min_position": position}));
        let decision = match round % 5 {
            0 => other.evaluate(asked).ok()["decision"].take(),
            1 => {
                let batch = other.post("/access/v1/evaluations", json!({"evaluations": [asked]}));
                batch.ok()["evaluations"][0]["decision"].take()
            }
            2 => {
                let found = other.post("/access/v1/search/resource", asked).ok();
                json!(found["results"][0]["id"] == "1")
            }
            3 => {
                let release = other.post("/v1/releases", json!({"request": asked, "record": {}}));
                release.ok()["decision"].take()
            }
            _ => {
                let said = other.get(&format!("/v1/statements/user:fay?min_position={position}"));
                json!(said.ok()["text"] == "")
            }
        };
        assert_eq!(decision, is_open, "round {round}");
    }
    // What is recorded needs no `min_position`.
    one.submit("user:fay", "stance closed;").ok();
    assert_eq!(other.post("/v1/actions", evaluation(RESEARCH)).ok()["decision"], false);
    let too_far = in_context(RESEARCH, json!({"min_position": 10_000}));
    other.evaluate(too_far).assert_refused(400, "the ledger ends at");
}

fn a_new_key_works_on_the_other_server_at_once(db: &str) {
    let ([_one, other], [admin, _]) = start(CLINIC, db);
    for _ in 0..20 {
        let made = admin.post("/v1/keys", json!({"name": "new", "scopes": []})).ok();
        other.client(made["key"].as_str().unwrap()).get("/v1/me").ok();
    }
}

fn a_deed_is_spent_once_however_many_race_for_it(db: &str) {
    let (_servers, admins) = start(&format!("{CLINIC} permit anyone to notify;"), db);
    admins[0].post("/v1/objects", json!({"entity": "doc:film", "owner": "user:ana"})).ok();
    let formula = "once (user:bo, notify, user:ana) -> may(user:bo, read, doc:film)";
    let tell = json!({"sender": "user:ana", "receiver": "user:bo", "formula": formula});
    admins[1].post("/v1/tells", tell).ok();
    let act = |admin: &Client, words| {
        admin.post("/v1/actions", evaluation(words)).ok()["decision"] == true
    };
    for round in 0..20 {
        let deeds = 1 + round % 3;
        (0..deeds).for_each(|_| assert!(act(&admins[round % 2], "user:bo notify user:ana")));
        let permits = race(&admins, |_, admin| act(admin, "user:bo read doc:film"));
        assert_eq!(permits.into_iter().filter(|&permit| permit).count(), deeds, "round {round}");
    }
}

fn a_never_holds_when_its_halves_race(db: &str) {
    let (_servers, admins) = start(CLINIC, db);
    for round in 0..20 {
        let statuses = race(&admins, |number, admin| {
            let role = ["doctor", "outsider"][number % 2];
            admin.steps(&format!("assert user:u{round} in role:{role};")).status
        });
        let one_side_won = [[200, 409].repeat(4), [409, 200].repeat(4)].contains(&statuses.into());
        assert!(one_side_won, "round {round}: {statuses:?}");
    }
}

fn of_racing_submissions_one_replaces_a_version(db: &str) {
    let (_servers, admins) = start(CLINIC, db);
    for round in 0..10 {
        let submission = json!({"text": "stance closed;", "replaces": 0});
        let path = format!("/v1/statements/user:u{round}");
        let mut statuses = race(&admins, |_, admin| admin.put(&path, submission.clone()).status);
        statuses.sort_unstable();
        assert_eq!(statuses, [200, 409, 409, 409, 409, 409, 409, 409]);
    }
}

fn each_deadline_is_recorded_once_and_told_once(db: &str) {
    let policy = "principal user; type doc; action read, erase, report;
        permit anyone to read after report on resource within 1s
            after erase on resource by system from 1s within 1d;";
    let ((servers, admins), receiver) = (start(policy, db), Receiver::working());
    let webhook = receiver.subscribe(&admins[0], &["violation", "system_duty"]);
    for round in 0..5 {
        race(&admins, |number, admin| {
            admin
                .post("/v1/actions", evaluation(&format!("user:ana read doc:{round}x{number}")))
                .ok()
        });
    }
    receiver.at_least(80);
    await_empty_outbox(&admins[0]);
    let deliveries = receiver.deliveries();
    let told = deliveries.iter().map(|each| {
        assert!(each.is_signed_for(&webhook));
        format!("{} {}", each.json()["topic"], each.json()["data"]["objects"])
    });
    assert_eq!((BTreeSet::from_iter(told).len(), deliveries.len()), (80, 80));

    let entries = verified_entries(&servers[0].setup.folder, db);
    let passages =
        entries.iter().filter_map(|entry| entry["payload"]["clock"].as_array()).flatten();
    let violated = passages.filter_map(|passage| passage["violated"].as_array()).flatten();
    assert_eq!(violated.count(), 40);
    for admin in &admins {
        let path = format!("/v1/duties?status=violated&min_position={}", entries.len());
        assert_eq!(admin.every(&path, 100).len(), 40);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_server_that_is_cut_off_refuses_to_decide_and_then_recovers() {
    let cluster = Cluster::start();
    let (relay, setup) = (Relay::to(&cluster), Setup::new(CLINIC));
    let near = setup.clone().args(["--db", &cluster.url()]).start();
    let far = setup.args(["--db", &relay.url, "--max-staleness", "1"]).start();
    let (admin, status) = (far.admin(), |path| far.anonymous().get(path).status);
    wait_until("a permit", || admin.evaluate(evaluation(RESEARCH)).json()["decision"] == true);

    relay.block(true);
    let position = near.admin().submit("user:fay", "stance closed;").position();
    wait_until("it to be stale", || status("/readyz") == 503);
    for path in ["/access/v1/evaluation", "/access/v1/search/resource", "/v1/actions"] {
        admin.post(path, evaluation(RESEARCH)).assert_refused(503, "stale");
    }
    admin.get("/v1/duties").assert_refused(503, "stale");
    assert_eq!((status("/healthz"), far.metric("sayso_ready")), (200, 0.0));
    assert!(admin.position() < position && far.metric("sayso_staleness_seconds") > 1.0);
    wait_until("a line in the log", || far.stderr().contains("refusing to decide"));

    relay.block(false);
    wait_until("it to decide", || {
        let answer = admin.evaluate(evaluation(RESEARCH));
        assert!(answer.status == 503 || answer.ok()["decision"] == false);
        answer.status == 200
    });
    wait_until("a write", || admin.steps("assert user:bo in role:doctor;").status == 200);
    wait_until("a line in the log", || far.stderr().contains("deciding again"));
}
