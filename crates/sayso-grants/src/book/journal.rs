//! Undoing changes to a book, last in, first out.

use std::sync::Arc;

use sayso_proof::{DeedId, Link, Name, TellId};

use super::Book;
use crate::index::{Inserted, Token};

/// A state of a book that it can return to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mark {
    changes: usize,
    order: u64,
}

#[derive(Clone, Debug)]
pub(super) enum Change {
    Created(Name),
    Said,
    Concluded(Inserted),
    Told,
    Revoked(TellId),
    Did {
        names_before: usize,
    },
    /// With the tell that spent it, if it was no action.
    Spent(DeedId, Option<TellId>),
    /// With the link that the tell had before.
    Linked(TellId, Option<Arc<Link>>),
    Supports(TellId),
    Waits(Box<(TellId, Token, Inserted)>),
    Awaits(Box<(Token, i64, TellId)>),
    NoLongerAwaits(Box<(Token, i64, TellId)>),
}

impl Book {
    pub fn mark(&self) -> Mark {
        Mark { changes: self.forgotten + self.journal.len(), order: self.order }
    }

    /// Undoes all that was done since `mark`, and so voids every later mark. If that has been
    /// forgotten, this is false and does nothing.
    pub fn undo_to(&mut self, mark: Mark) -> bool {
        let kept = mark.changes.checked_sub(self.forgotten);
        let Some(kept) = kept.filter(|&kept| kept <= self.journal.len()) else { return false };
        while self.journal.len() > kept
            && let Some(change) = self.journal.pop()
        {
            self.undo(change);
        }
        self.order = mark.order;
        true
    }

    /// Frees what undoing would need. Call it once a write is final.
    pub fn forget_undo(&mut self) {
        self.forgotten += self.journal.len();
        self.journal.clear();
    }

    fn undo(&mut self, change: Change) -> Option<()> {
        match change {
            Change::Created(entity) => {
                let (owner, _) = self.creations.remove(&entity)?;
                self.holders.get_mut(&owner)?.created.pop();
                self.drop_if_idle(&owner);
            }
            Change::Said => {
                let saying = self.sayings.pop()?;
                self.holders.get_mut(&saying.receiver)?.sayings -= 1;
                self.drop_if_idle(&saying.receiver);
                self.saying_ids.remove(&(saying.receiver, saying.formula));
            }
            Change::Concluded(inserted) => self.conclusions.undo(inserted),
            Change::Told => {
                let tell = self.tells.pop()?;
                self.sayings[tell.saying.0].tells.pop();
                let label = tell.label?;
                let namesakes = self.labels.get_mut(&label)?;
                namesakes.pop();
                if namesakes.is_empty() {
                    self.labels.remove(&label);
                }
            }
            Change::Revoked(tell) => self.tells[tell.0].revoked = None,
            Change::Did { names_before } => self.deeds.pop(names_before),
            Change::Spent(deed, tell) => {
                self.deeds.set_spent(deed, false);
                self.tells[tell?.0].paid.pop();
            }
            Change::Linked(tell, before) => _ = self.replace_link(tell, before),
            Change::Supports(tell) => _ = self.tells[tell.0].supports.pop(),
            Change::Waits(waits) => {
                let (tell, key, inserted) = *waits;
                self.waiting_keys.remove(&(tell, key));
                self.waiting.undo(inserted);
            }
            Change::Awaits(awaited) => _ = self.awaited.remove(&awaited),
            Change::NoLongerAwaits(awaited) => _ = self.awaited.insert(*awaited),
        }
        Some(())
    }

    fn drop_if_idle(&mut self, name: &Name) {
        if self.holders.get(name).is_some_and(|it| it.created.is_empty() && it.sayings == 0) {
            self.holders.remove(name);
        }
    }
}
