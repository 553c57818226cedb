//! Tells, revocations, and officers' acceptance of overrides.

use std::sync::Arc;

use sayso_grants::{Book, Formula, TellId};
use sayso_lang::value::{Entity, Time};
use sayso_lang::{Problem, Request};
use serde::{Deserialize, Serialize};

use crate::Engine;
use crate::duty::SuspensionKey;
use crate::memo::Dep;
use crate::write::Undo;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Telling {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    pub sender: Entity,
    pub receiver: Entity,
    pub formula: Formula,
}

#[derive(Clone, Debug)]
pub enum Revocation {
    /// Every tell with this label that is not yet revoked.
    Labelled(String),
    /// The tell that the write at this position made.
    At(u64),
}

/// An action that went through a denial.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Override {
    pub request: Arc<Request>,
    pub reason: String,
    pub time: Time,
    pub is_accepted: bool,
}

impl Engine {
    pub fn grants(&self) -> &Book {
        &self.grants
    }

    /// The position of the write that made each of the book's tells.
    pub fn tell_positions(&self) -> &[u64] {
        &self.tell_positions
    }

    pub fn into_grants(self) -> Book {
        self.grants
    }

    /// By the position of the write that recorded each.
    pub fn overrides(&self) -> &std::collections::BTreeMap<u64, Override> {
        &self.overrides
    }

    /// Call it before changing the book. `grantee` is whoever may hold something for the first time.
    pub(crate) fn mark_grants(
        &mut self,
        grantee: Option<&Entity>,
        undo: &mut Vec<Undo>,
    ) -> Result<(), Problem> {
        if let Some(grantee) = grantee {
            let id = self.intern(grantee)?;
            self.touch(Dep::Grantee(id));
        }
        self.touch(Dep::Grants);
        undo.push(Undo::Grants(self.grants.mark()));
        Ok(())
    }

    pub(crate) fn tell(
        &mut self,
        telling: &Telling,
        time: Time,
        undo: &mut Vec<Undo>,
    ) -> Result<(), Problem> {
        let Telling { label, sender, receiver, formula } = telling;
        self.mark_grants(Some(receiver), undo)?;
        let mut book = std::mem::take(&mut self.grants);
        let told = self.with_world(time, &[], |world| {
            book.tell(world, label.as_deref(), sender, receiver, formula.clone(), time)
        });
        self.grants = book;
        told.map_err(|rejection| Problem::new(rejection.to_string()))?;
        self.tell_positions.push(self.position + 1);
        Ok(())
    }

    pub(crate) fn tells_meant(&self, revocation: &Revocation) -> Result<Vec<TellId>, Problem> {
        match revocation {
            Revocation::At(position) => {
                self.tell_positions.binary_search(position).map(|tell| vec![TellId(tell)]).map_err(
                    |_| Problem::new(format!("the write at position {position} was no tell")),
                )
            }
            Revocation::Labelled(label) => Some(self.grants.labelled(label).to_vec())
                .filter(|tells| !tells.is_empty())
                .ok_or_else(|| {
                    let labels =
                        self.grants.tells().iter().filter_map(|tell| tell.label.as_deref());
                    Problem::new(format!("no tell has the label `@{label}`")).suggest(label, labels)
                }),
        }
    }

    pub(crate) fn revoke(
        &mut self,
        tells: &[TellId],
        time: Time,
        undo: &mut Vec<Undo>,
    ) -> Result<(), Problem> {
        self.mark_grants(None, undo)?;
        tells.iter().for_each(|&tell| _ = self.grants.revoke(tell, time));
        Ok(())
    }

    /// The latest override of the same request, unless it is accepted already.
    pub(crate) fn override_of(&self, request: &Request) -> Option<u64> {
        let &position = self.override_positions.get(&SuspensionKey::of(request))?.last()?;
        (!self.overrides.get(&position)?.is_accepted).then_some(position)
    }

    pub(crate) fn set_override(&mut self, position: u64, new: Option<Override>) -> Undo {
        let old = self.overrides.remove(&position);
        if let Some(Override { request, .. }) = new.as_ref().or(old.as_ref()) {
            let positions = self.override_positions.entry(SuspensionKey::of(request)).or_default();
            _ = if new.is_some() {
                positions.insert(position)
            } else {
                positions.remove(&position)
            };
        }
        self.overrides.extend(new.map(|new| (position, new)));
        Undo::Override(position, old.map(Box::new))
    }

    pub(crate) fn accept(&mut self, position: u64, undo: &mut Vec<Undo>) -> Result<(), Problem> {
        let old = self.overrides.get(&position).ok_or_else(|| {
            Problem::new(format!("the write at position {position} was no override"))
        })?;
        let accepted = Override { is_accepted: true, ..old.clone() };
        undo.push(self.set_override(position, Some(accepted)));
        Ok(())
    }
}
