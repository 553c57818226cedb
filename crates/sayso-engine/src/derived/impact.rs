//! Who has which access, and who loses some between two states.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use foldhash::HashMap;
use sayso_lang::value::{Entity, Time};
use sayso_lang::vocabulary::{ActionId, PurposeId};
use serde::Serialize;

use crate::decide::{Decider, Ruling};
use crate::store::{EntityId, Values};
use crate::{Engine, IndexMap, IndexSet};

/// A field, if the resource has any, an action and a purpose.
type Use = (Option<String>, ActionId, PurposeId);

/// Each with whether it is only pending.
pub type Uses = BTreeMap<Use, bool>;

/// What each known principal may do with one resource, in the most favourable context.
pub struct Access {
    resource: Entity,
    fields: BTreeSet<Option<String>>,
    /// The distinct sets of uses, and which of them each principal has.
    uses: IndexSet<BTreeSet<Use>>,
    principals: IndexMap<EntityId, usize>,
}

/// Access that some principals have now and would not have.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Loss {
    /// As it is written in a policy.
    pub resource: String,
    /// Empty for the whole resource.
    pub fields: Vec<String>,
    /// The action's name.
    pub action: String,
    /// Empty for every purpose; `None` is the unnamed one.
    pub purposes: Vec<Option<String>>,
    /// Who would lose it.
    pub subjects: Vec<String>,
}

impl Engine {
    pub(crate) fn access(&self, resource: &Entity, now: Time) -> Access {
        let (fields, uses, principals) = Default::default();
        let mut access = Access { resource: resource.clone(), fields, uses, principals };
        let Some(id) = self.store.pool.find(resource) else { return access };
        let request = Decider::no_request();
        Decider::tester(self, &request, now)
            .with_memo(|tester| {
                tester.within(self.lineage.graph.object(id), |tester| {
                    access.fields = tester
                        .elements
                        .iter()
                        .map(|element| element.field().map(String::from))
                        .collect();
                    tester.each_kind_of_subject(|tester, members| {
                        let (uses, _) = access.uses.insert_full(tester.permitted_uses());
                        access.principals.extend(members.iter().map(|&member| (member, uses)));
                        ControlFlow::<()>::Continue(())
                    })
                })
            })
            .continue_value();
        access
    }

    /// `before` must have been taken while every principal in it was known.
    pub(crate) fn losses(&self, before: &Access, after: &Access) -> Vec<Loss> {
        let mut affected: HashMap<(usize, usize), Vec<EntityId>> = HashMap::default();
        for (principal, &had) in &before.principals {
            after
                .principals
                .get(principal)
                .into_iter()
                .for_each(|&has| affected.entry((had, has)).or_default().push(*principal));
        }
        let values = Values::over(&self.store.pool);
        let mut losses: BTreeMap<_, BTreeSet<String>> = Default::default();
        for ((had, has), principals) in affected {
            let mut purposes: IndexMap<(ActionId, &Option<String>), BTreeSet<PurposeId>> =
                IndexMap::default();
            // A dataset that had no listed columns had the access of the whole for each of them.
            for (field, action, purpose) in &before.uses[had] {
                let kept = |field: &Option<String>| {
                    after.uses[has].contains(&(field.clone(), *action, *purpose))
                };
                let lost = after
                    .fields
                    .iter()
                    .filter(|each| (field.is_none() || *each == field) && !kept(each));
                lost.for_each(|field| {
                    _ = purposes.entry((*action, field)).or_default().insert(*purpose)
                });
            }
            let mut fields: IndexMap<(ActionId, BTreeSet<PurposeId>), BTreeSet<Option<String>>> =
                IndexMap::default();
            purposes.into_iter().for_each(|((action, field), purposes)| {
                _ = fields.entry((action, purposes)).or_default().insert(field.clone())
            });
            for key in fields {
                losses
                    .entry(key)
                    .or_default()
                    .extend(principals.iter().map(|&principal| values.name(principal).to_string()));
            }
        }
        let purpose_name = |&id: &PurposeId| self.vocabulary.named_purpose(id).map(String::from);
        let losses = losses.into_iter().map(|(((action, purposes), fields), subjects)| Loss {
            resource: before.resource.to_string(),
            fields: fields.iter().flatten().filter(|_| fields != after.fields).cloned().collect(),
            action: self.vocabulary.action_name(action).into(),
            purposes: purposes
                .iter()
                .filter(|_| purposes.len() < self.vocabulary.purposes.len())
                .map(purpose_name)
                .collect(),
            subjects: subjects.into_iter().collect(),
        });
        losses.collect()
    }
}

impl Decider<'_> {
    fn permitted_uses(&mut self) -> BTreeSet<Use> {
        self.uses().into_iter().filter(|&(_, pending)| !pending).map(|(each, _)| each).collect()
    }

    pub(super) fn uses(&mut self) -> Uses {
        let mut uses = Uses::new();
        for action in self.solver.engine.declared_actions() {
            self.turn_to_action(action);
            for element in 0..self.elements.len() {
                self.turn_to_element(element);
                let field = self.elements[element].field().map(String::from);
                let mut rulings = Vec::new();
                _ = self.each_purpose(|tester| {
                    rulings.push((tester.purpose, tester.rule_on_cell()));
                    ControlFlow::Continue(())
                });
                if let (false, &[(_, ruling)]) = (self.solver.purpose_mattered, &rulings[..]) {
                    rulings = self
                        .solver
                        .engine
                        .purposes_to_try()
                        .map(|purpose| (purpose, ruling))
                        .collect();
                }
                let allowed = rulings.into_iter().filter(|&(_, ruling)| ruling >= Ruling::Pending);
                uses.extend(allowed.map(|(purpose, ruling)| {
                    ((field.clone(), action, purpose), ruling != Ruling::Permit)
                }));
            }
        }
        uses
    }
}
