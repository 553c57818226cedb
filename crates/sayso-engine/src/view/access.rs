//! Who may do what with what is held about a person.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use sayso_lang::value::{Entity, Time};
use sayso_lang::vocabulary::{PurposeId, TypeId};

use super::{Allowed, List, Right, Viewer};
use crate::Engine;
use crate::derived::Uses;
use crate::store::{EntityId, Values};

const SOMEONE: &str = "someone else";

impl Viewer<'_> {
    pub(super) fn access(&self) -> List<Allowed> {
        let after = self.wanted.after;
        let held = self.held_by_name().into_iter();
        let ahead = held.filter(|(name, _)| name.as_str() > after || after.starts_with(name));
        let rows = ahead.flat_map(|(name, id)| {
            let subjects = self.subjects_on(id).into_iter();
            subjects.map(move |(key, row)| (format!("{name}{key}"), (id, row)))
        });
        self.page(rows, |(id, (subject, rights))| Allowed {
            resource: self.values.name(id),
            subject,
            rights: rights.to_vec(),
        })
    }

    /// Each with their rights, under a key that says no more than the row does.
    fn subjects_on(&self, id: EntityId) -> BTreeMap<String, (String, Rc<[Right]>)> {
        let (is_shared, mut rows, mut unnamed) = (self.is_shared(id), BTreeMap::new(), Vec::new());
        for (subject, rights) in self.engine.rights_by_subject(id, self.own_type, self.now) {
            if !is_shared || subject.parse().ok().is_none_or(|subject| self.may_name(&subject)) {
                rows.insert(subject.clone(), (subject, rights));
            } else if !unnamed.contains(&rights) {
                unnamed.push(rights.clone());
                rows.insert(format!("{SOMEONE} {:08x}", unnamed.len()), (SOMEONE.into(), rights));
            }
        }
        rows
    }
}

impl Engine {
    /// Who may use any resource, in the form of a view for `person`.
    pub fn allowed(&self, resource: &Entity, person: &Entity, now: Time) -> Vec<Allowed> {
        let known = self.store.pool.find(resource).zip(self.vocabulary.type_of(person).ok());
        let subjects = known.map(|(id, own_type)| self.rights_by_subject(id, own_type, now));
        let allowed = |(subject, rights): (_, Rc<[Right]>)| Allowed {
            resource: resource.clone(),
            subject,
            rights: rights.to_vec(),
        };
        subjects.into_iter().flatten().map(allowed).collect()
    }

    /// Whether the controller has put them in a group, and holds no data about them.
    pub fn is_staff(&self, principal: &Entity) -> bool {
        let hierarchy = self.store.hierarchy();
        self.store.pool.find(principal).is_some_and(|id| {
            hierarchy.parents(id).next().is_some() && hierarchy.said_about(Some(id)).is_empty()
        })
    }

    fn rights_by_subject(
        &self,
        id: EntityId,
        own_type: TypeId,
        now: Time,
    ) -> BTreeMap<String, Rc<[Right]>> {
        let audience = self.audience(id, own_type, now);
        let width = self.field_names(&Values::over(&self.store.pool).name(id), now).len();
        let rights: Vec<Rc<[Right]>> =
            audience.uses.iter().map(|uses| self.rights(uses, width).into()).collect();
        let strangers = audience.strangers.iter().filter(|&(_, &uses)| !rights[uses].is_empty());
        let strangers = strangers
            .map(|(&id, &uses)| (format!("every {}", self.vocabulary.type_name(id)), uses));
        let subjects = audience.subjects.iter().map(|(subject, uses)| (subject.to_string(), *uses));
        strangers.chain(subjects).map(|(subject, uses)| (subject, rights[uses].clone())).collect()
    }

    /// Puts together the fields that have the same purposes. The resource has `width` fields.
    fn rights(&self, uses: &Uses, width: usize) -> Vec<Right> {
        let vocabulary = &self.vocabulary;
        let mut purposes: BTreeMap<_, BTreeSet<PurposeId>> = BTreeMap::new();
        for ((field, action, purpose), &pending) in uses {
            purposes.entry((*action, pending, field)).or_default().insert(*purpose);
        }
        let mut fields: BTreeMap<_, Vec<String>> = BTreeMap::new();
        for ((action, pending, field), purposes) in purposes {
            fields.entry((action, pending, purposes)).or_default().extend(field.clone());
        }
        let rights = fields.into_iter().map(|((action, pending, purposes), fields)| {
            let some = purposes.iter().filter(|_| purposes.len() < vocabulary.purposes.len());
            Right {
                action: vocabulary.action_name(action).into(),
                fields: if fields.len() < width { fields } else { Vec::new() },
                purposes: some.map(|&id| vocabulary.named_purpose(id).map(String::from)).collect(),
                pending,
            }
        });
        rights.collect()
    }
}
