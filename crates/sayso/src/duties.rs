//! What must be done before or after an action, and what became of it.
//!
//! ```
//! use sayso::{Policy, Sayso};
//!
//! let policy = Policy::parse(
//!     "lab.sayso",
//!     "principal user; type sample; action copy, erase;
//!      permit anyone to erase;
//!      permit user:ana to copy on every sample after erase on resource within 30d;",
//! )?;
//! let sayso = Sayso::frozen_at(&policy, "2026-03-01".parse()?)?;
//! let decision = sayso.act(&"user:ana to copy on sample:1".parse()?)?;
//! assert_eq!(decision.duties()[0].deadline, "2026-03-31".parse()?);
//! assert_eq!(sayso.due()?.len(), 1);
//!
//! sayso.replay("later", "wait 30d;")?;
//! assert_eq!(sayso.violated()?[0].duty.action, "erase");
//! # Ok::<(), sayso::Error>(())
//! ```

use sayso_engine::{Action, Command, Manner};
pub use sayso_engine::{Duty, Holder, Tracked};

use crate::{Decision, Error, Request, Sayso};

impl Sayso {
    /// Like [`Self::act`], for an action that takes time. If permitted, it is `done` and has its
    /// effects now; it fulfils duties, and the windows of its own start, at [`Self::complete`].
    pub fn begin(&self, request: &Request) -> Result<Decision, Error> {
        self.writing()?.act(Action::new(request.0.clone(), Manner::Begun))
    }

    /// Ends the action that [`Self::begin`] permitted at `position`. It is not decided again.
    pub fn complete(&self, position: u64) -> Result<u64, Error> {
        self.writing()?.execute(Command::Complete(position))
    }

    /// The actions that were begun and have not completed, with their positions.
    pub fn unfinished(&self) -> Result<Vec<(u64, Request)>, Error> {
        Ok(self
            .reading()?
            .engine
            .unfinished()
            .map(|(position, request)| (position, Request(request.clone())))
            .collect())
    }

    /// Every window that is open and unfulfilled, whoever imposed it, soonest deadline first.
    pub fn due(&self) -> Result<Vec<Tracked>, Error> {
        Ok(self.present()?.0.engine.due())
    }

    /// Every window that was missed, in the order that they closed.
    pub fn violated(&self) -> Result<Vec<Tracked>, Error> {
        Ok(self.present()?.0.engine.violated())
    }
}
