//! Officers' verdicts on overrides, for the API and the console alike.

use sayso::durable::Write;
use sayso::grants::Override;
use sayso::internal::inspect;

use crate::http::{Call, Problem};

/// An override has happened, so rejecting it changes no decision, and is kept as a setting.
pub const REJECTED: &str = "rejected-overrides";

pub enum Verdict {
    Accepted,
    Rejected { reason: String },
}

/// Oldest first. One that was rejected and then accepted is accepted, as in the audit.
pub fn with_verdicts(call: &Call) -> Result<Vec<(Override, Option<Verdict>)>, Problem> {
    let rejected = call.app.durable.settings(REJECTED)?;
    let judged = |each: Override| {
        let rejection = rejected
            .get(&each.position.to_string())
            .map(|reason| Verdict::Rejected { reason: reason.as_str().unwrap_or_default().into() });
        let verdict = each.is_accepted.then_some(Verdict::Accepted).or(rejection);
        (each, verdict)
    };
    Ok(call.sayso().overrides()?.into_iter().map(judged).collect())
}

pub fn rejection(call: &Call, position: u64, reason: &str) -> Result<Write, Problem> {
    let (name, reason) = (position.to_string(), reason.trim());
    if reason.is_empty() {
        return Err(Problem::invalid("give a reason, which the ledger will keep"));
    }
    let found = inspect(call.sayso(), |engine, _| {
        let found = engine.overrides().get(&position);
        found.map(|it| (it.request.subject.clone(), it.is_accepted))
    })?;
    let (subject, is_accepted) = found.ok_or_else(|| {
        Problem::invalid(format!("the write at position {position} was no override"))
    })?;
    if call.caller.principal == Some(subject) {
        return Err(Problem::forbidden("an officer cannot rule on their own request"));
    }
    if is_accepted || call.app.durable.setting(REJECTED, &name)?.is_some() {
        let message = "that override no longer waits for a verdict";
        return Err(Problem::conflict(message));
    }
    Ok(Write::set(REJECTED, &name, Some(reason.into())).if_unset().because(reason))
}
