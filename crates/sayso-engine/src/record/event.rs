//! Events by name. Their JSON is part of the ledger's format, so a member may be added but never changed.

use std::sync::Arc;

use sayso_grants::DeedId;
use sayso_lang::value::Entity;
use sayso_lang::{Derivation, Reason, Request, Source};
use serde::{Deserialize, Serialize};

use crate::duty::StoredOwed;
use crate::report::Report;
use crate::write::Changes;
use crate::{Action, Case, Decision, Deed, Duty, Engine, Event, Manner, Revocation, Telling};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum StoredEvent {
    Wrote(Changes),
    Submitted {
        speaker: Entity,
        text: Source,
    },
    Acted(Box<StoredDeed>),
    Completed(u64),
    Told(Box<Telling>),
    /// The positions of the tells.
    Revoked(Vec<u64>),
    Accepted(u64),
    Settled {
        request: Box<Request>,
        cases: Vec<Case>,
        approved: bool,
    },
    Derived {
        derivation: Box<Derivation>,
        sources: Vec<Entity>,
        uses: Vec<StoredDeed>,
    },
    Ingested(Vec<Report>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StoredDeed {
    pub request: Arc<Request>,
    pub manner: Manner,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub overriding: Option<String>,
    pub reason: Reason,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    fields: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    message: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    duties: Vec<Duty>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    owed: Vec<StoredOwed>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub spends: Vec<DeedId>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub effects: Changes,
}

impl StoredDeed {
    /// Without its effects, the duties that it brought and the deeds that it spent.
    pub fn bare(&self) -> Self {
        Self { owed: Vec::new(), spends: Vec::new(), effects: Vec::new(), ..self.clone() }
    }

    pub fn action(&self) -> Action {
        let Self { request, manner, overriding, .. } = self;
        Action { request: request.clone(), manner: *manner, overriding: overriding.clone() }
    }

    /// The decision as its caller got it.
    pub fn decision(&self) -> Decision {
        Decision {
            fields: self.fields.clone(),
            message: self.message.clone(),
            duties: self.duties.clone(),
            spends: self.spends.clone(),
            ..Decision::denial(self.reason, String::new())
        }
    }
}

impl Engine {
    fn stored_deed(&self, Deed { action, decision, effects }: &Deed) -> StoredDeed {
        let Action { request, manner, overriding } = action.clone();
        StoredDeed {
            request,
            manner,
            overriding,
            reason: decision.reason,
            fields: decision.fields.clone(),
            message: decision.message.clone(),
            duties: decision.duties.clone(),
            owed: self.stored_owed(&decision.owed),
            spends: decision.spends.clone(),
            effects: effects.clone(),
        }
    }

    fn recalled_deed(&self, stored: &StoredDeed) -> Result<Deed, String> {
        let StoredDeed { request, owed, effects, .. } = stored;
        Ok(Deed {
            action: stored.action(),
            decision: Decision { owed: self.recalled_owed(owed, request)?, ..stored.decision() },
            effects: effects.clone(),
        })
    }

    pub(super) fn stored_event(&self, event: &Event) -> StoredEvent {
        match event.clone() {
            Event::Wrote(changes) => StoredEvent::Wrote(changes),
            Event::Submitted { speaker, text } => StoredEvent::Submitted { speaker, text },
            Event::Acted(deed) => StoredEvent::Acted(Box::new(self.stored_deed(&deed))),
            Event::Completed(position) => StoredEvent::Completed(position),
            Event::Told(telling) => StoredEvent::Told(telling),
            Event::Revoked(tells) => {
                StoredEvent::Revoked(tells.iter().map(|tell| self.tell_positions[tell.0]).collect())
            }
            Event::Accepted(position) => StoredEvent::Accepted(position),
            Event::Settled { request, cases, approved } => {
                StoredEvent::Settled { request, cases, approved }
            }
            Event::Derived { derivation, sources, uses } => {
                let uses = uses.iter().map(|deed| self.stored_deed(deed)).collect();
                StoredEvent::Derived { derivation, sources, uses }
            }
            Event::Ingested(reports) => StoredEvent::Ingested(reports),
        }
    }

    pub(super) fn recalled_event(&self, stored: &StoredEvent) -> Result<Event, String> {
        Ok(match stored.clone() {
            StoredEvent::Wrote(changes) => Event::Wrote(changes),
            StoredEvent::Submitted { speaker, text } => Event::Submitted { speaker, text },
            StoredEvent::Acted(deed) => Event::Acted(Box::new(self.recalled_deed(&deed)?)),
            StoredEvent::Completed(position) => Event::Completed(position),
            StoredEvent::Told(telling) => Event::Told(telling),
            StoredEvent::Revoked(positions) => {
                let tells = positions
                    .into_iter()
                    .map(|position| self.tells_meant(&Revocation::At(position)));
                Event::Revoked(
                    tells
                        .collect::<Result<Vec<_>, _>>()
                        .map_err(|problem| problem.message)?
                        .concat(),
                )
            }
            StoredEvent::Accepted(position) => Event::Accepted(position),
            StoredEvent::Settled { request, cases, approved } => {
                Event::Settled { request, cases, approved }
            }
            StoredEvent::Derived { derivation, sources, uses } => {
                let uses =
                    uses.iter().map(|deed| self.recalled_deed(deed)).collect::<Result<_, _>>()?;
                Event::Derived { derivation, sources, uses }
            }
            StoredEvent::Ingested(reports) => Event::Ingested(reports),
        })
    }
}
