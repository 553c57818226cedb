//! Whose condition is being solved, and how.
//!
//! Three-valued logic takes two modes. [`Mode::True`] looks for bindings that make every goal true.
//! [`Mode::NotFalse`] lets an unknown goal pass without binding anything. `not` swaps the two.

use sayso_lang::program::Rule;
use sayso_lang::vocabulary::PurposeId;

use crate::voice::Voice;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    True,
    NotFalse,
}

#[derive(Clone, Copy)]
pub struct Scope<'e> {
    pub voice: Voice<'e>,
    pub purpose: PurposeId,
    pub mode: Mode,
    /// True in a statement. Rules see stored facts only.
    pub sees_request: bool,
    /// What `permitted` with no `for` asks about; `None` is a request with no purpose.
    pub permitted_for: Option<PurposeId>,
    /// The rule and the call that solutions are answers to, if goals may wait for other calls.
    pub(super) answering: Option<(&'e Rule, usize)>,
}

impl<'e> Scope<'e> {
    pub fn of_rule(voice: Voice<'e>, purpose: PurposeId) -> Self {
        Self {
            voice,
            purpose,
            mode: Mode::True,
            sees_request: false,
            permitted_for: None,
            answering: None,
        }
    }

    pub fn of_statement(voice: Voice<'e>, purpose: PurposeId, mode: Mode) -> Self {
        Self { mode, sees_request: true, ..Self::of_rule(voice, purpose) }
    }

    pub fn flipped(self) -> Self {
        Self { mode: if self.mode == Mode::True { Mode::NotFalse } else { Mode::True }, ..self }
    }
}
