//! What only Sayso's own server needs of a ledger: settings, subscriptions, and the guards on its
//! callers. None of it is public.

use std::collections::BTreeMap;

use super::notices::Subscription;
use super::payload::Admin;
use super::write::Kind;
use super::{Durable, Write};
use crate::Error;

#[doc(hidden)]
impl Write {
    /// Changes a [setting](Durable::setting). `None` and `null` remove it.
    pub fn set(space: &str, name: &str, value: Option<serde_json::Value>) -> Self {
        Self::of(Kind::Admin(Admin::Set {
            space: space.into(),
            name: name.into(),
            value: value.unwrap_or_default(),
        }))
    }

    /// From now on, notices are put in the ledger's outbox under the subscription's name.
    pub fn subscribe(subscription: Subscription) -> Self {
        Self::of(Kind::Admin(Admin::Subscribed(subscription)))
    }

    /// Ends a subscription.
    pub fn unsubscribe(name: &str) -> Self {
        Self::of(Kind::Admin(Admin::Unsubscribed(name.into())))
    }

    /// Refuses all but the [principal's](Self::principal) own submissions, tells and revocations.
    pub fn only_own(self) -> Self {
        Self { only_own: true, ..self }
    }

    /// Publishes nothing if these texts were the last to be published this way, whatever has been
    /// published otherwise since.
    pub fn from_files(self) -> Self {
        Self { is_from_files: true, ..self }
    }

    /// Makes it a conflict if the setting has a value already.
    pub fn if_unset(self) -> Self {
        Self { if_unset: true, ..self }
    }
}

#[doc(hidden)]
impl Durable {
    /// Why each snapshot that was of no use when it was opened was passed over.
    pub fn snapshots_passed_over(&self) -> &[String] {
        &self.0.passed_over
    }

    /// One value of a small map that is kept in the ledger, and so is the same on every server.
    pub fn setting(&self, space: &str, name: &str) -> Result<Option<serde_json::Value>, Error> {
        Ok(self.0.replica.books()?.setting(space, name).cloned())
    }

    /// Every setting in a space, by name.
    pub fn settings(&self, space: &str) -> Result<BTreeMap<String, serde_json::Value>, Error> {
        Ok(self.0.replica.books()?.settings.get(space).cloned().unwrap_or_default())
    }

    /// By name.
    pub fn subscriptions(&self) -> Result<Vec<Subscription>, Error> {
        Ok(self.0.replica.books()?.subscriptions.values().cloned().collect())
    }
}
