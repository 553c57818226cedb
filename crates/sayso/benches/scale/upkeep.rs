//! One fact written under a recursive rule, and the next decision.

use sayso::{Changes, Entity, Fact, Policy, Request, Sayso};

use crate::{Outcome, measure};

const POLICY: &str = "principal user; type file; action read;
    relation covers_for(user, user); relation holds(user, file); relation reaches(user, file);
    reaches(U, F) if holds(U, F);
    reaches(U, F) if covers_for(U, Other) and reaches(Other, F);
    permit anyone to read when reaches(subject, resource);";
const CHAIN: usize = 10;

pub fn recursion() -> Outcome {
    let user = |number: usize| Entity::new("user", &number.to_string());
    let link = |number: usize| Fact::row("covers_for", [user(number + 1), user(number)]);
    let time = |facts: usize| -> Result<f64, sayso::Error> {
        let sayso = Sayso::new(&Policy::parse("bench", POLICY)?)?;
        let file = Entity::new("file", "1");
        sayso.write((0..facts).fold(Changes::new(), |changes, number| match number % CHAIN {
            0 => changes.assert(Fact::row("holds", [user(number), file.clone()])),
            _ => changes.assert(link(number - 1)),
        }))?;
        Ok(measure::each(2_000, |call| {
            let (first, restores) = (call / 2 * 7_919 * CHAIN % facts, call % 2 == 1);
            let middle = link(first + CHAIN / 2);
            let written = sayso.write(if restores {
                Changes::new().assert(middle)
            } else {
                Changes::new().retract(middle)
            });
            let decision =
                sayso.check(&Request::new(user(first + CHAIN - 1), "read", file.clone()));
            assert!(written.is_ok() && decision.is_permit() == restores);
        }))
    };
    measure::report(
        "A write and the next decision among 1,000,000 facts, against 10,000",
        time(10_000)?,
        time(1_000_000)?,
    );
    Ok(())
}
