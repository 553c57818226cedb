//! What one action comes to: a finding, a case for the auditor of proofs, or neither.

use std::sync::Arc;

use sayso_engine::{Action, Decision, Engine, Explanation, Manner};
use sayso_grants::{DeedId, Moment};
use sayso_lang::value::{Entity, spelling};
use sayso_lang::{Outcome, Place, Reason, Request};

use super::{Finding, Kind, Verdict};
use crate::Time;

/// Findings beyond these say only which statement decided.
const EXPLAINED: usize = 1_000;

/// Each resource and purpose that needs a grant.
pub(super) type Uses = Vec<(Entity, Option<String>)>;

/// An action that only a proof can justify.
pub(super) struct Case {
    /// What is reported unless a proof justifies it; made late for one that a live grant permitted.
    pub finding: Option<Box<Finding>>,
    pub origin: Origin,
    pub request: Arc<Request>,
    pub uses: Uses,
    pub moment: Moment,
    pub deed: Option<DeedId>,
    /// Of its write, if it is an override.
    pub position: Option<u64>,
    pub is_accepted: bool,
}

#[derive(Clone)]
pub(super) enum Origin {
    Line(usize),
    Step(Place),
    #[cfg(feature = "ledger")]
    Entry(u64),
}

pub(super) fn happened(action: &Action, decision: &Decision) -> bool {
    action.manner == Manner::Observed || decision.reason.outcome() == Outcome::Permit
}

/// What proofs must cover for the action to be justified; `None` if they have no say.
pub(super) fn uses(
    engine: &Engine,
    action: &Action,
    decision: &Decision,
    has_grants: bool,
    time: Time,
) -> Option<Uses> {
    let uses = match decision.reason {
        Reason::Override => Some(engine.grants_covering(&action.request, time)),
        Reason::Grant | Reason::NoPermit if has_grants && happened(action, decision) => {
            engine.grants_needed(&action.request, time)
        }
        _ => None,
    };
    uses.filter(|uses| !uses.is_empty())
}

/// Deeds are assigned afresh, so a derivation that spent one must claim it like any action. `needs`
/// are the actions of a derivation that is about to be recorded, and whether each spends.
pub(super) fn paid_uses(
    engine: &Engine,
    needs: impl Iterator<Item = (Arc<Request>, bool)>,
    origin: &Origin,
    time: Time,
) -> Vec<Case> {
    let paid = (engine.grants().deed_count()..).zip(needs).filter(|(_, (_, spends))| *spends);
    let case = |(deed, (request, _)): (usize, (Arc<Request>, bool))| {
        let alone = |source: &Entity| Request {
            purpose: request.purpose.clone(),
            ..Request::new(request.subject.clone(), request.action.clone(), source.clone())
        };
        let needed =
            request.resources().filter_map(|source| engine.grants_needed(&alone(source), time));
        Case {
            finding: None,
            origin: origin.clone(),
            uses: needed.flatten().collect(),
            request,
            moment: engine.grants().moment(time),
            deed: Some(DeedId(deed)),
            position: None,
            is_accepted: false,
        }
    };
    paid.map(case).collect()
}

#[derive(Default)]
pub(super) struct Explainer {
    explained: usize,
}

impl Explainer {
    /// `None` if the action was permitted, or did not happen.
    pub fn finding(
        &mut self,
        engine: &Engine,
        action: &Action,
        decision: &Decision,
        origin: &Origin,
        time: Time,
    ) -> Option<Finding> {
        if matches!(decision.reason, Reason::Policy | Reason::Grant) || !happened(action, decision)
        {
            return None;
        }
        let (request, is_full) = (&*action.request, self.explained < EXPLAINED);
        self.explained += 1;
        let explanation = match decision.reason {
            _ if decision.message.is_some() => None,
            Reason::Override => Some(engine.explain_override(request, time)),
            _ if is_full => Some(engine.explain(request, time)),
            _ => Some(engine.explain_briefly(request, time)),
        };
        // A decision that an earlier release recorded stands, even if this one would not make it.
        let explanation = explanation
            .filter(|explanation| explanation.decision.reason == decision.reason)
            .unwrap_or_else(|| Explanation::bare(request, decision.clone()));
        let why = action.overriding.as_deref().map(spelling::quoted);
        let (verdict, summary) = match (decision.reason, &why) {
            (Reason::Override, Some(why)) => {
                (Verdict::Overridden, format!("It went through a denial, with the reason {why}."))
            }
            (reason, _) => (
                if reason == Reason::Budget { Verdict::Undecided } else { Verdict::Unjustified },
                explanation.summary().unwrap_or_default().into(),
            ),
        };
        let mut finding = origin.finding(request, time, verdict, summary);
        if let Some(why) = why.filter(|_| verdict != Verdict::Overridden) {
            finding.summary += &format!(" No permit allows its override, whose reason was {why}.");
        }
        (finding.reason, finding.statement) = (Some(decision.reason), explanation.citation());
        finding.explanation = is_full.then(|| explanation.to_string());
        Some(finding)
    }
}

impl Origin {
    /// A finding that says only where it is.
    pub fn blank(&self, kind: Kind, verdict: Verdict, summary: String) -> Finding {
        let mut finding = Finding::new(kind, verdict, summary);
        match self {
            Self::Line(line) => finding.line = Some(*line),
            Self::Step(place) => finding.place = Some(place.to_string()),
            #[cfg(feature = "ledger")]
            Self::Entry(position) => finding.position = Some(*position),
        }
        finding
    }

    pub fn finding(
        &self,
        request: &Request,
        time: Time,
        verdict: Verdict,
        summary: String,
    ) -> Finding {
        let mut finding = self.blank(Kind::Action, verdict, summary);
        (finding.time, finding.actor, finding.what) =
            (Some(time), Some(request.subject.to_string()), Some(request.to_string()));
        finding.blames.extend(finding.actor.clone().filter(|_| verdict != Verdict::Undecided));
        finding
    }
}
