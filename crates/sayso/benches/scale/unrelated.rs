//! The same requests, before and after adding much that has nothing to do with them.

use sayso::{Changes, Entity, Fact, Policy, Request, Sayso};

use crate::{Outcome, measure};

const VOCABULARY: &str =
    "principal user; type role, data, file; action read, write; purpose care, ads;
    role:nurse in role:staff; user:ana in role:nurse; data:notes in data:health;";

fn requests() -> Vec<Request> {
    let request = |number: usize| {
        Request::new(Entity::new("user", "ana"), "read", Entity::new("file", &number.to_string()))
    };
    (0..100).map(|number| request(number).for_purpose(["care", "ads"][number % 2])).collect()
}

fn files(count: usize) -> Changes {
    (0..count).map(|number| number.to_string()).fold(Changes::new(), |changes, id| {
        let file = Entity::new("file", &id);
        changes
            .assert(Fact::member(file.clone(), Entity::new("data", "notes")))
            .assert(Fact::about(file, Entity::new("user", &id)))
    })
}

pub fn statements() -> Outcome {
    let time = |others: usize| -> Result<f64, sayso::Error> {
        // Each shares all but one dimension with the requests.
        let others = (0..others).map(|number| match number % 2 {
            0 => format!("permit role:other{number} to read on data:health for care;"),
            _ => format!("forbid role:staff to read on data:other{number} for care;"),
        });
        let text = format!(
            "{VOCABULARY} permit role:staff to read on data:health for care; {}",
            others.collect::<String>()
        );
        let sayso = Sayso::new(&Policy::parse("bench", &text)?)?;
        sayso.write(files(100))?;
        Ok(measure::decisions(&sayso, &requests()))
    };
    measure::report(
        "A decision beside 100,000 other statements, against 10",
        time(10)?,
        time(100_000)?,
    );
    Ok(())
}

pub fn people() -> Outcome {
    let time = |people: usize| -> Result<f64, sayso::Error> {
        let sayso = Sayso::new(&Policy::parse(
            "bench",
            &format!("{VOCABULARY} default permit role:staff to read;"),
        )?)?;
        sayso.write(files(people))?;
        for number in 0..people {
            let text = format!(
                "forbid anyone to anything for ads; permit user:friend{} to read;",
                number % 100
            );
            sayso.submit(&Entity::new("user", &number.to_string()), &text)?;
        }
        Ok(measure::decisions(&sayso, &requests()))
    };
    measure::report(
        "A decision among 1,000,000 people with statements, against 100",
        time(100)?,
        time(1_000_000)?,
    );
    Ok(())
}
