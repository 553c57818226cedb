//! Steps as the writes that they stand for.

use sayso_engine::{Action, Command, Manner, Revocation, Telling};
use sayso_lang::ast::{self, Spanned, Step};
use sayso_lang::value::{Duration, Operator, Quantity, Time};
use sayso_lang::vocabulary::Vocabulary;
use sayso_lang::{Diagnostic, Place, Problem, Source, check};

use crate::grants;

/// A write of a history, with when it happens and where it is written.
#[derive(Clone)]
pub(crate) struct Timed {
    pub time: Time,
    pub command: Command,
    pub place: Place,
}

/// `None` for a step that writes nothing.
pub(crate) fn command(
    vocabulary: &Vocabulary,
    source: &Source,
    step: &Spanned<Step>,
    now: Time,
) -> Result<Option<Command>, Vec<Diagnostic>> {
    let request = |written: &ast::Request| check::request(source, written, Some(now));
    Ok(Some(match &step.node {
        Step::At(_) | Step::Wait(_) | Step::Check { .. } | Step::Expect(_) | Step::Audit(_) => {
            return Ok(None);
        }
        Step::Act { request: written, overriding, .. } => Command::Act(Action {
            overriding: overriding.as_ref().map(|reason| reason.node.clone()),
            ..Action::new(request(written)?, Manner::Whole)
        }),
        Step::Log(written) => Command::Act(Action::new(request(written)?, Manner::Observed)),
        Step::Create { entity, by, .. } => Command::Act(grants::creation(&entity.node, &by.node)),
        Step::Write { change, fact, .. } => Command::Write(
            check::facts(vocabulary, source, fact, now)?
                .into_iter()
                .map(|fact| (*change, fact))
                .collect(),
        ),
        Step::Submit { speaker, block, .. } => {
            Command::Submit { speaker: speaker.node.clone(), text: source.excerpt(block.inside) }
        }
        Step::Derive(written) => {
            Command::Derive(Box::new(check::derivation(vocabulary, source, written)?))
        }
        Step::Settle { approve, request: written } => {
            Command::Settle { request: Box::new(request(written)?), approve: *approve }
        }
        Step::Tell { label, from, to, formula } => Command::Tell(Box::new(Telling {
            label: label.as_ref().map(|label| label.node.clone()),
            sender: from.node.clone(),
            receiver: to.node.clone(),
            formula: check::formula(vocabulary, source, formula, step.span)?,
        })),
        Step::Revoke(label) => Command::Revoke(Revocation::Labelled(label.node.clone())),
    }))
}

pub(crate) fn should_be_refused(step: &Step) -> bool {
    match step {
        Step::Write { refused, .. }
        | Step::Submit { refused, .. }
        | Step::Create { refused, .. } => *refused,
        Step::Derive(written) => written.refused,
        _ => false,
    }
}

pub(crate) fn first_at(steps: &[Spanned<Step>]) -> Option<Time> {
    steps.iter().find_map(|step| if let Step::At(time) = step.node { Some(time) } else { None })
}

fn later(now: Time, duration: Duration) -> Option<Time> {
    let sum = Quantity::Time(now).apply(Operator::Plus, Quantity::Duration(duration));
    if let Some(Quantity::Time(time)) = sum { Some(time) } else { None }
}

/// The time that a step sets the clock to, if it is `at` or `wait`.
pub(crate) fn clock_after(step: &Step, now: Time, earliest: Time) -> Option<Result<Time, Problem>> {
    let time = match step {
        Step::At(time) => Some(*time),
        Step::Wait(duration) => later(now, *duration),
        _ => return None,
    };
    Some(match time {
        None => Err(Problem::new("this goes past the year 9999")),
        Some(time) if time < earliest => {
            Err(Problem::new(format!("time cannot go back from {earliest}"))
                .hint("put the steps in order of time"))
        }
        Some(time) => Ok(time),
    })
}

/// The writes of a history whose clock starts at `now`, without taking any of them.
pub(crate) fn timed(
    vocabulary: &Vocabulary,
    source: &Source,
    steps: &[Spanned<Step>],
    mut now: Time,
) -> Result<Vec<Timed>, Vec<Diagnostic>> {
    check::steps(vocabulary, source, steps)?;
    let mut all = Vec::new();
    for step in steps.iter().filter(|step| !should_be_refused(&step.node)) {
        let place = source.place(step.span);
        if let Some(time) = clock_after(&step.node, now, now) {
            now = time.map_err(|problem| vec![place.report(problem)])?;
        }
        all.extend(command(vocabulary, source, step, now)?.map(|command| Timed {
            time: now,
            command,
            place,
        }));
    }
    Ok(all)
}
