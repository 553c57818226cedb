//! Runs a case on the engine and on the reference side by side.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

use sayso::{Policy, Sayso};
use sayso_lang::value::{Entity, Time};
use sayso_reference::{Decision, Refusal, Request, World};

use crate::case::{Ask, Case, Event};
use crate::{duty_rows, rows};

pub struct Failure {
    /// What went wrong, with no particulars. Shrinking keeps it the same.
    pub kind: String,
    pub detail: String,
}

/// How often each kind of thing happened.
pub type Tally = BTreeMap<String, usize>;

pub fn load(policy: &str) -> Result<Sayso, sayso::Error> {
    Sayso::frozen_at(&Policy::parse("policy", policy)?, "2026-01-01".parse().unwrap())
}

/// An engine's decision, in a form that compares.
pub fn answer(ask: &Ask, decision: &sayso::Decision) -> String {
    let (outcome, reason) = (decision.outcome(), decision.reason());
    let fields = ordered(ask, decision.fields());
    format!("{outcome} because {reason} {fields:?} for {:?}", decision.purpose())
}

fn expected_answer(ask: &Ask, decision: &Decision) -> String {
    let Decision { outcome, reason, fields, purpose } = decision;
    format!("{outcome} because {reason} {:?} for {purpose:?}", ordered(ask, fields))
}

/// A record's fields come in order of declaration. Columns are facts, and have no such order.
fn ordered(ask: &Ask, fields: &[String]) -> Vec<String> {
    let mut fields = fields.to_vec();
    if ask.text.contains("dataset:") || ask.text.contains("column:") {
        fields.sort();
    }
    fields
}

/// What is held to the reference.
pub trait Subject: Sized {
    fn load(policy: &str) -> Result<Self, sayso::Error>;
    fn sayso(&self) -> &Sayso;
    fn act(&mut self, request: &sayso::Request) -> Result<sayso::Decision, sayso::Error>;
    fn step(&mut self, step: &str) -> Result<(), sayso::Error>;
    fn after_write(&mut self, _now: Time) {}
}

impl Subject for Sayso {
    fn load(policy: &str) -> Result<Self, sayso::Error> {
        load(policy)
    }

    fn sayso(&self) -> &Sayso {
        self
    }

    fn act(&mut self, request: &sayso::Request) -> Result<sayso::Decision, sayso::Error> {
        Sayso::act(self, request)
    }

    fn step(&mut self, step: &str) -> Result<(), sayso::Error> {
        self.replay("history", step).map(drop)
    }
}

pub fn engine_agrees_with_reference(case: &Case, tally: &mut Tally) -> Result<(), Failure> {
    agrees_with_reference::<Sayso>(case, tally)
}

pub fn agrees_with_reference<S: Subject>(case: &Case, tally: &mut Tally) -> Result<(), Failure> {
    let run = AssertUnwindSafe(|| {
        let (engine, world) = (S::load(&case.policy), World::load(&case.policy));
        same_refusal("loading", engine.as_ref().err(), world.as_ref().err())?;
        let (Ok(engine), Ok(world)) = (engine, world) else { return Ok(()) };
        Pair { engine, compared_at: world.now(), world, tally }.run(case)
    });
    catch_unwind(run)
        .unwrap_or_else(|_| Err(Failure { kind: "a panic".into(), detail: String::new() }))
}

fn same_refusal(
    what: &str,
    engine: Option<&sayso::Error>,
    reference: Option<&Refusal>,
) -> Result<(), Failure> {
    let (kind, detail) = match (engine, reference) {
        (Some(error), None) => {
            // Names stand in backticks, and change as a case shrinks.
            let text = error.to_string();
            let message = text.lines().next().unwrap_or_default();
            let words = message.split('`').step_by(2).flat_map(str::split_whitespace);
            let words = words.filter(|word| !word.contains(char::is_numeric));
            (format!("only the engine refuses: {}", words.collect::<Vec<_>>().join(" ")), text)
        }
        (None, Some(refusal)) => {
            (format!("only the reference refuses: {refusal:?}"), String::new())
        }
        _ => return Ok(()),
    };
    Err(Failure { kind, detail: format!("{what}\n{detail}") })
}

struct Pair<'t, S> {
    engine: S,
    world: World,
    compared_at: Time,
    tally: &'t mut Tally,
}

