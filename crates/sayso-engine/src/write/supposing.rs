//! Writes that are made only to be looked at.

use sayso_lang::value::Time;

use super::{Command, Undo};
use crate::Engine;

impl Engine {
    /// Looks at the state after some facts and submissions, and undoes them. `None` if one does not
    /// fit. No `never` is checked unless `is_guarded`, since one can cost a decision for everyone.
    pub fn supposing<T>(
        &mut self,
        commands: Vec<Command>,
        is_guarded: bool,
        now: Time,
        look: impl FnOnce(&Self) -> T,
    ) -> Option<T> {
        let entries = commands.into_iter().map(|command| self.plan(command, now).ok());
        let entries = entries.collect::<Option<Vec<_>>>()?;
        let change = |engine: &mut Self, undo: &mut Vec<Undo>| {
            entries.iter().try_for_each(|entry| engine.change(entry, undo))
        };
        let undo =
            if is_guarded { self.guarded(now, change) } else { self.attempt(&change) }.ok()?;
        let seen = look(self);
        self.roll_back(undo);
        Some(seen)
    }
}
