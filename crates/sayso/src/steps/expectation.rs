//! Whether a decision is what a step expects.

use std::collections::BTreeSet;

use sayso_lang::ast::Expectation;
use sayso_lang::value::spelling;

use crate::Decision;

/// `None` if it is.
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
