//! The machine's agenda and its choices, and how it returns to one.

use super::terms::TermsMark;
use super::{Counts, Search, Task};

/// The sizes of all that grows during a search.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    terms: TermsMark,
    agenda: usize,
    sites: usize,
    aims: usize,
    moves: usize,
    events: usize,
    unlocked: usize,
    spent: usize,
    postponed: usize,
    counts: Counts,
}

pub(super) struct Choice<'a> {
    mark: Mark,
    next: Option<usize>,
    /// Last is first.
    untried: Vec<Task<'a>>,
}

impl<'a> Search<'a, '_> {
    /// Without this, each other way to prove an atom would be tried whenever a later goal failed.
    pub(super) fn commit(&mut self, mark: Mark, choices: usize) {
        let no_effect = self.unlocked.len() == mark.unlocked
            && self.postponed.len() == mark.postponed
            && (!self.inquiry.every_proof || self.counts.tells_used == mark.counts.tells_used)
            && self.terms.untouched_since(mark.terms);
        if no_effect {
            self.choices.truncate(choices);
        }
    }

    /// Puts a task before all the others.
    pub(super) fn then(&mut self, task: Task<'a>) {
        self.agenda.push((task, self.next));
        self.next = Some(self.agenda.len() - 1);
    }

    /// Tries each of `ways` in turn.
    pub(super) fn branch(&mut self, mut ways: Vec<Task<'a>>) -> Option<()> {
        ways.reverse();
        let first = ways.pop()?;
        if !ways.is_empty() {
            self.choices.push(Choice { mark: self.mark(), next: self.next, untried: ways });
        }
        self.then(first);
        Some(())
    }

    pub(super) fn backtrack(&mut self) -> Option<()> {
        let Choice { mark, next, mut untried } = self.choices.pop()?;
        let task = untried.pop()?;
        if !untried.is_empty() {
            self.choices.push(Choice { mark, next, untried });
        }
        self.undo_to(mark);
        self.next = next;
        self.then(task);
        Some(())
    }

    pub(super) fn mark(&self) -> Mark {
        Mark {
            terms: self.terms.mark(),
            agenda: self.agenda.len(),
            sites: self.sites.len(),
            aims: self.aims.len(),
            moves: self.moves.len(),
            events: self.events.len(),
            unlocked: self.unlocked.len(),
            spent: self.spent.len(),
            postponed: self.postponed.len(),
            counts: self.counts,
        }
    }

    pub(super) fn undo_to(&mut self, mark: Mark) {
        self.terms.undo_to(mark.terms);
        self.agenda.truncate(mark.agenda);
        self.sites.truncate(mark.sites);
        self.aims.truncate(mark.aims);
        self.moves.truncate(mark.moves);
        self.events.truncate(mark.events);
        self.unlocked.truncate(mark.unlocked);
        self.spent.truncate(mark.spent);
        self.postponed.truncate(mark.postponed);
        self.counts = mark.counts;
    }
}
