//! Why a policy does not load, or a write changes nothing.

use sayso_lang::Diagnostic;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    Syntax(String),
    /// A construct that this evaluator gives no meaning yet.
    NotBuilt,
    /// An undeclared name, a value of the wrong type, or a variable where a value must stand.
    IllFormed,
    Cycle,
    NotStratified,
    /// A speaker says or reads what only the controller may.
    Overreach,
    /// The description of the `never` that would be broken.
    Constraint(String),
    NotPending,
    TimeGoesBack,
    /// The object to be derived exists.
    NotNew,
    /// They do not fit the function.
    WrongSources,
    RequiresFails,
    SourceNotPermitted,
    /// A submission would make a zombie of something that is about its speaker.
    Clash,
}

impl From<Vec<Diagnostic>> for Refusal {
    fn from(errors: Vec<Diagnostic>) -> Self {
        Self::Syntax(errors.iter().map(ToString::to_string).collect())
    }
}

pub(crate) fn require(condition: bool, otherwise: Refusal) -> Result<(), Refusal> {
    if condition { Ok(()) } else { Err(otherwise) }
}
