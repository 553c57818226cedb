//! Officers' verdicts on pending requests.

use std::collections::{BTreeMap, BTreeSet};

use sayso_lang::value::{Entity, Value};

use super::answer::Question;
use super::cell::Cell;
use super::parts::Node;
use super::ruling::{Outcome, Source};
use crate::refusal::require;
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
    /// The statements that the officer saw left.
    conflicts: Vec<BTreeSet<Source>>,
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

    /// Whether an officer approved or rejected this cell with exactly these statements left.
    pub fn verdict_on(&self, left: &BTreeSet<Source>) -> Option<bool> {
        let verdict = self.view.world.verdicts.get(&self.matter())?;
        verdict.conflicts.contains(left).then_some(verdict.approved)
    }
}

impl World {
    pub(crate) fn settle(&mut self, request: &Request, approved: bool) -> Result<(), Refusal> {
        let unreviewed = Self { verdicts: Verdicts::new(), ..self.clone() };
        let question = Question::new(&unreviewed, request).map_err(|_| Refusal::NotPending)?;
        let is_pending = unreviewed.check(request).outcome == "pending";
        require(is_pending && !request.is_for_any(), Refusal::NotPending)?;
        let asked = question.asked();
        for purpose in &question.purposes {
            for part in &asked {
                let cell = question.cell(part, purpose, &asked);
                let ruling = cell.ruling();
                if ruling.outcome == Outcome::Pending {
                    let verdict = Verdict { approved, conflicts: ruling.conflicts };
                    self.verdicts.insert(cell.matter(), verdict);
                }
            }
        }
        Ok(())
    }
}
