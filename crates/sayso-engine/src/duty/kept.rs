//! The windows that were fulfilled. No decision reads them, so only the latest are remembered.

use sayso_lang::value::Time;

use super::Tracked;
use super::book::{Book, BookUndo, Series};
use crate::Engine;
use crate::store::EntityId;

const REMEMBERED: usize = 10_000;

pub enum Kept {
    /// The series as it was then, and who performed their part.
    Here(Series, EntityId),
    /// From before this engine was restored, so it need not fit the policy.
    Earlier(Box<Tracked>),
}

impl Book {
    pub(super) fn add_kept(&mut self, time: Time, kept: Kept) -> BookUndo {
        let forgotten = (self.kept.len() >= REMEMBERED).then(|| self.kept.pop_front()).flatten();
        self.kept.push_back((time, kept));
        BookUndo::Kept(forgotten.map(Box::new))
    }

    pub(super) fn undo_kept(&mut self, forgotten: Option<Box<(Time, Kept)>>) {
        self.kept.pop_back();
        forgotten.into_iter().for_each(|oldest| self.kept.push_front(*oldest));
    }
}

impl Engine {
    /// The latest windows that were fulfilled, each with when, oldest first.
    pub fn fulfilled(&self) -> Vec<(Time, Tracked)> {
        let described = |(time, kept): &(Time, Kept)| match kept {
            Kept::Here(series, holder) => Some((*time, self.tracked(series, *holder)?)),
            Kept::Earlier(tracked) => Some((*time, (**tracked).clone())),
        };
        self.duties.kept.iter().filter_map(described).collect()
    }
}
