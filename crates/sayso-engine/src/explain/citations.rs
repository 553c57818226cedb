//! The statements that decide a request, without the rest of its explanation.

use sayso_lang::Request;
use sayso_lang::value::Time;
use sayso_lang::vocabulary::PurposeId;
use serde::Serialize;

use super::{Explanation, Standing};
use crate::Engine;
use crate::decide::Decider;

/// Where a statement, a stance or a bound is written.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct Citation {
    /// The file, or what the submission was called.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// Without its `@`.
    pub label: Option<String>,
}

impl Engine {
    /// Those that give the ruling for one purpose, where `ANY` is the unnamed one, or bring duties.
    pub fn citations(&self, request: &Request, purpose: PurposeId, now: Time) -> Vec<Citation> {
        let mut decider = Decider::new(self, request, now);
        (decider.trace, decider.only_purpose) = (Some(Vec::new()), Some(purpose));
        let decision = decider.decide();
        let dutiful = decision.owed.iter().map(|owed| {
            let statement = owed.written().1;
            let (place, label) = (&statement.place, statement.label.clone());
            Citation { file: place.source.name().into(), line: place.line(), label }
        });
        let mut citations: Vec<_> = dutiful.collect();
        let cells = decider.trace.replace(Vec::new()).unwrap_or_default();
        let mut explanation = Explanation::bare(request, decision);
        if !cells.is_empty() {
            decider.explain(&cells, &mut explanation);
        }
        let mentions =
            explanation.findings.into_iter().flat_map(|finding| finding.account.statements);
        let deciding = mentions.filter(|mention| mention.standing <= Standing::InConflict);
        citations.extend(deciding.map(|each| Citation {
            file: each.file,
            line: each.line,
            label: each.label,
        }));
        citations
    }
}
