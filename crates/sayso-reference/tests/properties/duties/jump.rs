//! It does not matter in how many steps the clock gets somewhere.

use sayso::Sayso;

use super::policy::{CHORES, DOCS};
use crate::case::{Case, Event};
use crate::compare::{Failure, Tally, answer, load};
use crate::random::Random;

const DAYS: usize = 3653;

/// After the history, ten years pass at once for one engine and in small steps for another, which
/// is asked something at each. Then both go through the history's actions again.
pub fn is_as_many_steps(case: &Case, tally: &mut Tally) -> Result<(), Failure> {
    let (Ok(jumper), Ok(walker)) = (load(&case.policy), load(&case.policy)) else { return Ok(()) };
    for engine in [&jumper, &walker] {
        case.history.iter().for_each(|event| _ = take(engine, event));
    }
    let violated_before = jumper.violated().unwrap().len();

    jumper.replay("jump", &format!("wait {DAYS}d;")).unwrap();
    let (random, mut hours_left) = (Random::new(case.policy.len() as u64), DAYS * 24);
    while hours_left > 0 {
        let hours = random.pick(&[1, 23, 24, 24 * 7, 24 * 30, 24 * 31]).min(hours_left);
        walker.replay("step", &format!("wait {hours}h;")).unwrap();
        case.standing.get(random.below(20)).map(|question| take(&walker, question));
        hours_left -= hours;
    }

    let [jumped, walked] = [&jumper, &walker].map(|engine| state(engine, case));
    let counts = [
        ("violated on the way", jumper.violated().unwrap().len() - violated_before),
        ("still due", jumper.due().unwrap().len()),
        (
            "years in which the system acted",
            jumped.iter().filter(|line| line.contains("T.year") && line.ends_with("true")).count(),
        ),
    ];
    counts.into_iter().for_each(|(what, count)| *tally.entry(what.into()).or_default() += count);
    match jumped.iter().zip(&walked).find(|(jumped, walked)| jumped != walked) {
        None => Ok(()),
        Some((jumped, walked)) => Err(Failure {
            kind: "a jump ends in another state".into(),
            detail: format!("jumped: {jumped}\nwalked: {walked}"),
        }),
    }
}

/// All that can be seen of the engine, in lines that compare one by one.
fn state(engine: &Sayso, case: &Case) -> Vec<String> {
    let mut lines = vec![format!("{:?}", engine.due()), format!("{:?}", engine.violated())];
    for (action, year) in
        CHORES.iter().flat_map(|action| (2026..2040).map(move |year| (action, year)))
    {
        for object in DOCS.iter().chain(&["note:n"]) {
            let deed = format!(
                "done(W, action:{action}, {object}, T) and not W is user and T.year == {year}"
            );
            lines.push(take(engine, &Event::Expect(deed)));
        }
    }
    let acts = case.history.iter().filter(|event| matches!(event, Event::Act(_)));
    lines.extend(case.standing.iter().chain(acts).map(|event| take(engine, event)));
    lines.push(format!("{:?}", engine.due()));
    lines
}

fn take(engine: &Sayso, event: &Event) -> String {
    let result = match event {
        Event::Write(step) => engine.replay("history", step).is_ok().to_string(),
        Event::Act(ask) => answer(ask, &engine.act(&ask.for_engine()).unwrap()),
        Event::Check(ask) => answer(ask, &engine.check(&ask.for_engine())),
        Event::Expect(condition) => engine.holds(condition).unwrap().to_string(),
    };
    format!("{event} {result}")
}
