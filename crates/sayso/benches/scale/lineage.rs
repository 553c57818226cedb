//! An object with very many sources, and a very long chain of objects.

use std::hint::black_box;

use sayso::lineage::Derivation;
use sayso::{Changes, Entity, Fact, Policy, Request, Sayso};

use crate::{Outcome, measure};

const POLICY: &str =
    "principal user; type role, record, report; action read; purpose care, research;
    default permit role:staff to read on every record;
    function merge discloses {}";
const CONSENT: &str = "permit role:staff to read for care, research;";
const REFUSAL: &str = "forbid anyone to read for research;";

fn numbered(type_name: &str, number: usize) -> Entity {
    Entity::new(type_name, &number.to_string())
}

fn staff(number: usize) -> Entity {
    Entity::new("user", &format!("staff{number}"))
}

fn research(subject: Entity, resource: Entity) -> Request {
    Request::new(subject, "read", resource).for_purpose("research")
}

/// Each record is about another person, who has a statement of their own.
fn with_records(count: usize) -> Result<Sayso, sayso::Error> {
    let sayso = Sayso::new(&Policy::parse("bench", POLICY)?)?;
    let records =
        (0..count).map(|each| Fact::about(numbered("record", each), numbered("user", each)));
    let members =
        (0..=measure::ROUNDS).map(|each| Fact::member(staff(each), Entity::new("role", "staff")));
    sayso.write(records.chain(members).fold(Changes::new(), Changes::assert))?;
    (0..count).try_for_each(|each| sayso.submit(&numbered("user", each), CONSENT).map(drop))?;
    Ok(sayso)
}

fn merge(report: usize) -> Derivation {
    Derivation::new(numbered("report", report), staff(0), "merge").for_purpose("research")
}

pub fn wide() -> Outcome {
    const SOURCES: usize = 100_000;
    let sayso = with_records(SOURCES)?;
    sayso.derive(&merge(0).from_every("record"))?;
    compare(&sayso, "100,000 sources", numbered("report", 0), SOURCES);
    Ok(())
}

pub fn deep() -> Outcome {
    const DEPTH: usize = 10_000;
    let sayso = with_records(1)?;
    sayso.derive(&merge(1).from(numbered("record", 0)))?;
    for each in 1..DEPTH {
        sayso.derive(&merge(each + 1).from(numbered("report", each)))?;
    }
    compare(&sayso, "a chain 10,000 deep", numbered("report", DEPTH), 1);
    Ok(())
}

fn compare(sayso: &Sayso, name: &str, object: Entity, people: usize) {
    // Nothing is kept yet for a subject who has not asked before.
    let afresh = measure::each(1, |round| {
        assert!(sayso.check(&research(staff(round + 1), object.clone())).is_permit())
    });
    let request = research(staff(0), object);
    assert!(black_box(sayso.check(&request)).is_permit());
    let plain = measure::decisions(sayso, &[research(staff(0), numbered("record", 0))]);
    let repeated = measure::decisions(sayso, std::slice::from_ref(&request));
    measure::report(
        &format!("A repeated decision on {name}, against a plain resource"),
        plain,
        repeated,
    );
    let changed = measure::each(200, |call| {
        let (person, consents) = (numbered("user", call / 2 * 7_919 % people), call % 2 == 1);
        let written = sayso.submit(&person, if consents { CONSENT } else { REFUSAL });
        assert!(written.is_ok() && sayso.check(&request).is_permit() == consents);
    });
    measure::report(
        &format!(
            "One person's change and the next decision on {name}, against working it out afresh"
        ),
        afresh,
        changed,
    );
}
