//! A write as a ledger keeps it: by name, and with every outcome, so that a replay decides nothing
//! again and a later fix cannot rewrite history.

mod event;

use sayso_lang::value::Time;
use serde::{Deserialize, Serialize};

use crate::duty::Passage;
use crate::{Case, Engine, Entry, Refusal};
pub use event::{StoredDeed, StoredEvent};

/// All that happened to the engine at one position.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Record {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub event: Option<StoredEvent>,
    /// The timers that were taken after it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub clock: Vec<Passage>,
    /// The verdicts that lapsed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lapsed: Vec<Case>,
}

impl Engine {
    fn recording<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Record) {
        self.tape = Some(Box::default());
        (work(self), self.tape.take().map(|tape| *tape).unwrap_or_default())
    }

    /// Like [`Self::apply`]. Every timer up to the entry's time must have been recorded.
    pub fn apply_recording(&mut self, entry: &Entry) -> Result<Record, Refusal> {
        let event = Some(self.stored_event(&entry.event));
        let (applied, record) = self.recording(|engine| engine.apply(entry));
        applied.map(|_| Record { event, ..record })
    }

    /// Takes a position with no event, and at most `most` timers up to `now`. The record's time is
    /// then [`Self::latest`].
    pub fn tick(&mut self, now: Time, most: usize) -> Record {
        let work = |engine: &mut Self| {
            engine.take_position(engine.latest, Vec::new());
            _ = (0..most).all(|_| engine.pass_next(now));
            if engine.next_deadline().is_none_or(|next| next > now) {
                engine.latest = engine.latest.max(now);
            }
        };
        self.recording(work).1
    }

    /// Does again what was recorded in this very state. If it fails, the state cannot be trusted.
    pub fn replay(&mut self, time: Time, record: &Record) -> Result<(), String> {
        self.is_replaying = true;
        let replayed = self.follow(time, record);
        self.is_replaying = false;
        replayed
    }

    fn follow(
        &mut self,
        time: Time,
        Record { event, clock, lapsed }: &Record,
    ) -> Result<(), String> {
        match event {
            Some(stored) => {
                let entry = Entry { time, event: self.recalled_event(stored)? };
                let undo = self.guarded(time, |engine, undo| engine.change(&entry, undo));
                self.take_position(time, undo.map_err(|refusal| refusal.to_string())?);
            }
            None => self.take_position(self.latest, Vec::new()),
        }
        clock.iter().try_for_each(|passage| self.pass_again(passage))?;
        lapsed.iter().for_each(|case| _ = self.set_verdict(case.clone(), None));
        self.latest = self.latest.max(time);
        Ok(())
    }
}
