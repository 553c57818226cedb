//! What lint reports.

use std::fmt;

use sayso_lang::Diagnostic;
use serde::Serialize;

macro_rules! codes {
    ($($variant:ident = $word:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub(crate) enum Code {
            $($variant,)*
        }

        impl Code {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $word,)*
                }
            }
        }
    };
}

codes! {
    Unsatisfiable = "unsatisfiable",
    DutyUnsatisfiable = "duty-unsatisfiable",
    DutyUnpermitted = "duty-unpermitted",
    DutyEndless = "duty-endless",
    DutyCycle = "duty-cycle",
    DutyContradicts = "duty-contradicts",
    DutyCovered = "duty-covered",
    DutyAlmostCovered = "duty-almost-covered",
    OnlyWhenMissing = "only-when-missing",
    Shadowed = "shadowed",
    Conflict = "conflict",
    UnknownEntity = "unknown-entity",
    MistypedVariable = "mistyped-variable",
    MisplacedSubject = "misplaced-subject",
    OneForAll = "one-for-all",
    UnlistedColumn = "unlisted-column",
    MakesZombies = "makes-zombies",
    NoMinPeople = "no-min-people",
    SidestepsStrict = "sidesteps-strict",
    UnknownInComment = "unknown-code",
    Incomplete = "incomplete",
}

/// How much a [`Finding`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// The statement cannot work as it is written.
    Error,
    /// The statement works, but perhaps not as it was meant to.
    Warning,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Error { "error" } else { "warning" })
    }
}

/// A likely mistake in a policy. It prints with its line and an underline.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// Its kind, such as `shadowed`.
    pub code: &'static str,
    /// How much it matters.
    pub severity: Severity,
    /// The label of its statement, without the `@`.
    pub label: Option<String>,
    /// What is wrong, where, and how to mend it.
    #[serde(flatten)]
    pub diagnostic: Diagnostic,
    /// For a `conflict`, a request that both statements match.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<Witness>,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.diagnostic.write_as(&format!("{}[{}]", self.severity, self.code), f)
    }
}

/// A request that shows a finding, with what it takes beyond the policy's own facts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Witness {
    /// As it is spelled in a test.
    pub request: String,
    /// The time at which to ask, if that matters.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at: Option<String>,
    /// Facts to assert first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub given: Vec<String>,
}

impl fmt::Display for Witness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`", self.request)?;
        self.at.iter().try_for_each(|time| write!(f, " at {time}"))?;
        if self.given.is_empty() {
            return Ok(());
        }
        write!(f, ", given `{}`", self.given.join("` and `"))
    }
}
