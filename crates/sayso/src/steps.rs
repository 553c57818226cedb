//! Runs the steps of a test or a history.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use sayso_engine::Command;
use sayso_engine::report::Report;
use sayso_lang::ast::{self, Condition, Expectation, Spanned, Step};
use sayso_lang::value::{Operator, Quantity, Time, spelling};
use sayso_lang::{Problem, Request, Source, Span, check, parse};

use crate::engine::State;
use crate::openlineage::Events;
use crate::{Decision, Error, ErrorKind, Explanation, Policy, Sayso};

/// Gives a message for each step that went wrong.
pub(crate) fn test(state: &mut State, source: &Source, steps: &[Spanned<Step>]) -> Vec<String> {
    let mut runner = Runner::new(source);
    let mut failures = Vec::new();
    for step in steps {
        let Err(error) = runner.step(state, step) else { continue };
        failures.push(error.to_string());
        // After a write has gone wrong, what later steps find means nothing.
        if !matches!(step.node, Step::Check { .. } | Step::Expect(_)) {
            break;
        }
    }
    failures
}

pub(crate) fn history(state: &mut State, source: &Source) -> Result<Vec<String>, Error> {
    let steps = parse::steps(source).map_err(Error::in_text)?;
    Runner::new(source).history(state, &steps, None, Vec::new())
}

/// Fails if the steps are malformed, without taking any.
pub(crate) fn check_history(state: &State, source: &Source) -> Result<(), Error> {
    let steps = parse::steps(source).map_err(Error::in_text)?;
    check::steps(state.engine.vocabulary(), source, &steps).map_err(Error::in_text)
}

pub(crate) fn history_until(
    policy: &Policy,
    source: &Source,
    end: Time,
    lineage: &Events,
) -> Result<(Sayso, Vec<String>), Error> {
    let steps = parse::steps(source).map_err(Error::in_text)?;
    let first_at = steps
        .iter()
        .find_map(|step| if let Step::At(time) = step.node { Some(time) } else { None });
    let sayso = Sayso::frozen_at(policy, Time::TEST_START.min(end).min(first_at.unwrap_or(end)))?;
    let mut lineage = lineage.reports.clone();
    if first_at.is_none() {
        sayso.writing()?.start_from(std::mem::take(&mut lineage))?;
    }
    let warnings =
        Runner::new(source).history(&mut *sayso.writing()?, &steps, Some(end), lineage)?;
    sayso.writing()?.frozen = Some(end);
    Ok((sayso, warnings))
}

struct Runner<'a> {
    source: &'a Source,
    warnings: Vec<String>,
}

impl<'a> Runner<'a> {
    fn new(source: &'a Source) -> Self {
        Self { source, warnings: Vec::new() }
    }

    fn history(
        mut self,
        state: &mut State,
        steps: &[Spanned<Step>],
        end: Option<Time>,
        mut lineage: Vec<Report>,
    ) -> Result<Vec<String>, Error> {
        lineage.sort_by_key(|report| Reverse(report.time));
        check::steps(state.engine.vocabulary(), self.source, steps).map_err(Error::in_text)?;
        let mut first_left_out = None;
        for step in steps {
            // The clock runs on past the end, so that a later step out of order is still an error.
            if matches!(step.node, Step::At(_) | Step::Wait(_)) {
                self.step(state, step)?;
            } else if first_left_out.is_none() {
                state.start_from(
                    lineage.split_off(lineage.partition_point(|report| report.time > state.now())),
                )?;
                self.step(state, step)?;
            }
            if end.is_some_and(|end| state.now() > end) {
                first_left_out.get_or_insert(step.span);
            }
        }
        state.start_from(lineage)?;
        if let (Some(span), Some(end)) = (first_left_out, end) {
            self.warnings.push(format!(
                "{}: the steps from here on are later than {end}, and were left out",
                self.source.place(span)
            ));
        }
        Ok(self.warnings)
    }

    fn failure(&self, span: Span, problem: Problem) -> Error {
        Error::in_text(vec![self.source.place(span).report(problem)])
    }

