//! What an entry of the ledger says. This JSON is format version 1, which docs/ledger.md describes:
//! a member may be added, but none may change.

use sayso_engine::{Case, Passage, Record, StoredDeed, StoredEvent};
use sayso_lang::Source;
use serde::{Deserialize, Serialize};

use super::notices::Subscription;
use crate::Entity;

const FORMAT: u32 = 1;

/// An unknown member is an error, so that an older server never follows half of a newer entry.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Payload {
    format: u32,
    /// For whom the actor wrote.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub principal: Option<Entity>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub because: Option<String>,
    /// Of the request that came with the entry's idempotency key.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fingerprint: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub admin: Option<Admin>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub event: Option<StoredEvent>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub clock: Vec<Passage>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    lapsed: Vec<Case>,
}

/// A change to what surrounds the engine.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Admin {
    Published { sources: Vec<Source>, forced: bool, from_files: bool },
    Set { space: String, name: String, value: serde_json::Value },
    Subscribed(Subscription),
    Unsubscribed(String),
    Zombies { new: Vec<String>, gone: Vec<String> },
}

impl Payload {
    pub fn new(Record { event, clock, lapsed }: Record) -> Self {
        Self {
            format: FORMAT,
            principal: None,
            because: None,
            fingerprint: None,
            admin: None,
            event,
            clock,
            lapsed,
        }
    }

    pub fn parse(json: &str) -> Result<Self, String> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }
        let newer = |format| {
            format!("it has format {format}, and this release reads only {FORMAT}; upgrade Sayso")
        };
        match serde_json::from_str::<Self>(json) {
            Ok(payload) if payload.format == FORMAT => Ok(payload),
            Ok(payload) => Err(newer(payload.format)),
            Err(error) => Err(match serde_json::from_str(json) {
                Ok(Versioned { format }) if format != FORMAT => newer(format),
                _ => error.to_string(),
            }),
        }
    }

    pub fn deed(&self) -> Option<&StoredDeed> {
        if let Some(StoredEvent::Acted(deed)) = &self.event { Some(deed) } else { None }
    }

    pub fn into_parts(self) -> (Option<Admin>, Record) {
        let Self { admin, event, clock, lapsed, .. } = self;
        (admin, Record { event, clock, lapsed })
    }
}
