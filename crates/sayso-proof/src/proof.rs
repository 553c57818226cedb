//! Proof terms. A proof is a flat list, so no length of proof can overflow a stack.

use serde::{Deserialize, Serialize};

use crate::{Formula, Name, Term, Window};

/// A tell's place among all tells, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct TellId(pub usize);

/// A deed's place among all deeds, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct DeedId(pub usize);

/// That `goal` follows, for `agent`, from `assumptions`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Proof {
    pub agent: Name,
    pub goal: Formula,
    /// The first entries of the context.
    pub assumptions: Vec<Assumption>,
    /// The tree of rules in prefix order: each step is followed by the proofs of its premises.
    pub steps: Vec<Step>,
}

/// What a proof takes as given about its agent, at the moment of the action or tell.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Assumption {
    /// The agent created this entity, and so owns it.
    Created(Name),
    Told {
        tell: TellId,
        formula: Formula,
    },
    /// An edge or a row of the controller's.
    Fact(Formula),
    /// The agent had done this. It serves any number of `did`.
    Did {
        deed: DeedId,
        action: Name,
        object: Name,
    },
    /// The agent had done this, or did it in the window. It serves one `once`.
    Spent {
        deed: DeedId,
        action: Name,
        object: Name,
        within: Option<Window>,
    },
    /// The agent can still do this in the window. It serves one `once`.
    Promised {
        action: Name,
        object: Name,
        within: Window,
    },
}

/// A rule of the calculus. `from` and `deed` are positions in the context. A rule that yields a
/// hypothesis, a deed or a fresh value adds it at the end of the context of its premise.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Step {
    Truth,
    /// The goal is an atom that a hypothesis states.
    Identity {
        from: usize,
    },
    /// A premise for each part.
    AndRight,
    AndLeft {
        from: usize,
        part: usize,
    },
    ImpliesRight,
    /// Two premises: the condition, then the goal with the consequence in hand.
    ImpliesLeft {
        from: usize,
    },
    ForallRight,
    ForallLeft {
        from: usize,
        witness: Term,
    },
    OnceRight,
    OnceLeft {
        from: usize,
        deed: usize,
    },
    DidRight,
    DidLeft {
        from: usize,
        deed: usize,
    },
    /// The goal is a `may` or an `owns` about what the agent owns.
    OwnsLeft {
        from: usize,
    },
    /// The goal is a `may_say`. That the agent owns something may be said between the same two.
    OwnsMaySay {
        from: usize,
    },
    /// The goal is a `may_say`. What it says must follow from nothing but what these hypotheses
    /// let the same sender say to the same receiver.
    Refine {
        from: Vec<usize>,
    },
}

impl Proof {
    /// The tells that the proof rests on.
    pub fn tells(&self) -> impl Iterator<Item = TellId> {
        self.assumptions.iter().filter_map(|assumption| match assumption {
            Assumption::Told { tell, .. } => Some(*tell),
            _ => None,
        })
    }

    /// The deeds that the proof spends.
    pub fn spent(&self) -> impl Iterator<Item = DeedId> {
        self.assumptions.iter().filter_map(|assumption| match assumption {
            Assumption::Spent { deed, .. } => Some(*deed),
            _ => None,
        })
    }
}
