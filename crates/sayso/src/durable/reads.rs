//! What a ledger adds to an engine's own answers.

use std::sync::atomic::Ordering;
use std::time::Duration;

use sayso_ledger::Ledger;

use super::entry::Played;
use super::playback::misfit;
use super::{Durable, PolicyVersion, Review};
use crate::audit::{Audit, Ending};
use crate::ledger::Bundle;
use crate::state::State;
use crate::{Entity, Error, ErrorKind, Policy, Reason, Sayso, Source};

/// How a [`Durable`] is doing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Status {
    /// Of the last entry that it has applied.
    pub position: u64,
    /// Of the policy in force; 0 if none was published.
    pub policy_version: u64,
    /// How long ago it last saw the ledger's end.
    pub staleness: Duration,
    /// Why it refuses to decide, if it does.
    pub refusal: Option<Error>,
    /// The commits that it has made since it was opened.
    pub commits: u64,
    /// Those that it tried and could not.
    pub failed_commits: u64,
}

/// All that one speaker says.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Statements {
    /// The position of their last submission; 0 if they have made none.
    pub version: u64,
    /// What they submitted, or else their blocks in the policy's files.
    pub text: String,
}

impl Durable {
    /// How it is doing. This never waits for the ledger.
    pub fn status(&self) -> Status {
        let link = &self.0.link;
        Status {
            position: link.position(),
            policy_version: self.0.replica.books().map_or(0, |books| books.policy_version()),
            staleness: link.staleness(),
            refusal: link.refusal(),
            commits: link.commits.load(Ordering::Relaxed),
            failed_commits: link.failed_commits.load(Ordering::Relaxed),
        }
    }

    /// The policy in force.
    pub fn policy(&self) -> Result<Policy, Error> {
        Ok(self.0.replica.books()?.policy.clone())
    }

    /// Every policy that was published, oldest first.
    pub fn policy_versions(&self) -> Result<Vec<PolicyVersion>, Error> {
        Ok(self.0.replica.books()?.policies.clone())
    }

    /// The files of the policy that was published at `position`. An earlier one's are read from the ledger.
    pub fn policy_sources(&self, position: u64) -> Result<Vec<Source>, Error> {
        let books = self.0.replica.books()?;
        let in_force = (books.policy_version() == position).then(|| books.policy.0.sources.clone());
        drop(books);
        let published = |entry| Played::read(entry).ok()?.published;
        let sources = match in_force {
            None => Ledger::open_read_only(&self.0.location)?.entry(position)?.and_then(published),
            in_force => in_force,
        };
        let missing = || {
            Error::new(
                ErrorKind::Invalid,
                format!("no policy was published at position {position}"),
            )
        };
        Ok(sources.ok_or_else(missing)?.into_iter().map(Source).collect())
    }

    /// A copy of the present state in memory, under `policy`, to try things on or to
    /// [compare](Sayso::diff). It fails if publishing that policy would, lint aside.
    pub fn fork(&self, policy: &Policy) -> Result<Sayso, Error> {
        let (state, now) = self.sayso().present()?;
        let restored = state.engine.under(&policy.0, now).map_err(misfit)?;
        Ok(Sayso::from_state(State::of(restored.engine, state.frozen)))
    }

    /// An audit of the ledger as it is now. Running it replays every entry beside this engine.
    pub fn audit(&self) -> Result<Audit, Error> {
        let (state, now) = self.sayso().present()?;
        let ending = Ending::of(&self.0.location, &state.engine, now);
        Ok(Audit::new(&self.0.replica.books()?.policy).ending_in(ending))
    }

    /// The [evidence](Bundle::gather) for the action at `position`.
    pub fn evidence(&self, position: u64) -> Result<Bundle, Error> {
        Bundle::gather(&self.0.location, position)
    }

    /// What a speaker says, and the version that their next submission must name.
    pub fn statements(&self, speaker: &Entity) -> Result<Statements, Error> {
        let (state, books) = (self.sayso().reading()?, self.0.replica.books()?);
        let version = books.versions.get(speaker).copied().unwrap_or(0);
        Ok(Statements { version, text: state.engine.said_by(speaker).unwrap_or_default() })
    }

    /// The recorded requests that are under review, oldest first. Overrides wait in [`Sayso::overrides`].
    pub fn reviews(&self) -> Result<Vec<Review>, Error> {
        let mut queued = self.0.replica.books()?.queued();
        let (state, now) = self.sayso().present()?;
        queued
            .retain(|review| state.engine.decide(&review.request.0, now).reason == Reason::Review);
        Ok(queued)
    }
}
