//! Notes what evaluation reads, for results that are to be kept until one of those things changes.

use std::cell::RefCell;

use sayso_lang::vocabulary::RelationId;

use super::Solver;
use crate::memo::Dep;
use crate::store::{EntityId, Nodes, Val};
use crate::voice::Voice;

/// The recording that another has interrupted.
pub struct Outer(Option<RefCell<Vec<Dep>>>);

impl<'e> Solver<'e> {
    pub fn start_recording(&mut self) -> Outer {
        // A finished call would be answered without reading anything.
        self.calls = None;
        Outer(self.reads.replace(RefCell::default()))
    }

    pub fn stop_recording(&mut self, outer: Outer) -> Vec<Dep> {
        self.calls = None;
        std::mem::replace(&mut self.reads, outer.0).unwrap_or_default().into_inner()
    }

    #[inline]
    pub fn read(&self, dep: Dep) {
        if let Some(reads) = &self.reads {
            let mut reads = reads.borrow_mut();
            if !reads.iter().rev().take(8).any(|&recent| recent == dep) {
                reads.push(dep);
            }
        }
    }

    #[inline]
    pub fn read_nodes(&self, nodes: &Nodes) {
        if self.reads.is_some() {
            nodes.iter().for_each(|node| self.read(Dep::Node(node)));
        }
    }

    /// After using results from the memo, whose own reads are not at hand.
    pub fn read_anything(&self) {
        self.read(Dep::Anything);
        if self.memo.as_ref().is_some_and(|memo| memo.reads_clock()) {
            self.read(Dep::Clock);
        }
    }

    pub(super) fn read_rows(
        &self,
        speaker: Option<EntityId>,
        relation: RelationId,
        pattern: &[Val],
    ) {
        if self.reads.is_some() {
            self.read(match (speaker, pattern.iter().find(|&&value| value != Val::FREE)) {
                (Some(speaker), _) => Dep::Speaker(speaker),
                (None, Some(&value)) => Dep::Row(relation, value),
                (None, None) => Dep::Relation(relation),
            });
        }
    }

    /// `None` if the speaker has said nothing.
    pub fn voice(&self, speaker: EntityId) -> Option<Voice<'e>> {
        self.read(Dep::Speaker(speaker));
        self.engine.voice(speaker)
    }
}
