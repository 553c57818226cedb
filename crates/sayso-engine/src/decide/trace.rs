//! A record of how each cell was ruled, kept only when an explanation is wanted.

use sayso_lang::ast::Mark;
use sayso_lang::vocabulary::{FunctionId, PurposeId};

use super::{Decider, Match, Ruling};
use crate::store::EntityId;
use crate::voice::Voice;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Layer {
    /// The controller's statements that are not `default`.
    Locked,
    /// A person's statements, with their delegates'.
    Person,
    Stance,
    Default,
    Function(FunctionId),
    Grant,
}

/// How much an explanation says.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    Full,
    /// Only who decided.
    Brief,
}

/// What became of a matching statement on its way down the hierarchies.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Fate {
    Left,
    HeldBack { mark: Mark, gate: EntityId },
}

/// One layer's say on one cell.
#[derive(Clone)]
pub struct Turn<'e> {
    pub layer: Layer,
    pub person: Option<EntityId>,
    pub ruling: Ruling,
    /// A person and the delegates who speak for them here.
    pub voices: Vec<Voice<'e>>,
    /// Strongest first.
    pub matches: Vec<(Match<'e>, Fate)>,
    /// The stances that admit, or the one that refuses.
    pub stances: Vec<(Voice<'e>, usize)>,
    /// Whether the ruling is an officer's to give.
    pub reviewed: bool,
    /// A permit on a derived object that is not its function's.
    pub set_aside: bool,
    /// Of a grant, in sentences.
    pub proof: Vec<String>,
}

#[derive(Clone)]
pub struct Cell<'e> {
    pub element: usize,
    pub purpose: PurposeId,
    pub ruling: Ruling,
    pub turns: Vec<Turn<'e>>,
    /// The people for whom the defaults speak.
    pub silent: Vec<EntityId>,
}

impl<'e> Decider<'e> {
    fn traced_cell(&mut self) -> Option<&mut Cell<'e>> {
        self.trace.as_mut()?.last_mut()
    }

    fn blank_cell(&self) -> Cell<'e> {
        let (element, purpose) = (self.element, self.purpose);
        Cell { element, purpose, ruling: Ruling::None, turns: Vec::new(), silent: Vec::new() }
    }

    pub(super) fn open_cell(&mut self) {
        let cell = self.trace.is_some().then(|| self.blank_cell());
        self.trace.iter_mut().zip(cell).for_each(|(cells, cell)| cells.push(cell));
    }

    pub(super) fn close_cell(&mut self, ruling: Ruling) {
        self.traced_cell().into_iter().for_each(|cell| cell.ruling = ruling);
    }

    /// The present cell fared as the one before it did.
    pub(super) fn repeat_cell(&mut self) {
        if let Some(cells) = &mut self.trace {
            cells.extend(cells.last().cloned().map(|cell| Cell { element: self.element, ..cell }));
        }
    }

    pub(super) fn open_turn(&mut self, layer: Layer, person: Option<EntityId>) {
        if let Some(cell) = self.traced_cell() {
            let (voices, matches, stances) = Default::default();
            cell.turns.push(Turn {
                layer,
                person,
                ruling: Ruling::None,
                voices,
                matches,
                stances,
                reviewed: false,
                set_aside: false,
                proof: Vec::new(),
            });
        }
    }

    pub fn note(&mut self, change: impl FnOnce(&mut Turn<'e>)) {
        if let Some(turn) = self.traced_cell().and_then(|cell| cell.turns.last_mut()) {
            change(turn);
        }
    }

    pub(super) fn note_matches(&mut self, matches: &[Match<'e>], fates: &[Fate]) {
        self.note(|turn| {
            turn.matches = matches.iter().copied().zip(fates.iter().copied()).collect()
        });
    }

    /// The trace of one ruling on the present cell, apart from the request's own.
    pub fn traced(&mut self, rule: impl FnOnce(&mut Self) -> Ruling) -> Cell<'e> {
        let outer = self.trace.replace(vec![self.blank_cell()]);
        let ruling = rule(self);
        let cell = std::mem::replace(&mut self.trace, outer).and_then(|mut cells| cells.pop());
        Cell { ruling, ..cell.unwrap_or_else(|| self.blank_cell()) }
    }

    pub fn untraced<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let trace = self.trace.take();
        let result = work(self);
        self.trace = trace;
        result
    }

    pub fn forget_turns(&mut self) {
        self.traced_cell().into_iter().for_each(|cell| cell.turns.clear());
    }

    pub fn set_permits_aside(&mut self) {
        let turns = self.traced_cell().into_iter().flat_map(|cell| &mut cell.turns);
        turns.for_each(|turn| turn.set_aside = turn.ruling == Ruling::Permit);
    }

    pub(super) fn note_silence(&mut self, person: EntityId) {
        self.traced_cell().into_iter().for_each(|cell| cell.silent.push(person));
    }
}
