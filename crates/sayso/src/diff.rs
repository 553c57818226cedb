//! Who gains and who loses which access between two policies, and which duties change.
//!
//! ```
//! use sayso::Policy;
//! use sayso::diff::Direction;
//!
//! let declared = "principal user; type role, chart; action read;";
//! let old = Policy::parse("old", &format!("{declared} permit role:doctor to read on every chart;"))?;
//! let new = Policy::parse(
//!     "new",
//!     &format!("{declared} permit role:doctor, role:nurse to read on every chart;"),
//! )?;
//! let diff = old.diff(&new)?;
//! let gain = &diff.changes[0];
//! assert_eq!(gain.direction, Direction::Gain);
//! assert_eq!(gain.subjects[0].name, "anyone in role:nurse");
//! assert_eq!(gain.resources[0].name, "any chart");
//! assert!(new.diff(&new)?.is_empty());
//! # Ok::<(), sayso::Error>(())
//! ```

pub use sayso_diff::{
    Assumption, Caveat, Change, Diff, Direction, Effect, Fields, Ruling, Version, Who,
};

use crate::{Error, Policy, Sayso};

/// The budget of [`Policy::diff`], in steps.
pub const STEPS: u64 = sayso_diff::STEPS;

impl Policy {
    /// Compares this policy with a new one, each on its own facts, at the present time.
    /// It fails if [`Sayso::new`] would for either.
    pub fn diff(&self, new: &Self) -> Result<Diff, Error> {
        Sayso::new(self)?.diff(Sayso::new(new)?, STEPS)
    }
}

impl Sayso {
    /// Compares this state with a new one, at the later of their times. Whatever is left when
    /// `steps` run out is reported as not compared; [`STEPS`] is the usual figure.
    ///
    /// It takes both, since it tries writes on them and may move a clock.
    pub fn diff(self, new: Self, steps: u64) -> Result<Diff, Error> {
        let (mut old, mut new) = (self.writing()?, new.writing()?);
        let now = old.now().max(new.now());
        old.engine.advance(now);
        new.engine.advance(now);
        Ok(sayso_diff::diff(&mut old.engine, &mut new.engine, now, steps))
    }
}
