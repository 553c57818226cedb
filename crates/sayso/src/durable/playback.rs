//! An engine and its policy, apart from any server: an earlier state, or the next one.

use sayso_engine::{Engine, Saved};

use super::entry::{Played, damaged};
use crate::{Error, ErrorKind, Policy};

const MISFITS_SHOWN: usize = 20;

pub(crate) struct Playback {
    pub policy: Policy,
    pub engine: Engine,
}

impl Playback {
    /// The state before the first entry.
    pub fn new() -> Result<Self, Error> {
        let policy = Policy::from_sources(&[])?;
        Ok(Self { engine: Engine::blank(&policy.0), policy })
    }

    pub fn restored(policy: Policy, saved: Saved) -> Result<Self, Error> {
        Ok(Self { engine: Engine::restore(&policy.0, saved).map_err(misfit)?, policy })
    }

    pub fn publish(&mut self, policy: Policy) -> Result<(), Error> {
        *self = Self::restored(policy, self.engine.save())?;
        Ok(())
    }

    pub fn apply(&mut self, entry: &Played) -> Result<(), Error> {
        if let Some(sources) = &entry.published {
            let published = Policy::checked(sources).and_then(|policy| self.publish(policy));
            published.map_err(|error| damaged(entry.position, error))?;
        }
        self.engine
            .replay(entry.time, &entry.record)
            .map_err(|cause| damaged(entry.position, cause))
    }
}

pub(super) fn misfit(mut misfits: Vec<String>) -> Error {
    let more = misfits.len().saturating_sub(MISFITS_SHOWN);
    misfits.truncate(MISFITS_SHOWN);
    misfits.extend((more > 0).then(|| format!("and {more} more")));
    Error::new(
        ErrorKind::Conflict,
        format!("the policy does not fit what is stored:\n- {}", misfits.join("\n- ")),
    )
}
