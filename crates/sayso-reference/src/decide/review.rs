//! Officers' verdicts on pending requests.

use std::collections::{BTreeMap, BTreeSet};

use sayso_lang::value::{Entity, Value};

use super::answer::Question;
use super::cell::Cell;
use super::parts::Node;
use super::ruling::Conflict;
use crate::refusal::require;
use crate::view::{Footing, View};
use crate::{Refusal, Request, World};

pub(crate) type Verdicts = BTreeMap<Matter, Verdict>;

/// The cell that a verdict is about.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Matter {
    subject: Entity,
    role: Option<Entity>,
    action: Entity,
    resources: BTreeSet<Entity>,
    element: Node,
    purpose: Entity,
    context: BTreeMap<String, Value>,
    /// Those that the request sent, which the officer saw as much as the context.
    properties: BTreeSet<(Entity, String, Value)>,
}

#[derive(Clone)]
pub(crate) struct Verdict {
    approved: bool,
    /// What the officer settled, of which the matter is one cell.
    request: Request,
    conflicts: BTreeSet<Conflict>,
}

impl Cell<'_> {
    fn matter(&self) -> Matter {
        let vocabulary = &self.view.world.vocabulary;
        let properties = self.request.overlay.properties.iter();
        let is_declared = |(owner, name, _): &&(Entity, String, Value)| {
            vocabulary.attribute(owner, name).is_some()
        };
        let mut context = self.request.context.clone();
        context.retain(|key, _| vocabulary.context_type(key).is_some());
        Matter {
            subject: self.request.subject.clone(),
            role: self.request.role.clone(),
            action: self.request.action.clone(),
            resources: self.request.resources.iter().cloned().collect(),
            element: self.part.element.clone(),
            purpose: self.purpose.clone(),
            context,
            properties: properties.filter(is_declared).cloned().collect(),
        }
    }

    /// Whether an officer approved or rejected the conflict, in this cell or in the request
    /// that led to it. A rejection outweighs an approval.
    pub fn verdict_on(&self, conflict: &Conflict) -> Option<bool> {
        let verdicts = &self.view.world.verdicts;
        let asked = std::iter::successors(self.made_into, |cell| cell.made_into).last();
        [self]
            .into_iter()
            .chain(asked)
            .filter(|_| self.view.footing == Footing::Actual)
            .filter_map(|cell| verdicts.get(&cell.matter()))
            .filter(|verdict| verdict.conflicts.contains(conflict))
            .map(|verdict| verdict.approved)
            .min()
    }
}

impl World {
    /// How many cells have a verdict that has not lapsed.
    pub fn verdicts_standing(&self) -> usize {
        self.verdicts.len()
    }

    pub(crate) fn settle(&mut self, request: &Request, approved: bool) -> Result<(), Refusal> {
        let is_pending = self.unreviewed(request).check(request).reason == "review";
        require(is_pending && !request.is_for_any(), Refusal::NotPending)?;
        for (matter, conflicts) in self.conflicts_met(request) {
            self.verdicts.insert(matter, Verdict { approved, request: request.clone(), conflicts });
        }
        Ok(())
    }

    /// A verdict does not come back with the conflict that it was given on.
    pub(crate) fn drop_lapsed_verdicts(&mut self) {
        let mut verdicts = self.verdicts.clone();
        verdicts.retain(|matter, verdict| {
            let met = self.conflicts_met(&verdict.request).remove(matter).unwrap_or_default();
            verdict.conflicts.retain(|conflict| met.contains(conflict));
            !verdict.conflicts.is_empty()
        });
        self.verdicts = verdicts;
    }

    fn unreviewed<'a>(&'a self, request: &'a Request) -> View<'a> {
        View { world: self, overlay: &request.overlay, footing: Footing::Unreviewed }
    }

    /// In each cell of the request that has any, with all verdicts ignored.
    fn conflicts_met(&self, request: &Request) -> BTreeMap<Matter, BTreeSet<Conflict>> {
        let mut met = BTreeMap::new();
        let Ok(question) = Question::new(self.unreviewed(request), request) else { return met };
        let asked = question.asked();
        for purpose in &question.purposes {
            for cell in asked.iter().map(|part| question.cell(part, purpose, &asked)) {
                met.insert(cell.matter(), cell.ruling().conflicts);
            }
        }
        met.retain(|_, conflicts| !conflicts.is_empty());
        met
    }
}
