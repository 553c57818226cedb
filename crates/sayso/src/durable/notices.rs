//! What subscribers are told. A notice goes in the outbox in the same commit as its entry.

use sayso_engine::{Manner, Zombie};
use sayso_ledger::Message;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::books::Books;
use super::payload::Payload;
use crate::{Reason, Time};

/// A kind of notice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Topic {
    /// The system has performed a duty, which something outside must now carry out.
    SystemDuty,
    /// A window has closed with its duty unfulfilled.
    Violation,
    /// A conflict or an override waits for an officer.
    Review,
    /// An object has become a zombie.
    Zombie,
}

/// Who is told what.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Subscription {
    /// The destination of its messages in the outbox.
    pub name: String,
    /// For whoever delivers them.
    pub address: String,
    /// What it is told of.
    pub topics: Vec<Topic>,
}

impl Subscription {
    /// It replaces an earlier one of the same name.
    pub fn new(name: &str, address: &str, topics: impl IntoIterator<Item = Topic>) -> Self {
        Self { name: name.into(), address: address.into(), topics: topics.into_iter().collect() }
    }
}

impl Books {
    pub(super) fn is_subscribed(&self, topic: Topic) -> bool {
        self.subscriptions.values().any(|subscription| subscription.topics.contains(&topic))
    }

    /// A message for each notice of an entry and each subscription to it.
    pub(super) fn messages(
        &self,
        position: u64,
        time: Time,
        payload: &Payload,
        zombies: &[Zombie],
    ) -> Vec<Message> {
        if self.subscriptions.is_empty() {
            return Vec::new();
        }
        let mut notices: Vec<_> =
            self.review_in(payload).map(|data| (Topic::Review, data)).into_iter().collect();
        for passage in &payload.clock {
            notices.extend(passage.performed().map(|duty| (Topic::SystemDuty, json!(duty))));
            notices.extend(passage.violated.iter().map(|duty| (Topic::Violation, json!(duty))));
        }
        notices.extend(zombies.iter().map(|zombie| (Topic::Zombie, json!(zombie))));
        let mut messages = Vec::new();
        for ((topic, data), number) in notices.into_iter().zip(1..) {
            let body = json!({"id": format!("{position}-{number}"), "topic": topic, "position": position, "time": time, "data": data});
            let told = self
                .subscriptions
                .values()
                .filter(|subscription| subscription.topics.contains(&topic));
            messages.extend(told.map(|each| Message {
                destination: each.name.clone(),
                position,
                body: body.to_string(),
            }));
        }
        messages
    }

    fn review_in(&self, payload: &Payload) -> Option<Value> {
        let deed = payload.deed()?;
        let request = deed.request.to_string();
        match deed.reason {
            Reason::Override => {
                Some(json!({"kind": "override", "request": request, "reason": deed.overriding}))
            }
            Reason::Review if deed.manner != Manner::Observed && !self.is_queued(&deed.request) => {
                Some(json!({"kind": "conflict", "request": request}))
            }
            _ => None,
        }
    }
}
