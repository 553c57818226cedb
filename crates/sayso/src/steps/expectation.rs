//! Whether things are as a step expects.

use std::collections::BTreeSet;

use sayso_lang::ast::{Condition, Expectation, Spanned, Step};
use sayso_lang::value::spelling;
use sayso_lang::{Problem, Request, Span, check};

use super::Runner;
use crate::audit::Verdict;
use crate::state::State;
use crate::{Decision, Entity, Error, ErrorKind, Explanation, Time};

pub(crate) const NOT_REFUSED: &str = "expected this to be refused, but it was accepted";

/// How a decision differs from the expected one, if it does.
pub(crate) fn mismatch(expected: &Expectation, decision: &Decision) -> Option<String> {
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

impl Runner<'_> {
    pub(super) fn look(&self, state: &State, step: &Spanned<Step>) -> Result<(), Error> {
        match &step.node {
            Step::Check { request, expected } => {
                let request = check::request(self.source, request, Some(state.now()))
                    .map_err(Error::in_text)?;
                self.check(state, &request, expected.as_ref(), step.span)
            }
            Step::Expect(condition) => self.expect(state, condition),
            Step::Audit(blamed) => self.audit(blamed, state.now(), step.span),
            _ => Ok(()),
        }
    }

    fn audit(&self, expected: &[Spanned<Entity>], now: Time, span: Span) -> Result<(), Error> {
        let Some(history) = &self.taken else {
            let problem = Problem::new("an audit needs the whole history");
            return Err(
                self.failure(span, problem.hint("put it in a test, or use `sayso::audit::Audit`"))
            );
        };
        let report = history.audit(None, now, &mut |_, _| {})?;
        let blamed: BTreeSet<_> =
            report.findings.iter().flat_map(|finding| finding.blames.clone()).collect();
        let expected: BTreeSet<_> = expected.iter().map(|entity| entity.node.to_string()).collect();
        let undecided = report.findings.iter().any(|finding| finding.verdict == Verdict::Undecided);
        if blamed == expected && !undecided {
            return Ok(());
        }
        let spelled = |all: &BTreeSet<String>| {
            if all.is_empty() { "nobody".into() } else { spelling::joined(all, ", ") }
        };
        let message = format!(
            "expected the audit to blame {}, but it blames {}{}",
            spelled(&expected),
            spelled(&blamed),
            if undecided { " and leaves some undecided" } else { "" }
        );
        let findings = spelling::joined(&report.findings, "\n");
        Err(Error::new(
            ErrorKind::Invalid,
            format!("{}\n\n{findings}", self.failure(span, Problem::new(message))),
        ))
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

    pub(super) fn surprise(&self, span: Span, message: String, explanation: &Explanation) -> Error {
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
