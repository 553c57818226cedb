use crate::{DeedId, TellId};

/// Why a formula, a proof or a chain is not accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Rejection {
    #[error("a formula nests too deeply")]
    TooDeep,
    #[error("a formula or the proof is too large")]
    TooLarge,
    #[error("a variable is used where nothing binds it")]
    UnboundVariable,
    #[error("an atom has the wrong number of arguments")]
    WrongArity,
    #[error("assumption {0} does not hold")]
    FalseAssumption(usize),
    #[error("something other than an edge or a row is assumed as a fact")]
    NotAFact,
    #[error("the proof ends before every goal is proved")]
    Unfinished,
    #[error("steps follow the end of the proof")]
    StepsLeftOver,
    #[error("a rule is applied to a goal of another form")]
    WrongGoal,
    #[error("a step cites something that is not in its context")]
    NotInContext,
    #[error("a rule is applied to a hypothesis of another form")]
    WrongHypothesis,
    #[error("the hypothesis does not state the goal")]
    NotTheGoal,
    #[error("a `forall` is applied to a variable, which another could capture")]
    CapturedVariable,
    #[error("the deed is not the one that is asked for")]
    WrongDeed,
    #[error("the deed may come later than is allowed")]
    DeedTooLate,
    #[error("a deed is spent twice")]
    SpentTwice,
    #[error("a refinement uses a local fact")]
    LocalUnderRefine,
    #[error("a refinement uses what may be said between other principals")]
    OtherParties,
    #[error("ownership is used to prove a formula about no data")]
    AboutNoData,
    #[error("the agent is not shown to own the data")]
    NotTheOwner,
    #[error("the proof for tell {} does not show that its agent may say something", .0.0)]
    NotATell(TellId),
    #[error("tell {} is in the chain twice", .0.0)]
    RepeatedTell(TellId),
    #[error("tell {} is used before it is justified", .0.0)]
    Circular(TellId),
    #[error("tell {} is used, and the chain does not justify it", .0.0)]
    MissingTell(TellId),
    #[error("tell {} said something else, or to someone else", .0.0)]
    Misquoted(TellId),
    #[error("deed {} is spent by two proofs of the chain", .0.0)]
    SpentTwiceInChain(DeedId),
    #[error("the chain rests on a promise")]
    OnlyPromised,
}
