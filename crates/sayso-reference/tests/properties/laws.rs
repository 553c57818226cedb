//! Laws that the engine must keep by itself, whatever the reference says.

use sayso::Sayso;

use crate::case::{Case, Event};
use crate::compare::{Failure, Tally, answer, load};
use crate::random::Random;
use crate::rewrite;

/// What the engine makes of an event.
fn response(engine: &Sayso, event: &Event) -> String {
    match event {
        Event::Write(step) => format!("{:?}", engine.replay("history", step).is_ok()),
        Event::Act(ask) => {
            format!("{:?}", engine.act(&ask.for_engine()).ok().map(|acted| answer(ask, &acted)))
        }
        Event::Check(ask) => answer(ask, &engine.check(&ask.for_engine())),
        Event::Expect(condition) => format!("{:?}", engine.holds(condition).ok()),
    }
}

pub fn order_means_nothing(case: &Case, tally: &mut Tally) -> Result<(), Failure> {
    let shuffled = rewrite::shuffled(&case.policy, &Random::new(case.policy.len() as u64));
    let failure = |kind: &str, detail| Failure {
        kind: kind.into(),
        detail: format!("{detail}\n# Shuffled\n{shuffled}"),
    };
    let engines = match (load(&case.policy), load(&shuffled)) {
        (Ok(first), Ok(second)) => [first, second],
        (Err(_), Err(_)) => return Ok(()),
        (Err(error), _) | (_, Err(error)) => {
            return Err(failure("only one order loads", error.to_string()));
        }
    };
    *tally.entry("policies".into()).or_default() += 1;
    for event in case.history.iter().flat_map(|event| [event].into_iter().chain(&case.standing)) {
        let [first, second] = engines.each_ref().map(|engine| response(engine, event));
        if first != second {
            return Err(failure("the answers differ", format!("{event}\n{first}\n{second}")));
        }
    }
    Ok(())
}

/// Asking must leave no trace: an engine that was asked all along ends as one that never was.
pub fn questions_change_nothing(case: &Case, tally: &mut Tally) -> Result<(), Failure> {
    let (Ok(asked), Ok(unasked)) = (load(&case.policy), load(&case.policy)) else { return Ok(()) };
    *tally.entry("policies".into()).or_default() += 1;
    let is_write = |event: &&Event| matches!(event, Event::Write(_) | Event::Act(_));
    case.standing.iter().chain(&case.history).for_each(|event| _ = response(&asked, event));
    case.history.iter().filter(is_write).for_each(|event| _ = response(&unasked, event));
    for question in case.history.iter().chain(&case.standing).filter(|event| !is_write(event)) {
        let (first, second) = (response(&asked, question), response(&unasked, question));
        if first != second {
            let detail = format!("{question}\n{first}\n{second}");
            return Err(Failure { kind: "the answers differ".into(), detail });
        }
    }
    Ok(())
}

/// Among the statements of one list, a strict mark only ever takes permits away. That does not
/// carry over to a whole policy: a list that is left with nothing hands over to the next, and a
/// `lenient` node that is no longer positive lets through what it had set aside.
pub fn strictness_never_permits(case: &Case, tally: &mut Tally) -> Result<(), Failure> {
    let is_kept = |line: &&str| {
        !["default ", "as ", "lenient ", "never "].iter().any(|start| line.starts_with(start))
    };
    let policy = case.policy.lines().filter(is_kept).collect::<Vec<_>>().join("\n");
    for node in ["tag:2", "tag:3", "group:2", "group:3", "action:use", "shift:3"] {
        // Both engines must know the node, or the mark would also change what exists.
        let plain = format!("{policy}\nrelation named(entity); named({node});");
        let (Ok(strict), Ok(plain)) = (load(&format!("{plain} strict {node};")), load(&plain))
        else {
            continue;
        };
        for event in case.history.iter().chain(&case.standing) {
            let Event::Check(ask) = event else { continue };
            let [before, after] = [&plain, &strict].map(|engine| engine.check(&ask.for_engine()));
            let permits = |decision: &sayso::Decision| decision.outcome().to_string() == "permit";
            if permits(&after) && !permits(&before) {
                let detail = format!("strict {node};\n{event}");
                return Err(Failure { kind: "a strict mark permits".into(), detail });
            }
            *tally.entry("permits taken away".into()).or_default() +=
                usize::from(permits(&before) && !permits(&after));
        }
    }
    Ok(())
}
