//! The evidence for one action, and its check. This JSON is bundle format 1, which docs/evidence.md
//! describes: a member may be added, but none may change.

use std::collections::{BTreeMap, HashSet};
use std::fmt;
use std::str::FromStr;

use sayso_engine::{Engine, StoredDeed};
use sayso_grants::{Assumption, Formula, Link, Offered, Proof, TellId, is_fact};
use sayso_ledger::{Checkpoint, Excerpt};
use serde::{Deserialize, Serialize};

use super::VerifierKey;
use super::trial::{Exhibits, Selection};
use crate::durable::entry::Played;
use crate::state::explanation_before;
use crate::{Entity, Error, ErrorKind, Outcome, Reason, Time};

pub(super) const FORMAT: u32 = 1;

/// The evidence for one action: its entry, the entries that its decision rested on, and the proof
/// that each is in a signed ledger. It displays as JSON, and parses from that.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bundle {
    pub(super) sayso_bundle: u32,
    /// The position of the action.
    pub(super) action: u64,
    pub(super) checkpoint: String,
    pub(super) entries: Vec<Excerpt>,
    /// `None` if the decision cannot be worked out from a few entries.
    pub(super) grounds: Option<Grounds>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Grounds {
    pub entries: Selection,
    /// Their tells and deeds are numbered within those entries.
    pub grants: Vec<Grant>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Grant {
    pub resource: Entity,
    pub purpose: Option<String>,
    pub proof: Proof,
    pub chain: Vec<Link>,
}

/// What a sound [`Bundle`] shows.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Evidence {
    /// Of the action's entry.
    pub position: u64,
    /// When it was recorded.
    pub time: Time,
    /// Who recorded it.
    pub actor: String,
    /// The request, spelled as in a test.
    pub request: String,
    /// Of the decision that was recorded.
    pub outcome: Outcome,
    /// Likewise.
    pub reason: Reason,
    /// The reason that was given for an override.
    pub overriding: Option<String>,
    /// The entry in which an officer accepted that override.
    pub accepted_at: Option<u64>,
    /// The size of the signed checkpoint that covers every entry.
    pub checkpoint_size: u64,
    /// The positions of the bundle's entries.
    pub entries: Vec<u64>,
    /// How many proofs of grants were checked.
    pub proofs: usize,
    /// The decision as those entries alone give it. `None` if the bundle shows only what was recorded.
    pub explanation: Option<String>,
}

fn unsound(cause: impl fmt::Display) -> Error {
    Error::new(ErrorKind::Invalid, cause)
}

impl Bundle {
    /// The most bytes of JSON that are read as a bundle.
    pub const MAX_BYTES: usize = 256 << 20;

    /// Checks the bundle against the auditor's own copy of the ledger's key, and reads nothing else.
    /// The error says why it is not sound.
    pub fn verify(&self, key: &VerifierKey) -> Result<Evidence, Error> {
        let checkpoint = Checkpoint::open(&self.checkpoint, &key.0)
            .map_err(|flaw| unsound(format!("the checkpoint: {flaw}")))?;
        let mut entries = BTreeMap::new();
        for excerpt in &self.entries {
            let entry =
                Played::read(excerpt.open(&checkpoint).map_err(unsound)?).map_err(unsound)?;
            if let Some(twice) = entries.insert(entry.position, entry) {
                return Err(unsound(format!("entry {} is given twice", twice.position)));
            }
        }
        let exhibits = Exhibits::new(entries).map_err(unsound)?;
        let position = self.action;
        let (entry, deed) = exhibits
            .action(position)
            .ok_or_else(|| unsound(format!("the bundle has no action at position {position}")))?;
        let acceptance = exhibits.entries.values().find(|entry| entry.accepts(position));
        let explanation =
            self.grounds.as_ref().map(|grounds| grounds.check(&exhibits, entry, deed));
        Ok(Evidence {
            position,
            time: entry.time,
            actor: entry.actor.clone(),
            request: deed.request.to_string(),
            outcome: deed.reason.outcome(),
            reason: deed.reason,
            overriding: deed.overriding.clone(),
            accepted_at: acceptance.map(|entry| entry.position),
            checkpoint_size: checkpoint.size(),
            entries: exhibits.entries.keys().copied().collect(),
            proofs: self.grounds.as_ref().map_or(0, |grounds| grounds.grants.len()),
            explanation: explanation.transpose()?,
        })
    }
}

