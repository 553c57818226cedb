//! Finds as many of a record's fields as are permitted together.

use std::collections::BTreeSet;

use sayso_engine::Engine;

use crate::{Outcome, Time};

/// A request for some fields of a record, and its decision.
pub(super) struct Trial<'f> {
    pub fields: BTreeSet<&'f str>,
    pub request: sayso_lang::Request,
    pub decision: sayso_engine::Decision,
}

impl Trial<'_> {
    pub fn is_permit(&self) -> bool {
        self.decision.reason.outcome() == Outcome::Permit
    }
}

pub(super) struct Releaser<'e> {
    pub engine: &'e Engine,
    pub now: Time,
}

impl Releaser<'_> {
    /// The request must cover all of `fields`.
    fn decide<'f>(&self, request: sayso_lang::Request, fields: BTreeSet<&'f str>) -> Trial<'f> {
        Trial { decision: self.engine.decide(&request, self.now), request, fields }
    }

    fn ask_for<'f>(&self, request: &sayso_lang::Request, fields: BTreeSet<&'f str>) -> Trial<'f> {
        let named = fields.iter().map(|&field| field.into()).collect();
        self.decide(sayso_lang::Request { fields: named, ..request.clone() }, fields)
    }

    /// Asks for the fields that each denial lists as permitted, until they are permitted together.
    fn shrink<'f>(&self, mut trial: Trial<'f>) -> Option<Trial<'f>> {
        while !trial.is_permit() {
            let listed = trial.decision.fields.iter().flatten();
            let fewer: BTreeSet<_> =
                listed.filter_map(|each| trial.fields.get(&**each).copied()).collect();
            (!fewer.is_empty() && fewer.len() < trial.fields.len()).then_some(())?;
            trial = self.ask_for(&trial.request, fewer);
        }
        Some(trial)
    }

    pub fn most_of<'f>(
        &self,
        request: sayso_lang::Request,
        wanted: BTreeSet<&'f str>,
    ) -> Trial<'f> {
        let whole = self.decide(request, wanted.clone());
        if wanted.is_empty() || whole.decision.message.is_some() {
            return whole;
        }
        let exact = self.ask_for(&whole.request, wanted.clone());
        // A `before` duty was performed for the request as it was made, and counts for no other.
        if !exact.is_permit() && whole.is_permit() {
            return whole;
        }
        // For `any`, a denial lists the fields of all purposes, and one purpose must do for all.
        let purposes = self.engine.vocabulary().purposes.keys().skip(1).rev();
        let by_purpose = purposes
            .filter(|_| whole.request.purpose.as_deref() == Some("any"))
            .filter_map(|name| {
                let request =
                    sayso_lang::Request { purpose: Some(name.clone()), ..whole.request.clone() };
                let mut trial = self.shrink(self.ask_for(&request, wanted.clone()))?;
                trial.decision.purpose = Some(name.clone());
                Some(trial)
            });
        let best = self.shrink(exact).or_else(|| by_purpose.max_by_key(|trial| trial.fields.len()));
        best.unwrap_or_else(|| self.ask_for(&whole.request, wanted))
    }
}
