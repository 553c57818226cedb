//! The same cases on a ledger. Between writes the engine is restored from a snapshot, or its policy
//! is published again, and every other answer comes from a second engine that follows the ledger.

use sayso::durable::{Durable, Options, Write};
use sayso::ledger::SigningKey;
use sayso::{Decision, Error, Policy, Request, Sayso, Source, Time};

use crate::case::Case;
use crate::compare::{self, Failure, Subject, Tally};
use crate::runner::{assert_often, for_random_cases};
use crate::{duties, generate};

struct Fleet {
    writer: Durable,
    follower: Durable,
    policy: Policy,
    key: SigningKey,
    writes: usize,
    folder: tempfile::TempDir,
}

fn open(folder: &tempfile::TempDir, key: &SigningKey, now: Time) -> Durable {
    let options = Options::new().frozen_at(now).max_staleness(std::time::Duration::MAX);
    let durable = Durable::open(folder.path().join("db").to_str().unwrap(), key, options).unwrap();
    assert_eq!(durable.snapshots_passed_over(), [""; 0]);
    durable
}

impl Subject for Fleet {
    fn load(policy: &str) -> Result<Self, Error> {
        let (folder, key) = (tempfile::tempdir().unwrap(), SigningKey::generate()?);
        let policy = Policy::parse("policy", policy)?;
        // A history may start earlier than its clock does, so the policy has to be there by then.
        let early = open(&folder, &key, "2000-01-01".parse().unwrap());
        early.write(Write::publish(policy.clone()).forced()).wait()?;
        let [writer, follower] = [(); 2].map(|()| open(&folder, &key, Time::TEST_START));
        Ok(Self { writer, follower, policy, key, writes: 0, folder })
    }

    fn sayso(&self) -> &Sayso {
        if self.writes.is_multiple_of(2) { self.writer.sayso() } else { self.follower.sayso() }
    }

    fn act(&mut self, request: &Request) -> Result<Decision, Error> {
        Ok(self.writer.write(Write::act(request.clone())).wait()?.decision().unwrap().clone())
    }

    fn step(&mut self, step: &str) -> Result<(), Error> {
        self.writer.replay("test", &Source::new("history", step))
    }

    fn after_write(&mut self, now: Time) {
        self.writes += 1;
        if self.writes.is_multiple_of(3) {
            self.writer.snapshot().wait().unwrap();
            self.writer = open(&self.folder, &self.key, now);
        }
        if self.writes.is_multiple_of(5) {
            self.writer.write(Write::publish(self.policy.clone()).forced()).wait().unwrap();
        }
        self.follower.reach(self.writer.status().position).wait().unwrap();
        for each in [&self.writer, &self.follower].into_iter().filter(|_| now != Time::TEST_START) {
            each.replay("test", &Source::new("clock", &format!("at {now};"))).unwrap();
        }
    }
}

fn agrees(case: &Case, tally: &mut Tally) -> Result<(), Failure> {
    compare::agrees_with_reference::<Fleet>(case, tally)
}

#[test]
fn a_ledger_keeps_facts_statements_and_verdicts() {
    let tally = for_random_cases(20, generate::case, agrees);
    assert_often(&tally, 20, &[("taken: retract", 20), ("taken: submit", 5)]);
}

#[test]
fn a_ledger_keeps_derived_objects() {
    let tally = for_random_cases(15, generate::case_with_derived_objects, agrees);
    assert_often(&tally, 15, &[("taken: derive", 25), ("taken: approve", 1)]);
}

#[test]
fn a_ledger_keeps_duties() {
    let tally = for_random_cases(20, duties::history::case, agrees);
    assert_often(
        &tally,
        20,
        &[("duty: Violated", 20), ("duty: PerformedByTheSystem", 5), ("duty: Resumed", 1)],
    );
}
