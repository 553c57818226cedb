//! Everyone who may use one resource, without a decision for each principal.

use std::ops::ControlFlow;

use sayso_lang::value::{Entity, Time};
use sayso_lang::vocabulary::TypeId;
use sayso_lang::{Outcome, Request};

use super::impact::Uses;
use crate::decide::Decider;
use crate::store::{EntityId, Intern, Values};
use crate::{Engine, IndexMap, IndexSet};

/// In the most favourable context.
#[derive(Default)]
pub struct Audience {
    /// The distinct sets of uses, to which the rest refer by position.
    pub uses: IndexSet<Uses>,
    /// Those of someone of whom nothing is known, for each type of subject.
    pub strangers: IndexMap<TypeId, usize>,
    /// Each subject who has some use, and not just a stranger's.
    pub subjects: Vec<(Entity, usize)>,
}

impl Engine {
    /// Subjects are of the `principal` types and of `own_type`. Any other type, or entity that could
    /// be a subject, is there if it may do more than just anyone.
    pub(crate) fn audience(&self, resource: EntityId, own_type: TypeId, now: Time) -> Audience {
        let (mut audience, values) = (Audience::default(), Values::over(&self.store.pool));
        let (request, object) = (Decider::no_request(), self.lineage.graph.object(resource));
        let mut principals = IndexMap::default();
        _ = Decider::tester(self, &request, now).with_memo(|tester| {
            tester.within(object, |tester| {
                tester.each_kind_of_subject(|tester, members| {
                    let (uses, _) = audience.uses.insert_full(tester.uses());
                    principals.extend(members.iter().map(|&member| (member, uses)));
                    ControlFlow::<()>::Continue(())
                })
            })
        });

        let is_principal = |id: TypeId| self.vocabulary.types[id.index()].principal;
        let is_usual = |id: TypeId| is_principal(id) || id == own_type;
        let types = (0..self.vocabulary.types.len() as u32).map(TypeId);
        let types: Vec<_> =
            types.filter(|&id| !id.is_declared_by_name() && id != TypeId::FUNCTION).collect();
        let name = values.name(resource);
        let table = values.name(self.origin(resource).object.entity);
        let grantees: IndexSet<_> =
            self.grantees(&table, usize::MAX).into_iter().flatten().collect();
        let mut tester = Decider::tester(self, &request, now);
        // The shared memo is no place for ids that only this decider knows.
        tester.solver.memo = Some(Box::default());
        tester.within(object, |tester| {
            let mut others: IndexSet<_> = tester.named_subjects().into_iter().collect();
            let unclassed =
                self.store.known[own_type.index()].iter().filter(|_| !is_principal(own_type));
            others.extend(unclassed.map(|&each| values.name(each)).chain(grantees.iter().cloned()));
            let mut uses_of = |subject: &Entity| {
                let id = tester.solver.values.entity(subject, &self.vocabulary)?;
                let is_granted = grantees.contains(subject);
                let own = tester.solver.values.type_of(id);
                let could_ask = is_usual(own) || is_granted || self.could_ask(id);
                (types.contains(&own)
                    && could_ask
                    && (is_granted || !principals.contains_key(&id)))
                .then_some(())?;
                tester.turn_to_subject(id);
                let mut uses = tester.uses();
                if is_granted {
                    self.add_granted(subject, &name, &mut uses, now);
                    principals.swap_remove(&id);
                }
                Some((own, audience.uses.insert_full(uses).0))
            };
            let stranger = |&id: &TypeId| Entity::new(self.vocabulary.type_name(id), "");
            audience.strangers = types.iter().filter_map(|id| uses_of(&stranger(id))).collect();
            let others: Vec<_> =
                others.into_iter().filter_map(|each| Some((uses_of(&each)?, each))).collect();
            let stands_out = |id: TypeId, uses: usize| {
                !audience.uses[uses].is_empty() && audience.strangers.get(&id) != Some(&uses)
            };
            let others = others.into_iter().filter(|&((id, uses), _)| stands_out(id, uses));
            let principals =
                principals.iter().filter(|&(&id, &uses)| stands_out(values.type_of(id), uses));
            audience.subjects = (others.map(|((_, uses), each)| (each, uses)))
                .chain(principals.map(|(&id, &uses)| (values.name(id), uses)))
                .collect();
            // No policy names columns as subjects, so what they may do, anyone may.
            let of_anyone = audience.strangers.get(&TypeId::COLUMN).copied();
            audience.strangers.retain(|&id, uses| is_usual(id) || Some(*uses) != of_anyone);
        });
        audience
    }

    /// Whether it is neither a group, whose members are listed instead, nor someone's data.
    fn could_ask(&self, id: EntityId) -> bool {
        let hierarchy = self.store.hierarchy();
        id.is_local()
            || hierarchy.children(id).next().is_none()
                && hierarchy.people(&hierarchy.above(&[id])).len() == 0
                && self.lineage.graph.object(id).version.is_none()
    }

    /// A favourable context leaves grants out, so those take ordinary decisions.
    fn add_granted(&self, subject: &Entity, resource: &Entity, uses: &mut Uses, now: Time) {
        for action in self.declared_actions() {
            let name = self.vocabulary.action_name(action);
            let request = Request::new(subject.clone(), name.into(), resource.clone());
            for purpose in self.purposes() {
                let decision = Decider::new(self, &request, now).decide_under(Some(purpose));
                let fields: Vec<_> = match decision.fields {
                    Some(fields) => fields.into_iter().map(Some).collect(),
                    None if decision.reason.outcome() == Outcome::Permit => vec![None],
                    None => Vec::new(),
                };
                uses.extend(fields.into_iter().map(|field| ((field, action, purpose), false)));
            }
        }
    }
}
