//! What Sayso's own server and command use beyond the public interface. Any release may change it.

use sayso_engine::{Command, Engine};
use sayso_lang::check;
pub use sayso_lang::limits::SOURCE_BYTES;

pub use crate::authzen::question::{Batch, Question};
pub use crate::authzen::request::Evaluation;
pub use crate::authzen::search::SearchRequest;
#[cfg(feature = "ledger")]
pub use crate::durable::notices::{Subscription, Topic};
pub use crate::release::MAX_RECORD_BYTES;
pub use crate::source::{read_file, read_stream};
use crate::{Entity, Error, Policy, Request, Sayso, Time};

/// The policy's vocabulary, statements and files.
pub fn checked(policy: &Policy) -> &check::Policy {
    &policy.0
}

/// The request's parts.
pub fn parts(request: &Request) -> &sayso_lang::Request {
    &request.0
}

/// Whether it brings context, properties, parents or people, which a decision takes on trust.
pub fn brings_facts(request: &Request) -> bool {
    let sayso_lang::Request { context, properties, parents, people, .. } = &request.0;
    !(context.is_empty() && properties.is_empty() && parents.is_empty() && people.is_empty())
}

/// Looks at the present state. `look` must not call `sayso`, whose lock is held.
pub fn inspect<T>(sayso: &Sayso, look: impl FnOnce(&Engine, Time) -> T) -> Result<T, Error> {
    let (state, now) = sayso.present()?;
    Ok(look(&state.engine, now))
}

/// Looks at the state that a submission would lead to, and undoes it. Decisions wait meanwhile.
pub fn supposing<T>(
    sayso: &Sayso,
    speaker: &Entity,
    text: &str,
    look: impl FnOnce(&Engine, Time) -> T,
) -> Result<T, Error> {
    let text = sayso_lang::Source::new("submission", text);
    let (mut state, now) = sayso.alone()?;
    let engine = &mut state.engine;
    engine.begin_rehearsal();
    let planned = engine.plan(Command::Submit { speaker: speaker.clone(), text }, now);
    let applied = planned.and_then(|entry| engine.apply(&entry));
    let seen = applied.map(|_| look(engine, now));
    engine.abandon_rehearsal();
    seen.map_err(Error::refused)
}
