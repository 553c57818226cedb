//! A proof that has yet to be given its tells and its deeds.

use sayso_proof::{Assumption, DeedId, Formula, Name, Proof, TellId, Window};

use crate::book::SayingId;

/// A deed of the agent's that a proof has to spend.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Need {
    pub action: Name,
    pub object: Name,
    pub within: Option<Window>,
}

/// Many tells can say the same, and many deeds do the same, so the finder leaves the choice open.
/// Inside, a saying stands in the place of each tell.
#[derive(Clone, Debug)]
pub(crate) struct Draft(Proof);

impl Draft {
    pub(super) fn new(proof: Proof) -> Self {
        Self(proof)
    }

    pub fn sayings(&self) -> impl Iterator<Item = SayingId> {
        self.0.tells().map(|TellId(saying)| SayingId(saying))
    }

    pub fn needs(&self) -> impl Iterator<Item = Need> {
        self.0.assumptions.iter().filter_map(|assumption| match assumption {
            Assumption::Spent { action, object, within, .. } => {
                Some(Need { action: action.clone(), object: object.clone(), within: *within })
            }
            _ => None,
        })
    }

    pub fn facts(&self) -> impl Iterator<Item = &Formula> {
        self.0.assumptions.iter().filter_map(|assumption| match assumption {
            Assumption::Fact(fact) => Some(fact),
            _ => None,
        })
    }

    /// The proof, still unchecked. `deeds` has one for each need, where `None` is a promise.
    pub fn complete(
        self,
        mut tell_of: impl FnMut(SayingId) -> Option<TellId>,
        deeds: impl IntoIterator<Item = Option<DeedId>>,
    ) -> Option<Proof> {
        let (mut proof, mut deeds) = (self.0, deeds.into_iter());
        for assumption in &mut proof.assumptions {
            match assumption {
                Assumption::Told { tell, .. } => *tell = tell_of(SayingId(tell.0))?,
                Assumption::Spent { deed, action, object, within } => match deeds.next()? {
                    Some(chosen) => *deed = chosen,
                    None => {
                        let (action, object) = (action.clone(), object.clone());
                        *assumption = Assumption::Promised { action, object, within: (*within)? };
                    }
                },
                _ => {}
            }
        }
        Some(proof)
    }
}
