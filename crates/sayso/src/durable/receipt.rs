//! What a caller gets back from a write.

use std::sync::Arc;

use super::payload::Payload;
use crate::{Decision, Explanation};

/// Proof that a write is durable.
#[derive(Clone, Debug)]
pub struct Receipt {
    pub(super) position: u64,
    pub(super) decision: Option<Decision>,
    /// The request of an action, as it was stored.
    pub(super) request: Option<Arc<sayso_lang::Request>>,
    pub(super) explanation: Option<Explanation>,
    pub(super) is_repeat: bool,
    pub(super) warnings: Vec<String>,
}

impl Receipt {
    pub(super) fn at(position: u64) -> Self {
        Self {
            position,
            decision: None,
            request: None,
            explanation: None,
            is_repeat: false,
            warnings: Vec::new(),
        }
    }

    pub(super) fn of(position: u64, payload: &Payload) -> Self {
        let deed = payload.deed();
        let decision =
            deed.map(|deed| Decision { inner: deed.decision(), position: Some(position) });
        Self { decision, request: deed.map(|deed| deed.request.clone()), ..Self::at(position) }
    }

    /// Of the write's entry. Any server that has reached it honours the write.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The decision on an action.
    pub fn decision(&self) -> Option<&Decision> {
        self.decision.as_ref()
    }

    /// If it was [asked for](super::Write::explained), and the write is no repeat.
    pub fn explanation(&self) -> Option<&Explanation> {
        self.explanation.as_ref()
    }

    /// Whether the ledger had this write already, so that nothing was added.
    pub fn is_repeat(&self) -> bool {
        self.is_repeat
    }

    /// For a policy: what its files say that does not count, since a write has said otherwise.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
