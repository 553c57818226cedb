//! The zombie test, against what it would cost to ask for every principal, action and purpose.

use sayso::lineage::Derivation;
use sayso::{Changes, Entity, Fact, Policy, Reason, Request, Sayso};

use crate::{Outcome, measure};

const PRINCIPALS: usize = 100_000;
const ROLES: usize = 100;
const ACTIONS: usize = 5;
const PURPOSES: usize = 20;

fn names(prefix: &str, count: usize) -> String {
    (0..count).map(|each| format!("{prefix}{each}")).collect::<Vec<_>>().join(", ")
}

/// Every role may do something, all within the limit, so the test cannot stop early.
fn policy() -> String {
    let mut text = format!(
        "principal user; type role, record, report; action {}; purpose {};
         record:1 about user:fay; {} in role:staff;
         function summary discloses {{ needs a0; permit role:r1 to a1 for p1; }}",
        names("a", ACTIONS),
        names("p", PURPOSES),
        names("role:r", ROLES),
    );
    for role in 0..ROLES {
        text += &format!(
            "default permit role:r{role} to a{} on every record for p{};",
            role % ACTIONS,
            role % PURPOSES
        );
    }
    text
}

pub fn test() -> Outcome {
    let user = |number: usize| Entity::new("user", &number.to_string());
    let member = |number: usize| {
        Fact::member(user(number), Entity::new("role", &format!("r{}", number % ROLES)))
    };
    let (sayso, fay) =
        (Sayso::new(&Policy::parse("bench", &policy())?)?, Entity::new("user", "fay"));
    sayso.write((0..PRINCIPALS).map(member).fold(Changes::new(), Changes::assert))?;
    let (record, report) = (Entity::new("record", "1"), Entity::new("report", "1"));
    sayso.derive(
        &Derivation::new(report.clone(), user(0), "summary").from(record.clone()).for_purpose("p0"),
    )?;
    let plain: Vec<_> = (0..1_000)
        .map(|each| Request::new(user(each * 97), "a0", record.clone()).for_purpose("p0"))
        .collect();
    let one_by_one =
        measure::decisions(&sayso, &plain) * (PRINCIPALS * ACTIONS * (PURPOSES + 1)) as f64;

    let request = Request::new(user(0), "a0", report).for_purpose("p0");
    let bounds = "at_most role:staff to anything; at_least role:r0 to a0 for p0;";
    let resubmitted = measure::each(1, |_| {
        assert!(sayso.submit(&fay, bounds).is_ok() && sayso.check(&request).is_permit())
    });
    let joined = measure::each(1, |round| {
        let written = sayso.write(Changes::new().assert(member(PRINCIPALS + round)));
        assert!(written.is_ok() && sayso.check(&request).is_permit());
    });
    sayso.write(
        Changes::new()
            .retract(Fact::member(Entity::new("role", "r7"), Entity::new("role", "staff"))),
    )?;
    assert_eq!(sayso.check(&request).reason(), Reason::Zombie);
    for (when, time) in [("a bound changes", resubmitted), ("a principal joins", joined)] {
        let case = format!(
            "Zombie tests among 100,000 principals after {when}, against a decision for each, with each action and purpose"
        );
        measure::report(&case, one_by_one, time);
    }
    Ok(())
}
