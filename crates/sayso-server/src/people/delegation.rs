//! A delegate's choices show in what becomes of the person's data, so the delegate must agree.

use sayso::Entity;

use super::Said;
use crate::http::{Call, Problem};

/// Refuses a person's new statements if they delegate anything more to someone who has not agreed.
/// The refusal is the same whether or not that someone exists.
pub fn require_agreement(call: &Call, person: &Entity, text: &str) -> Result<(), Problem> {
    // Text that does not parse is refused when it is submitted, with its mistakes.
    let Ok(proposed) = Said::read(text) else { return Ok(()) };
    let said_by = |speaker| Said::read(&call.app.durable.statements(speaker)?.text);
    for delegate in proposed.delegates_since(&said_by(person)?) {
        if delegate != person && !said_by(delegate)?.accepts_delegation_from(person) {
            return Err(Problem::forbidden(format!(
                "a delegate must agree first, and {delegate} has not; they can do so in their own \
                 choices, or by stating `{}`",
                Said::acceptance(person).join(" ")
            )));
        }
    }
    Ok(())
}
