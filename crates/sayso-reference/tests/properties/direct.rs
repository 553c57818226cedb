//! Puts each request to both of the engine's paths, and to the reference.

use sayso_engine::Engine;
use sayso_lang::value::Time;
use sayso_lang::{Given, Request, Source, check, parse};
use sayso_reference::World;

use crate::case::{Ask, Case, Event};
use crate::compare::{Failure, Tally};

pub const COMMON_EVENTS: &[(&str, usize)] = &[
    ("direct: policy", 4000),
    ("direct: forbidden", 3000),
    ("direct: no_permit", 4000),
    ("direct: with fields", 1000),
    ("direct: with an overlay", 1000),
    ("direct: with no purpose", 2000),
    ("direct: in a role", 300),
    ("direct: a search of 20 steps", 300),
    ("declined", 4000),
];

fn request(Ask { text, overlay }: &Ask) -> Request {
    let source = Source::new("request", text);
    let properties = overlay.properties.iter().cloned();
    Request {
        parents: overlay.parents.clone(),
        people: overlay.people.clone(),
        properties: properties
            .map(|(owner, name, value)| (owner, name, Given::Exact(value)))
            .collect(),
        ..check::request(&source, &parse::request(&source).unwrap(), None).unwrap()
    }
}

pub fn all_three_agree(case: &Case, tally: &mut Tally) -> Result<(), Failure> {
    let now = Time::TEST_START;
    let policy = check(&[Source::new("policy", &case.policy)]);
    let engine = policy.and_then(|policy| Engine::new(&policy, now));
    let (Ok(engine), Ok(world)) = (engine, World::load(&case.policy)) else { return Ok(()) };
    for event in &case.history {
        let Event::Check(ask) = event else { continue };
        let request = request(ask);
        let Some(direct) = engine.decide_directly(&request, &|| now) else {
            *tally.entry("declined".into()).or_default() += 1;
            continue;
        };
        let (general, expected) =
            (engine.decide_in_full(&request, now), world.check(&ask.for_reference()));
        let said = |decision: &sayso_engine::Decision| {
            format!("{:?}", sayso_engine::Decision { steps: 0, ..decision.clone() })
        };
        let fields = direct.fields.as_deref().unwrap_or_default();
        let is_expected =
            (direct.reason.as_str(), fields) == (expected.reason, &expected.fields[..]);
        if said(&direct) != said(&general) || !is_expected {
            return Err(Failure {
                kind: format!("the direct path gives {} for {}", direct.reason, expected.reason),
                detail: format!(
                    "{event}\ndirect:  {direct:?}\ngeneral: {general:?}\nfields:  {:?}",
                    expected.fields
                ),
            });
        }
        let events = [
            (true, expected.reason),
            (direct.fields.is_some(), "with fields"),
            (ask.has_overlay(), "with an overlay"),
            (request.purpose.is_none(), "with no purpose"),
            (request.role.is_some(), "in a role"),
            (direct.steps >= 20, "a search of 20 steps"),
        ];
        for (_, event) in events.into_iter().filter(|(happened, _)| *happened) {
            *tally.entry(format!("direct: {event}")).or_default() += 1;
        }
    }
    Ok(())
}
