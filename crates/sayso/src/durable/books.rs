//! What follows from the ledger besides the engine's state.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use sayso_engine::{Manner, StoredEvent};
use sayso_lang::Source;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::notices::Subscription;
use super::payload::Admin;
use super::write::digest;
use crate::{Entity, Policy, Reason, Request, Time};

/// One published policy.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PolicyVersion {
    /// Of the entry that published it, which is also its version.
    pub position: u64,
    /// When it came into force.
    pub time: Time,
    /// Who published it.
    pub actor: String,
    /// Why, in their words.
    pub because: Option<String>,
    /// The names of its files.
    pub files: Vec<String>,
    /// Whether lint errors would have been let pass.
    pub forced: bool,
    /// Whether it came from the files that a server was started with.
    pub from_files: bool,
}

/// A recorded request that waits for an officer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Review {
    /// Of the entry that first recorded it.
    pub position: u64,
    /// When that was.
    pub time: Time,
    /// What is asked.
    pub request: Request,
}

/// Where an entry stands, and who wrote it.
pub(super) struct Heading<'e> {
    pub position: u64,
    pub time: Time,
    pub actor: &'e str,
    pub because: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Books {
    /// The one in force.
    #[serde(serialize_with = "as_sources", deserialize_with = "from_sources")]
    pub policy: Policy,
    pub policies: Vec<PolicyVersion>,
    /// Of the last policy that was published from files.
    pub files_digest: Option<String>,
    /// The position of each speaker's last submission.
    pub versions: HashMap<Entity, u64>,
    pub settings: BTreeMap<String, BTreeMap<String, serde_json::Value>>,
    pub subscriptions: BTreeMap<String, Subscription>,
    /// Those that subscribers have been told of.
    pub zombies: BTreeSet<String>,
    /// By the request's JSON.
    reviews: HashMap<String, (u64, Time, sayso_lang::Request)>,
}

fn as_sources<S: Serializer>(policy: &Policy, serializer: S) -> Result<S::Ok, S::Error> {
    policy.0.sources.serialize(serializer)
}

fn from_sources<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Policy, D::Error> {
    Policy::checked(&Vec::deserialize(deserializer)?).map_err(D::Error::custom)
}

/// Names and order are left out, since they follow from where the files lie.
pub(super) fn digest_of_files(sources: &[Source]) -> String {
    let mut texts: Vec<_> = sources.iter().map(|source| source.text().as_bytes()).collect();
    texts.sort_unstable();
    digest(texts)
}

fn identity(request: &sayso_lang::Request) -> String {
    serde_json::to_string(request).unwrap_or_default()
}

impl Books {
    pub fn new(policy: Policy) -> Self {
        let (policies, files_digest, versions, settings, subscriptions, zombies, reviews) =
            Default::default();
        Self { policy, policies, files_digest, versions, settings, subscriptions, zombies, reviews }
    }

    pub fn policy_version(&self) -> u64 {
        self.policies.last().map_or(0, |version| version.position)
    }

    pub fn setting(&self, space: &str, name: &str) -> Option<&serde_json::Value> {
        self.settings.get(space)?.get(name)
    }

    pub fn is_queued(&self, request: &sayso_lang::Request) -> bool {
        !self.reviews.is_empty() && self.reviews.contains_key(&identity(request))
    }

    /// In order. Some may have ceased to be under review.
    pub fn queued(&self) -> Vec<Review> {
        let review = |&(position, time, ref request): &(_, _, sayso_lang::Request)| Review {
            position,
            time,
            request: Request(request.clone()),
        };
        let mut all: Vec<_> = self.reviews.values().map(review).collect();
        all.sort_unstable_by_key(|review| review.position);
        all
    }

    pub fn note_event(&mut self, heading: &Heading<'_>, event: &StoredEvent) {
        let answered = match event {
            StoredEvent::Submitted { speaker, .. } => {
                self.versions.insert(speaker.clone(), heading.position);
                return;
            }
            StoredEvent::Acted(deed) if deed.manner == Manner::Observed => return,
            StoredEvent::Acted(deed) if deed.reason == Reason::Review => {
                let review = (heading.position, heading.time, (*deed.request).clone());
                self.reviews.entry(identity(&deed.request)).or_insert(review);
                return;
            }
            StoredEvent::Acted(deed) => &*deed.request,
            StoredEvent::Settled { request, .. } => request,
            _ => return,
        };
        if !self.reviews.is_empty() {
            self.reviews.remove(&identity(answered));
        }
    }

    pub fn note_admin(
        &mut self,
        Heading { position, time, actor, because }: Heading<'_>,
        admin: Admin,
    ) {
        match admin {
            Admin::Published { sources, forced, from_files } => {
                let files = sources.iter().map(|source| source.name().into()).collect();
                self.policies.push(PolicyVersion {
                    position,
                    time,
                    actor: actor.into(),
                    because,
                    files,
                    forced,
                    from_files,
                });
                if from_files {
                    self.files_digest = Some(digest_of_files(&sources));
                }
            }
            Admin::Set { space, name, value } => {
                let space = self.settings.entry(space).or_default();
                _ = if value.is_null() { space.remove(&name) } else { space.insert(name, value) };
            }
            Admin::Subscribed(subscription) => {
                _ = self.subscriptions.insert(subscription.name.clone(), subscription)
            }
            Admin::Unsubscribed(name) => _ = self.subscriptions.remove(&name),
            Admin::Zombies { new, gone } => {
                gone.iter().for_each(|entity| _ = self.zombies.remove(entity));
                self.zombies.extend(new);
            }
        }
    }
}