impl<S: Subject> Pair<'_, S> {
    fn run(&mut self, case: &Case) -> Result<(), Failure> {
        self.count("policies");
        self.compare_state(case)?;
        for event in &case.history {
            self.take(event)?;
            if matches!(event, Event::Write(_) | Event::Act(_)) {
                self.engine.after_write(self.world.now());
                self.compare_state(case)?;
            }
        }
        for (happening, count) in self.world.happenings() {
            *self.tally.entry(format!("duty: {happening:?}")).or_default() += count;
        }
        Ok(())
    }

    fn compare_listings(&self) -> Result<(), Failure> {
        for (name, [found, expected]) in duty_rows::listings(self.engine.sayso(), &self.world) {
            if found != expected {
                let (lost, extra) = (&expected - &found, &found - &expected);
                let kind = format!(
                    "{} {name}",
                    if lost.is_empty() { "too much is" } else { "too little is" }
                );
                return Err(Failure {
                    kind,
                    detail: format!("only the reference: {lost:#?}\nonly the engine: {extra:#?}"),
                });
            }
        }
        Ok(())
    }

    fn compare_state(&mut self, case: &Case) -> Result<(), Failure> {
        let mut tables = rows::tables(&self.world, &case.policy);
        if case.policy.contains(" within ") {
            self.compare_listings()?;
            tables.extend(duty_rows::tables(&self.world, self.compared_at));
            self.compared_at = self.world.now();
        }
        for table in tables {
            self.count(if table.is_empty { "tables with no rows" } else { table.label });
            self.expect(&table.has_every_row, true, "a row is missing")?;
            self.expect(&table.has_another_row, false, "there is a row too many")?;
        }
        case.standing.iter().try_for_each(|question| self.take(question))
    }

    fn take(&mut self, event: &Event) -> Result<(), Failure> {
        match event {
            Event::Write(step) => self.write(step),
            Event::Check(ask) => self.check(ask),
            Event::Act(ask) => {
                let expected = self.world.act(&ask.for_reference());
                self.count(&format!("act: {}", expected.reason));
                let found = self.engine.act(&ask.for_engine());
                same_refusal(&ask.text, found.as_ref().err(), None)?;
                self.same_decision("act", ask, &found.unwrap(), &expected)
            }
            Event::Expect(condition) => {
                let expected = self.world.holds(condition).unwrap();
                let verb = if condition.starts_with("zombie") { "zombie" } else { "expect" };
                self.count(&format!("{verb}: {expected}"));
                self.expect(condition, expected, &format!("a condition should be {expected}"))
            }
        }
    }

    fn write(&mut self, step: &str) -> Result<(), Failure> {
        let verdicts = self.world.verdicts_standing();
        let (found, expected) = (self.engine.step(step), self.world.replay(step));
        if self.world.verdicts_standing() < verdicts {
            self.count("a verdict lapses");
        }
        self.count(&match &expected {
            Ok(()) => format!("taken: {}", step.split(' ').next().unwrap()),
            Err(Refusal::Constraint(_)) => "refused: Constraint".into(),
            Err(refusal) => format!("refused: {refusal:?}"),
        });
        same_refusal(step, found.as_ref().err(), expected.as_ref().err())
    }

    fn check(&mut self, ask: &Ask) -> Result<(), Failure> {
        let (request, expected) = (ask.for_engine(), self.world.check(&ask.for_reference()));
        self.count(&format!("check: {}", expected.reason));
        if !expected.is_permit() && !expected.fields.is_empty() {
            self.count("check: only some fields");
        }
        self.count_derived(ask, &expected);
        self.same_decision("check", ask, &self.engine.sayso().check(&request), &expected)?;
        self.same_decision(
            "explain",
            ask,
            self.engine.sayso().explain(&request).decision(),
            &expected,
        )
    }

    fn count_derived(&mut self, ask: &Ask, expected: &Decision) {
        let request = ask.for_reference();
        let object = &request.resources[0];
        let sources = self.world.sources_of(object).to_vec();
        let waits = |source: &Entity| {
            let resources = vec![source.clone()];
            self.world.check(&Request { resources, fields: Vec::new(), ..request.clone() }).reason
                == "review"
        };
        let events = [
            (!sources.is_empty(), expected.reason),
            (expected.reason == "review" && sources.iter().any(waits), "pending through a source"),
            (self.world.has_too_few_people(object), "too few people"),
            (sources.iter().any(|source| !self.world.sources_of(source).is_empty()), "a chain"),
        ];
        for (_, event) in events.into_iter().filter(|(happened, _)| *happened) {
            self.count(&format!("derived: {event}"));
        }
        if expected.is_permit() && self.world.is_zombie(object) {
            self.count("check: a locked permit on a zombie");
        }
    }

    fn same_decision(
        &self,
        verb: &str,
        ask: &Ask,
        found: &sayso::Decision,
        expected: &Decision,
    ) -> Result<(), Failure> {
        if answer(ask, found) == expected_answer(ask, expected) {
            return Ok(());
        }
        let explanation = self.engine.sayso().explain(&ask.for_engine());
        let kind = match found.reason().to_string() {
            reason if reason != expected.reason => {
                format!("{verb} gives {reason} for {}", expected.reason)
            }
            _ => format!("{verb} gives other fields or another purpose"),
        };
        let (found, expected) = (answer(ask, found), expected_answer(ask, expected));
        let detail =
            format!("{}\nengine:    {found}\nreference: {expected}\n{explanation}", ask.text);
        Err(Failure { kind, detail })
    }

    fn expect(&self, condition: &str, expected: bool, kind: &str) -> Result<(), Failure> {
        let found = self.engine.sayso().holds(condition);
        same_refusal(condition, found.as_ref().err(), None)?;
        if found.unwrap() == expected {
            return Ok(());
        }
        Err(Failure { kind: kind.into(), detail: format!("should be {expected}: {condition}") })
    }

    fn count(&mut self, what: &str) {
        *self.tally.entry(what.into()).or_default() += 1;
    }
}
