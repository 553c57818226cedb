//! Who may do what with what is held about a person.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use sayso_lang::vocabulary::PurposeId;

use super::{Allowed, List, Right, Viewer};
use crate::derived::Uses;

impl Viewer<'_> {
    pub(super) fn access(&self) -> List<Allowed> {
        let (engine, after) = (self.engine, self.wanted.after);
        let held = self.held_by_name().into_iter();
        let ahead = held.filter(|(name, _)| name.as_str() > after || after.starts_with(name));
        let rows = ahead.flat_map(|(name, id)| {
            let audience = engine.audience(id, self.own_type, self.now);
            let width = engine.field_names(&self.values.name(id), self.now).len();
            let rights: Vec<Rc<[Right]>> =
                audience.uses.iter().map(|uses| self.rights(uses, width).into()).collect();
            let strangers =
                audience.strangers.iter().filter(|&(_, &uses)| !rights[uses].is_empty());
            let strangers = strangers
                .map(|(&id, &uses)| (format!("every {}", engine.vocabulary.type_name(id)), uses));
            let subjects =
                audience.subjects.iter().map(|(subject, uses)| (subject.to_string(), *uses));
            let subjects: BTreeMap<_, _> = strangers.chain(subjects).collect();
            subjects.into_iter().map(move |(subject, uses)| {
                (format!("{name}{subject}"), (id, subject, rights[uses].clone()))
            })
        });
        self.page(rows, |(id, subject, rights)| Allowed {
            resource: self.values.name(id),
            subject,
            rights: rights.to_vec(),
        })
    }

    /// Puts together the fields that have the same purposes. The resource has `width` fields.
    fn rights(&self, uses: &Uses, width: usize) -> Vec<Right> {
        let vocabulary = &self.engine.vocabulary;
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