    fn step(&mut self, state: &mut State, step: &Spanned<Step>) -> Result<(), Error> {
        let (source, span) = (self.source, step.span);

        // A history may run on past the time asked about, and no window may close then.
        let now = if matches!(step.node, Step::At(_) | Step::Wait(_)) {
            state.now()
        } else {
            state.catch_up()
        };
        let request = |written: &ast::Request| {
            check::request(source, written, Some(now)).map_err(Error::in_text)
        };
        let (result, should_be_refused) = match &step.node {
            Step::At(time) => return self.set_clock(state, Some(*time), span),
            Step::Wait(duration) => {
                let later =
                    Quantity::Time(now).apply(Operator::Plus, Quantity::Duration(*duration));
                return self.set_clock(
                    state,
                    if let Some(Quantity::Time(time)) = later { Some(time) } else { None },
                    span,
                );
            }
            Step::Check { request: written, expected } => {
                return self.check(state, &request(written)?, expected.as_ref(), span);
            }
            Step::Act { request: written, expected, .. } => {
                return self.act(state, &request(written)?, expected.as_ref(), span);
            }
            Step::Expect(condition) => return self.expect(state, condition),
            Step::Write { change, fact, refused } => {
                let facts = check::facts(state.engine.vocabulary(), source, fact, now)
                    .map_err(Error::in_text);
                let changes =
                    facts.map(|facts| facts.into_iter().map(|fact| (*change, fact)).collect());
                (changes.and_then(|changes| state.execute(Command::Write(changes))), *refused)
            }
            Step::Submit { speaker, block, refused } => (
                state.execute(Command::Submit {
                    speaker: speaker.node.clone(),
                    text: source.excerpt(block.inside),
                }),
                *refused,
            ),
            Step::Derive(written) => {
                let derivation = check::derivation(state.engine.vocabulary(), source, written)
                    .map_err(Error::in_text);
                (
                    derivation.and_then(|derivation| {
                        state.execute(Command::Derive(Box::new(derivation)))
                    }),
                    written.refused,
                )
            }
            Step::Settle { approve, request: written } => (
                state.execute(Command::Settle {
                    request: Box::new(request(written)?),
                    approve: *approve,
                }),
                false,
            ),
            _ => return Err(self.failure(span, Problem::new("this step is not supported yet"))),
        };
        match result {
            Ok(_) if should_be_refused => Err(self
                .failure(span, Problem::new("expected this to be refused, but it was accepted"))),
            Err(error) if !should_be_refused && error.diagnostics().is_empty() => Err(self
                .failure(span, Problem::new(format!("this was refused: {error}")))
                .of_kind(error.kind())),
            Err(error) if !should_be_refused => Err(error),
            _ => Ok(()),
        }
    }

    fn set_clock(&self, state: &mut State, time: Option<Time>, span: Span) -> Result<(), Error> {
        let earliest = if state.clock_was_set { state.now() } else { state.engine.latest() };
        let problem = match time {
            _ if state.frozen.is_none() => Problem::new("this engine runs on the machine's clock")
                .hint("start it with `Sayso::frozen_at`"),
            None => Problem::new("this goes past the year 9999"),
            Some(time) if time < earliest => {
                Problem::new(format!("time cannot go back from {earliest}"))
                    .hint("put the steps in order of time")
            }
            Some(_) => {
                (state.frozen, state.clock_was_set) = (time, true);
                return Ok(());
            }
        };
        Err(self.failure(span, problem))
    }

    fn check(
        &self,
        state: &State,
        request: &Request,
        expected: Option<&Expectation>,
        span: Span,
    ) -> Result<(), Error> {
        let decision = Decision::unrecorded(state.engine.decide(request, state.now()));
        match expected.and_then(|expected| mismatch(expected, &decision)) {
            Some(message) => Err(self.surprise(
                span,
                message,
                &Explanation::new(state.engine.explain(request, state.now())),
            )),
            None => Ok(()),
        }
    }

    fn act(
        &mut self,
        state: &mut State,
        request: &Request,
        expected: Option<&Expectation>,
        span: Span,
    ) -> Result<(), Error> {
        let Some(expected) = expected else {
            let decision = state.act(request)?;
            if !decision.is_permit() {
                let (place, outcome, reason) =
                    (self.source.place(span), decision.outcome(), decision.reason());
                self.warnings.push(format!("{place}: this action is not `done`, as the decision was {outcome} because {reason}"));
            }
            return Ok(());
        };
        let explanation = state.act_explained(request)?;
        mismatch(expected, explanation.decision())
            .map_or(Ok(()), |message| Err(self.surprise(span, message, &explanation)))
    }

    fn surprise(&self, span: Span, message: String, explanation: &Explanation) -> Error {
        Error::new(
            ErrorKind::Invalid,
            format!("{}\n\n{explanation}", self.failure(span, Problem::new(message))),
        )
    }

    fn expect(&self, state: &State, condition: &Spanned<Condition>) -> Result<(), Error> {
        let message = match state.holds(self.source, condition, state.now()) {
            Ok(true) => return Ok(()),
            Ok(false) => "expected this to be true, but it is not".into(),
            Err(error) => error.to_string(),
        };
        // Point at the first part that fails by itself, if there is one.
        let parts =
            if let Condition::And(parts) = &condition.node { parts.as_slice() } else { &[] };
        let culprit = parts
            .iter()
            .find(|part| matches!(state.holds(self.source, part, state.now()), Ok(false)));
        Err(self.failure(culprit.unwrap_or(condition).span, Problem::new(message)))
    }
}

fn mismatch(expected: &Expectation, decision: &Decision) -> Option<String> {
    let (outcome, reason) = (decision.outcome(), decision.reason());
    let wrong_reason =
        expected.reason.as_ref().is_some_and(|expected| expected.node != reason.as_str());
    if expected.outcome.node != outcome.as_str() || wrong_reason {
        let because = expected
            .reason
            .as_ref()
            .map(|reason| format!(" because {}", reason.node))
            .unwrap_or_default();
        return Some(format!(
            "expected {}{because}, but got {outcome} because {reason}",
            expected.outcome.node
        ));
    }
    let fields: Vec<_> = expected.fields.as_ref()?.iter().map(|field| field.node.clone()).collect();
    (BTreeSet::from_iter(&fields) != BTreeSet::from_iter(decision.fields())).then(|| {
        format!(
            "expected fields({}), but got fields({})",
            spelling::names(&fields),
            spelling::names(decision.fields())
        )
    })
}
