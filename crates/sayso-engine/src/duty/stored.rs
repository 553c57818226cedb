//! A duty that is owed, by name, as entries and snapshots hold it.

use std::sync::Arc;

use sayso_lang::Request;
use sayso_lang::value::{Entity, Value};
use sayso_lang::vocabulary::Vocabulary;
use serde::{Deserialize, Serialize};

use super::{Clause, Holder, Owed, Scene};
use crate::Engine;
use crate::voice::Loaded;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StoredOwed {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) speaker: Option<Entity>,
    /// Positions in what the speaker, or the controller, said at that moment.
    pub(super) statement: usize,
    duty: usize,
    action: String,
    holder: Holder,
    objects: Vec<Entity>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    bindings: Vec<(u8, Value)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    scenes: Vec<StoredScene>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    covered_by: Option<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredScene {
    resource: Entity,
    dataset: Entity,
    asked: Entity,
    purpose: String,
}

impl Owed {
    /// Without its request, which the duties of one decision share.
    pub(crate) fn stored(&self, vocabulary: &Vocabulary) -> StoredOwed {
        let scene = |Scene { resource, dataset, asked, purpose }: Scene| StoredScene {
            resource,
            dataset,
            asked,
            purpose: vocabulary.purpose_name(purpose).into(),
        };
        StoredOwed {
            speaker: self.clause.speaker.clone(),
            statement: self.clause.statement,
            duty: self.clause.duty,
            action: vocabulary.action_name(self.duty().action).into(),
            holder: self.holder.clone(),
            objects: self.objects.to_vec(),
            bindings: self.bindings.clone(),
            scenes: self.scenes.iter().cloned().map(scene).collect(),
            covered_by: self.covered_by,
        }
    }
}

impl StoredOwed {
    /// As a duty of `loaded`. The error says what does not fit.
    pub(super) fn within(
        &self,
        loaded: &Arc<Loaded>,
        request: &Arc<Request>,
        vocabulary: &Vocabulary,
    ) -> Result<Owed, String> {
        let Self {
            speaker,
            statement,
            duty,
            action,
            holder,
            objects,
            bindings,
            scenes,
            covered_by,
        } = self.clone();
        let written =
            loaded.program.statements.get(statement).and_then(|permit| permit.duties.get(duty));
        if written.is_none_or(|written| vocabulary.action_name(written.action) != action) {
            return Err(format!("no permit has its duty to `{action}`"));
        }
        for party in objects.iter().chain(holder.entity()).chain(&speaker) {
            vocabulary.type_id(party.type_name()).map_err(|problem| problem.message)?;
        }
        let scene = |StoredScene { resource, dataset, asked, purpose }| {
            let purpose = vocabulary.purpose_id(&purpose).map_err(|problem| problem.message)?;
            Ok(Scene { resource, dataset, asked, purpose })
        };
        Ok(Owed {
            clause: Clause { speaker, loaded: loaded.clone(), statement, duty },
            holder,
            objects: objects.into(),
            bindings,
            scenes: scenes.into_iter().map(scene).collect::<Result<_, String>>()?,
            request: request.clone(),
            covered_by,
        })
    }
}

impl Engine {
    pub(crate) fn stored_owed(&self, all: &[Owed]) -> Vec<StoredOwed> {
        all.iter().map(|owed| owed.stored(&self.vocabulary)).collect()
    }

    /// The duties of a decision that was made in this very state.
    pub(crate) fn recalled_owed(
        &self,
        all: &[StoredOwed],
        request: &Arc<Request>,
    ) -> Result<Vec<Owed>, String> {
        let recall = |stored: &StoredOwed| {
            let loaded = match &stored.speaker {
                None => &self.controller,
                Some(speaker) => {
                    let said =
                        self.store.pool.find(speaker).and_then(|id| self.speakers.said.get(&id));
                    &said.ok_or_else(|| format!("{speaker} has said nothing"))?.loaded
                }
            };
            stored.within(loaded, request, &self.vocabulary)
        };
        all.iter().map(recall).collect()
    }
}
