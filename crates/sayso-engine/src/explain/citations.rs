//! The statements that decide a request, without the rest of its explanation.

use sayso_lang::Request;
use sayso_lang::value::Time;
use sayso_lang::vocabulary::PurposeId;

use super::{Citation, Explanation, Mention, Standing};
use crate::Engine;
use crate::decide::Decider;

impl Engine {
    /// Those that give the ruling for one purpose, where `ANY` is the unnamed one, or bring duties.
    pub fn citations(&self, request: &Request, purpose: PurposeId, now: Time) -> Vec<Citation> {
        let mut decider = Decider::new(self, request, now);
        decider.trace = Some(Vec::new());
        let decision = decider.decide_under(Some(purpose));
        let dutiful: Vec<_> = decision
            .owed
            .iter()
            .map(|owed| &owed.written().1.place)
            .map(|place| (place.source.name().to_owned(), place.line()))
            .collect();
        let cells = decider.trace.replace(Vec::new()).unwrap_or_default();
        let mut explanation = Explanation::bare(request, decision);
        if !cells.is_empty() {
            decider.explain(&cells, &mut explanation);
        }
        let mentions =
            explanation.findings.into_iter().flat_map(|finding| finding.account.statements);
        let cited = mentions.filter(|each| {
            each.standing <= Standing::InConflict
                || dutiful.iter().any(|(file, line)| (file, *line) == (&each.file, each.line))
        });
        cited.map(Mention::into_citation).collect()
    }
}