impl Grounds {
    /// Gives the explanation, if these grounds lead to the decision that was recorded.
    pub fn check(
        &self,
        exhibits: &Exhibits,
        action: &Played,
        deed: &StoredDeed,
    ) -> Result<String, Error> {
        if self.entries.keys().any(|&position| position >= action.position) {
            return Err(unsound("a decision cannot rest on what came after it"));
        }
        let mut assumed: BTreeMap<TellId, Vec<&Formula>> = BTreeMap::new();
        for link in self.grants.iter().flat_map(|grant| &grant.chain) {
            assumed.entry(link.tell).or_default().extend(facts_in(&link.proof));
        }
        let mut held = HashSet::new();
        let before_tell = |engine: &Engine, time| {
            let tell = TellId(engine.grants().tells().len());
            let facts = assumed.get(&tell).into_iter().flatten();
            engine.with_world(time, &[], |world| {
                held.extend(facts.filter(|fact| is_fact(world, fact)).map(|&fact| (tell, fact)));
            });
        };
        let engine = exhibits.play(&self.entries, before_tell).map_err(unsound)?;
        let explanation = explanation_before(&engine, &deed.action(), action.time);
        let (reason, recorded) = (explanation.decision.reason, deed.reason);
        if reason != recorded {
            return Err(unsound(format!(
                "its entries lead to {} because {reason}, but {} because {recorded} was recorded",
                reason.outcome(),
                recorded.outcome()
            )));
        }
        let needed = uses_needing_grants(&engine, deed, action.time);
        if !needed
            .iter()
            .map(|(on, purpose)| (on, purpose))
            .eq(self.grants.iter().map(|it| (&it.resource, &it.purpose)))
        {
            return Err(unsound("it does not have one proof for each use that needed a grant"));
        }
        for Grant { resource, purpose, proof, chain } in &self.grants {
            let (request, purpose) = (&deed.request, purpose.as_deref());
            let offered = Offered {
                subject: &request.subject,
                action: &request.action,
                resource,
                purpose,
                proof,
                chain,
            };
            let checked = engine.with_world(action.time, &[purpose], |world| {
                engine
                    .grants()
                    .accept(&offered, world, action.time, |tell, fact| held.contains(&(tell, fact)))
            });
            checked
                .map_err(|rejection| unsound(format!("the proof for {resource}: {rejection}")))?;
        }
        Ok(explanation.to_string())
    }
}

pub(super) fn uses_needing_grants(
    engine: &Engine,
    deed: &StoredDeed,
    time: Time,
) -> Vec<(Entity, Option<String>)> {
    let needed = (deed.reason == Reason::Grant).then(|| engine.grants_needed(&deed.request, time));
    needed.flatten().unwrap_or_default()
}

pub(super) fn facts_in(proof: &Proof) -> impl Iterator<Item = &Formula> {
    proof.assumptions.iter().filter_map(|assumption| match assumption {
        Assumption::Fact(fact) => Some(fact),
        _ => None,
    })
}

impl FromStr for Bundle {
    type Err = Error;

    fn from_str(json: &str) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Versioned {
            sayso_bundle: u32,
        }
        let malformed =
            |cause| Error::new(ErrorKind::Invalid, format!("not an evidence bundle: {cause}"));
        if json.len() > Self::MAX_BYTES {
            return Err(malformed(format!("it has more than {} bytes", Self::MAX_BYTES)));
        }
        let json = json.trim_start_matches('\u{feff}');
        match serde_json::from_str(json).map_err(|error| malformed(error.to_string()))? {
            Versioned { sayso_bundle: FORMAT } => {
                serde_json::from_str(json).map_err(|error| malformed(error.to_string()))
            }
            Versioned { sayso_bundle: newer } => Err(Error::new(
                ErrorKind::Invalid,
                format!(
                    "the bundle has format {newer}, and this release reads only {FORMAT}; upgrade Sayso"
                ),
            )),
        }
    }
}

impl fmt::Display for Bundle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&serde_json::to_string_pretty(self).map_err(|_| fmt::Error)?)
    }
}

impl fmt::Debug for Bundle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Bundle").field("action", &self.action).finish_non_exhaustive()
    }
}
