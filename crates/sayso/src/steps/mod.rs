//! Runs the steps of a test or a history.

pub(crate) mod commands;
mod expectation;

use std::cmp::Reverse;

use sayso_engine::report::Report;
use sayso_engine::{Action, Command, Manner};
use sayso_lang::ast::{Expectation, Spanned, Step};
use sayso_lang::{Problem, Source, Span, check, parse};

use crate::audit::History;
use crate::openlineage::Events;
use crate::state::State;
use crate::{Error, Policy, Sayso, Time};
use commands::Timed;
pub(crate) use expectation::{NOT_REFUSED, mismatch};

/// Gives a message for each step that went wrong.
pub(crate) fn test(
    policy: &Policy,
    lineage: &Events,
    source: &Source,
    steps: &[Spanned<Step>],
) -> Result<Vec<String>, Error> {
    let state = &mut State::new(policy, Some(Time::TEST_START))?;
    state.start_from(lineage.reports.clone())?;
    let mut runner = Runner::new(source).auditing(policy, lineage, steps);
    let mut failures = Vec::new();
    for step in steps {
        let Err(error) = runner.step(state, step) else { continue };
        failures.push(error.to_string());
        // After a write has gone wrong, what later steps find means nothing.
        if !matches!(step.node, Step::Check { .. } | Step::Expect(_) | Step::Audit(_)) {
            break;
        }
    }
    Ok(failures)
}

pub(crate) fn history(state: &mut State, source: &Source) -> Result<Vec<String>, Error> {
    let steps = parse::steps(source).map_err(Error::in_text)?;
    Runner::new(source).history(state, &steps, None, Vec::new())
}

/// Takes a step that writes nothing and leaves the clock alone.
#[cfg(feature = "ledger")]
pub(crate) fn look(state: &State, source: &Source, step: &Spanned<Step>) -> Result<(), Error> {
    Runner::new(source).look(state, step)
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
    let first_at = commands::first_at(&steps);
    let runner = Runner::new(source).auditing(policy, lineage, &steps);
    let sayso = Sayso::frozen_at(policy, Time::TEST_START.min(end).min(first_at.unwrap_or(end)))?;
    let mut lineage = lineage.reports.clone();
    if first_at.is_none() {
        sayso.writing()?.start_from(std::mem::take(&mut lineage))?;
    }
    let warnings = runner.history(&mut *sayso.writing()?, &steps, Some(end), lineage)?;
    sayso.writing()?.frozen = Some(end);
    Ok((sayso, warnings))
}

struct Runner<'a> {
    source: &'a Source,
    warnings: Vec<String>,
    /// The writes so far, if an `audit` step will need them.
    taken: Option<History>,
}

impl<'a> Runner<'a> {
    fn new(source: &'a Source) -> Self {
        Self { source, warnings: Vec::new(), taken: None }
    }

    /// For steps that start from the policy's own facts and all of `lineage`.
    fn auditing(self, policy: &Policy, lineage: &Events, steps: &[Spanned<Step>]) -> Self {
        let audits = steps.iter().any(|step| matches!(step.node, Step::Audit(_)));
        let taken = audits.then(|| History {
            policy: policy.clone(),
            steps: Vec::new(),
            lineage: lineage.reports.clone(),
            lineage_first: true,
        });
        Self { taken, ..self }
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
        // No window closes yet, since a history may run on past the time that is asked about.
        let earliest = state.earliest();
        if let Some(time) = commands::clock_after(&step.node, state.now(), earliest) {
            return self.set_clock(state, time, span);
        }
        let time = state.catch_up();
        let command = commands::command(state.engine.vocabulary(), source, step, time)
            .map_err(Error::in_text);
        let kept = command.as_ref().ok().filter(|_| self.taken.is_some()).cloned().flatten();
        let result = match (&step.node, command) {
            (_, Ok(None)) => return self.look(state, step),
            (Step::Act { expected, .. }, Ok(Some(Command::Act(action)))) => {
                Ok(self.act(state, action, expected.as_ref(), span)?)
            }
            (Step::Log(_), Ok(Some(Command::Act(action)))) => {
                Ok(self.act(state, action, None, span)?)
            }
            (_, command) => command.and_then(|command| {
                command.map_or(Ok(()), |command| state.execute(command).map(drop))
            }),
        };
        match (result, commands::should_be_refused(&step.node)) {
            (Ok(()), false) => {
                let timed = kept.map(|command| Timed { time, command, place: source.place(span) });
                self.taken.iter_mut().zip(timed).for_each(|(taken, timed)| taken.steps.push(timed));
                Ok(())
            }
            (Ok(()), true) => Err(self.failure(span, Problem::new(NOT_REFUSED))),
            (Err(error), false) => Err(error.placed(&source.place(span))),
            (Err(_), true) => Ok(()),
        }
    }

    fn set_clock(
        &self,
        state: &mut State,
        time: Result<Time, Problem>,
        span: Span,
    ) -> Result<(), Error> {
        let unfrozen = || {
            Problem::new("this engine runs on the machine's clock")
                .hint("start it with `Sayso::frozen_at`")
        };
        let time = state
            .frozen
            .ok_or_else(unfrozen)
            .and(time)
            .map_err(|problem| self.failure(span, problem))?;
        (state.frozen, state.clock_was_set) = (Some(time), true);
        Ok(())
    }

    fn act(
        &mut self,
        state: &mut State,
        action: Action,
        expected: Option<&Expectation>,
        span: Span,
    ) -> Result<(), Error> {
        let Some(expected) = expected else {
            let is_observed = action.manner == Manner::Observed;
            let decision =
                state.act(action).map_err(|error| error.placed(&self.source.place(span)))?;
            if !decision.is_permit() && !is_observed {
                let (place, outcome, reason) =
                    (self.source.place(span), decision.outcome(), decision.reason());
                self.warnings.push(format!("{place}: this action is not `done`, as the decision was {outcome} because {reason}"));
            }
            return Ok(());
        };
        let explanation =
            state.act_explained(action).map_err(|error| error.placed(&self.source.place(span)))?;
        mismatch(expected, explanation.decision())
            .map_or(Ok(()), |message| Err(self.surprise(span, message, &explanation)))
    }
}
